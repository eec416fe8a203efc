/* What a client asks of the gateway. Nothing here does I/O. */
#ifndef GATEWAY_IPC_REQUEST_H
#define GATEWAY_IPC_REQUEST_H

#include <cJSON.h>

#include "core/config/config.h"

enum {
    REQUEST_KEYS_MAX = 16,
    BEEP_MS_USUAL = 100,
};

enum method {
    METHOD_READERS,
    METHOD_SUBSCRIBE,
    METHOD_LIGHT,
    METHOD_BEEP,
    METHOD_UID,
    METHOD_INFO,
    METHOD_DUMP,
    METHOD_READ,
    METHOD_WRITE,
};

struct request_bytes {
    uint8_t length;
    uint8_t bytes[NFCGW_BLOCK_SIZE];
};

/* Plain data, so that it can travel to a worker. */
struct request {
    enum method method;
    char reader[READER_NAME_MAX + 1]; /* empty: the only one */
    struct nfcgw_uid uid;
    enum nfcgw_pad pad;
    uint32_t wait_ms;
    bool all, image, dry_run, irreversible;

    enum nfcgw_password_use password_use; /* NFCGW_PASSWORD_AUTO: as the gateway was started */
    uint8_t password[NFCGW_PASSWORD_SIZE];
    size_t key_count;
    struct request_bytes keys[REQUEST_KEYS_MAX];

    uint32_t first, last;
    struct request_bytes data;
    struct nfcgw_color color;
    uint32_t ms, hz;
};

const char *method_name(enum method method);
bool method_by_name(const char *name, enum method *method);
bool method_needs_tag(enum method method);

/* `params` is an object, or NULL. No message repeats a password, a key or data. */
enum nfcgw_status request_parse(struct request *request, enum method method, const cJSON *params,
                                struct nfcgw_error *error);
/* The result of a `light` or `beep`; NULL when out of memory. */
cJSON *request_report_feedback(const struct request *request);

#endif
