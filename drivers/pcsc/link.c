/* The link to a reader of pcscd, through the helper process. */
#include "drivers/pcsc/link.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/driver/support.h"
#include "crc/crc.h"
#include "drivers/pcsc/diagnose.h"
#include "drivers/pcsc/helper.h"

struct library_link {
    struct nfcgw_link link;
    struct pcsc_helper helper;
    uint32_t serial; /* of the latest request. Unlike the sequence, it does not wrap in a hang. */
    int claim;       /* -1: none */
    bool renumbered; /* the name that was asked for has other numbers than `reader` */
    char reader[PCSC_NAME_MAX];
};

static struct library_link *library_of(struct nfcgw_link *link)
{
    return (struct library_link *)link;
}

static enum nfcgw_status fail_helper_gone(const struct library_link *library,
                                          const struct nfcgw_call *call)
{
    return FAIL(call->error, NFCGW_ERR_ABSENT,
                "the process that talks to pcscd has ended; open %s again", library->reader);
}

static uint32_t checksum(const char *text)
{
    return crc32_jam((const uint8_t *)text, strlen(text));
}

/* A link tells other links that it has a reader by binding an abstract socket. */
static struct sockaddr_un claim_address(const char *reader, bool renumbered)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    snprintf(address.sun_path + 1, sizeof(address.sun_path) - 1, "nfcgw-pcsc-%08x-%08x-%d",
             checksum(pcsc_socket_path()), checksum(reader), renumbered);
    return address;
}

/* False if another link has made the same claim. */
static bool claim(struct library_link *library, const char *reader)
{
    const struct sockaddr_un address = claim_address(reader, library->renumbered);

    library->claim = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    return library->claim >= 0 &&
           bind(library->claim, (const struct sockaddr *)&address, sizeof(address)) == 0;
}

static bool is_open_under_own_numbers(const char *reader)
{
    const struct sockaddr_un address = claim_address(reader, false);
    const int probe = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    if (probe < 0)
        return false;

    const bool claimed = connect(probe, (const struct sockaddr *)&address, sizeof(address)) == 0;
    close(probe);
    return claimed;
}

/* The socket's buffer is the queue behind a hung call, so that queue is bounded. */
static enum nfcgw_status send_request(struct nfcgw_link *link, const struct nfcgw_call *call,
                                      const uint8_t *bytes, size_t length)
{
    struct library_link *library = library_of(link);
    struct pcsc_request_packet packet;

    /* Otherwise two links would report each tap. A job's commands still go through. */
    if (library->renumbered && call->watching && is_open_under_own_numbers(library->reader))
        return FAIL(call->error, NFCGW_ERR_ABSENT,
                    "this reader is missing: %s is another of its model; plug this one in",
                    library->reader);
    memset(&packet, 0, sizeof(packet));
    if (!pcsc_decode_request(&packet.request, bytes, length))
        return FAIL(call->error, NFCGW_ERR_USAGE, "these bytes are no PC/SC request");
    packet.serial = ++library->serial;
    packet.deadline = call->deadline;

    const ssize_t sent =
        send(library->helper.channel, &packet, sizeof(packet), MSG_DONTWAIT | MSG_NOSIGNAL);
    explicit_bzero(&packet, sizeof(packet));
    if (sent >= 0)
        return NFCGW_OK;
    if (errno == EAGAIN)
        return pcsc_fail(call->error, PCSC_TIMEOUT, library->reader);
    return fail_helper_gone(library, call);
}

