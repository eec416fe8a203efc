/* The parameters of the socket's methods, parsed from JSON into a struct request. */
#ifndef GATEWAY_SOCKET_PARAMS_H
#define GATEWAY_SOCKET_PARAMS_H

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
    PARAM_COUNT,
};

#define PARAM_BIT(name) (1U << PARAM_##name)

/* The parameters of one method, as sets of PARAM_BIT. */
struct param_sets {
    unsigned allowed, required;
};

/*
 * Fills `request`, except for its method. `params` is an object or NULL, and `method` is the name
 * to use in error messages. No message repeats a password, a key or data.
 */
enum nfcgw_status params_parse(struct request *request, const char *method, struct param_sets sets,
                               const cJSON *params, struct nfcgw_error *error);

#endif
