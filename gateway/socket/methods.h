/* The socket's methods, one row each in one table, and their parameters. */
#ifndef GATEWAY_SOCKET_METHODS_H
#define GATEWAY_SOCKET_METHODS_H

#include "core/library/methods.h"
#include "gateway/ipc/request.h"

enum param {
    PARAM_READER,
    PARAM_UID,
    PARAM_PAD,
    PARAM_WAIT,
    PARAM_ALL,
    PARAM_IMAGE,
    PARAM_PASSWORD,
    PARAM_KEY,
    PARAM_PAGE,
    PARAM_FIRST,
    PARAM_LAST,
    PARAM_DATA,
    PARAM_DRY_RUN,
    PARAM_IRREVERSIBLE,
    PARAM_COLOR,
    PARAM_MS,
    PARAM_HZ,
    PARAM_EXCEPT,
    PARAM_KNOWN,
    PARAM_TOY,
    PARAM_RECORDS,
    PARAM_DUMP,
    PARAM_NEW_PASSWORD,
    PARAM_FROM,
    PARAM_READS,
    PARAM_WORD,
    PARAM_MISSING,
    PARAM_AFTER,
    PARAM_LABEL,
    PARAM_LIMIT,
    PARAM_RUN,
    PARAM_SEQ,
    PARAM_COUNT,
};

#define PARAM_BIT(name) (UINT64_C(1) << PARAM_##name)

struct connection;

struct method_row {
    const char *name;
    bool needs_tag; /* the worker waits for a tag before it calls `execute` */
    /* The method never changes a tag. If false (the default), it needs `allow_writes`. */
    bool read_only;
    uint64_t allowed, required; /* its parameters, as sets of PARAM_BIT */

    /* A row has exactly one of these functions. */
    method_fn *execute;         /* runs in a worker */
    library_method_fn *library; /* runs in a child of the supervisor */
    /* Runs in the supervisor, at once. Leaves `*result` NULL when out of memory. */
    enum nfcgw_status (*answer)(struct connection *connection, const struct request *request,
                                cJSON **result, struct nfcgw_error *error);
};

extern const struct method_row method_table[METHOD_COUNT];

/* An unknown name is NFCGW_ERR_USAGE, with a message that lists the methods. */
enum nfcgw_status method_by_name(const char *name, enum method *method, struct nfcgw_error *error);
/*
 * Fills `request` from `params`, an object or NULL. If it has large parameters, it then points to
 * `body`. No error repeats a password, a key or data.
 */
enum nfcgw_status params_parse(struct request *request, struct request_body *body,
                               enum method method, const cJSON *params, struct nfcgw_error *error);

#endif
