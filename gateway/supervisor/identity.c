/* What tells one gateway from another, and one run of a gateway from the next. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "gateway/supervisor/supervised_reader.h"

#define MACHINE_ID_PATH "/etc/machine-id"
#define FNV_BASIS       UINT32_C(2166136261)
#define FNV_PRIME       UINT32_C(16777619)

static uint32_t hash_text(uint32_t hash, const char *text)
{
    for (; *text != '\0'; text++)
        hash = (hash ^ (uint8_t)*text) * FNV_PRIME;
    return hash;
}

/* The host name alone is not unique: many machines are called raspberrypi. */
static void derive_id(struct gateway *gateway, const char *socket)
{
    char host[HOST_NAME_MAX + 1] = "";
    char resolved[PATH_MAX];
    struct contents machine;

    gethostname(host, sizeof(host) - 1);
    uint32_t hash = hash_text(hash_text(FNV_BASIS, host),
                              realpath(socket, resolved) != NULL ? resolved : socket);
    if (file_read(&machine, MACHINE_ID_PATH, NULL) == NFCGW_OK) {
        hash = hash_text(hash, (const char *)machine.bytes);
        free(machine.bytes);
    }
    host[strspn(host, NAME_CHARACTERS)] = '\0';
    snprintf(gateway->id, sizeof(gateway->id), "%.24s-%08" PRIx32, host, hash);
}

void gateway_set_id(struct gateway *gateway, const char *configured, const char *socket)
{
    if (configured[0] != '\0')
        text_copy(gateway->id, sizeof(gateway->id), configured);
    else
        derive_id(gateway, socket);
}

const char *gateway_id(const struct gateway *gateway)
{
    return gateway->id;
}

void gateway_new_run(struct gateway *gateway)
{
    uint64_t run = 0;

    /* Early in a boot the kernel may have no random bytes yet, and a gateway must not wait. */
    if (getrandom(&run, sizeof(run), GRND_NONBLOCK) != (ssize_t)sizeof(run))
        run = (uint64_t)hash_text((uint32_t)getpid(), timestamp_now().text) << 32 |
              (uint32_t)nfcgw_now();
    snprintf(gateway->run, sizeof(gateway->run), "%016" PRIx64, run);
}