static enum nfcgw_status receive_or_wake(struct nfcgw_link *link, const struct nfcgw_call *call,
                                         nfcgw_time until, int wake_fd, uint8_t *bytes,
                                         size_t capacity, size_t *length)
{
    const struct library_link *library = library_of(link);
    struct pollfd fds[] = {{.fd = library->helper.channel, .events = POLLIN},
                           {.fd = wake_fd, .events = POLLIN}};
    struct pcsc_reply_packet packet;
    uint8_t message[PCSC_MESSAGE_MAX];

    *length = 0;
    do {
        if (poll_until(fds, COUNT_OF(fds), until) <= 0 || fds[0].revents == 0)
            return NFCGW_OK;
        if (recv(fds[0].fd, &packet, sizeof(packet), 0) != (ssize_t)sizeof(packet))
            return fail_helper_gone(library, call);
    } while (packet.serial != library->serial);

    const size_t size = pcsc_encode_reply(&packet.reply, message);
    *length = MIN(size, capacity);
    memcpy(bytes, message, *length);
    return NFCGW_OK;
}

static void close_link(struct nfcgw_link *link)
{
    struct library_link *library = library_of(link);

    pcsc_helper_stop(&library->helper);
    if (library->claim >= 0)
        close(library->claim);
    free(library);
}

static enum nfcgw_status fail_several(const struct pcsc_listing *listing,
                                      const struct pcsc_matches *matches, struct nfcgw_error *error)
{
    nfcgw_fail(error, NFCGW_ERR_AMBIGUOUS, "several PC/SC readers fit:");
    nfcgw_error_add_hint(error, NFCGW_HINT_NAME_DEVICE);
    for (size_t i = 0; i < matches->count; i++) {
        char device[PCSC_NAME_MAX];

        pcsc_device_name(device, listing, matches->slot[i]);
        error_append(error, " \"pcsc:%s\"", device);
    }
    return NFCGW_ERR_AMBIGUOUS;
}

/*
 * A replug can change the numbers at the end of a name. So a name whose numbers fit nothing takes
 * the one reader that fits without them, unless that is open under numbers of its own: it is then
 * a second reader of the same model.
 */
static enum nfcgw_status choose(struct library_link *library, const struct pcsc_listing *listing,
                                const char *name, struct nfcgw_error *error)
{
    char stripped[PCSC_NAME_MAX];
    const bool numbered = pcsc_strip_numbers(stripped, name);
    struct pcsc_matches matches = pcsc_match(listing, name);

    if (matches.count > 1)
        return fail_several(listing, &matches, error);
    if (numbered && matches.count == 1) {
        claim(library, matches.slot[0]->name);
    } else if (numbered && !pcsc_lists(listing, name)) {
        matches = pcsc_match(listing, stripped);
        library->renumbered = true;
        if (matches.count == 1 && (is_open_under_own_numbers(matches.slot[0]->name) ||
                                   !claim(library, matches.slot[0]->name)))
            matches.count = 0;
    }
    if (matches.count != 1)
        return pcsc_fail_not_listed(error, listing, name);
    text_copy(library->reader, sizeof(library->reader), matches.slot[0]->name);
    return NFCGW_OK;
}

static enum nfcgw_status start(struct library_link *library, const char *name,
                               const struct nfcgw_call *call)
{
    struct pcsc_listing listing;

    TRY(pcsc_helper_start(&library->helper, &listing, call->deadline, call->error));
    TRY(pcsc_check_listing(call->error, &listing));
    TRY(choose(library, &listing, name, call->error));
    if (send(library->helper.channel, library->reader, strlen(library->reader), MSG_NOSIGNAL) < 0)
        return fail_helper_gone(library, call);
    return NFCGW_OK;
}

enum nfcgw_status pcsc_library_open(struct nfcgw_link **link, const char *name,
                                    const struct nfcgw_call *call)
{
    static const struct nfcgw_link_ops ops = {
        .send = send_request,
        .receive = link_receive_without_wake,
        .close = close_link,
        .receive_or_wake = receive_or_wake,
    };
    struct library_link *library = malloc(sizeof(*library));

    *link = NULL;
    if (library == NULL)
        return FAIL_MEMORY(call->error);
    *library = (struct library_link){.link = {&ops, PCSC_VARIANT_LIBRARY}, .claim = -1};

    const enum nfcgw_status status = start(library, name, call);
    if (status == NFCGW_OK)
        *link = &library->link;
    else
        close_link(&library->link);
    return status;
}
