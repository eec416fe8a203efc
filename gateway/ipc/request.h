/* A client's request, as it travels from the socket to a worker. */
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
    METHOD_INFO,
    METHOD_UID,
    METHOD_READ,
    METHOD_WRITE,
    METHOD_DUMP,
    METHOD_LIGHT,
    METHOD_BEEP,
    METHOD_SUBSCRIBE,
    METHOD_COUNT,
};

struct request_bytes {
    uint8_t length;
    uint8_t bytes[NFCGW_BLOCK_SIZE];
};

/* Holds no pointers, so that it can be sent to a worker. */
struct request {
    enum method method;
    char reader[READER_NAME_MAX + 1]; /* empty: the gateway's only reader */
    struct nfcgw_uid uid;
    enum nfcgw_pad pad;
    uint32_t wait_ms;
    bool all, image, dry_run, irreversible;

    enum nfcgw_password_use password_use; /* NFCGW_PASSWORD_AUTO: use the gateway's setting */
    uint8_t password[NFCGW_PASSWORD_SIZE];
    size_t key_count;
    struct request_bytes keys[REQUEST_KEYS_MAX];

    uint32_t first, last; /* pages; the parameter "page" sets `first` */
    struct request_bytes data;
    struct nfcgw_color color;
    uint32_t ms, hz;
};

/* Runs a method in the worker. `tag` is NULL if it needs none. Sets `*result` only on success. */
typedef enum nfcgw_status method_fn(struct nfcgw_reader *reader, const struct request *request,
                                    const struct nfcgw_tag *tag, cJSON **result,
                                    struct nfcgw_error *error);

/* A request, and how a worker runs it. A worker is a fork, so `execute` is valid there too. */
struct task {
    struct request request;
    method_fn *execute;
    bool needs_tag;
    bool writes; /* it may change the tag */
};

#endif
