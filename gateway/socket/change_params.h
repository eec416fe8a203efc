/* The parameters that say what to write: parsed by the gateway, and built by its client. */
#ifndef GATEWAY_SOCKET_CHANGE_PARAMS_H
#define GATEWAY_SOCKET_CHANGE_PARAMS_H

#include "core/write/write.h"
#include "gateway/ipc/request.h"

/* `list` is an array. No error quotes a Wi-Fi key. */
enum nfcgw_status change_parse_records(struct request_records *records, const cJSON *list,
                                       struct nfcgw_error *error);
/* `value` is an object or a string. Sets the body's `dump` and `warning`. */
enum nfcgw_status change_parse_dump(struct request_body *body, const cJSON *value,
                                    struct nfcgw_error *error);

/* The method that makes this change. An NDEF message must be given as `records`. */
enum method change_method(const struct change *change);
/* Adds that method's own parameters to `*params`, in the manner of json_add. */
void change_add_params(cJSON **params, const struct change *change);

#endif
