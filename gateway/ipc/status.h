/* A failure as other programs see it: as an exit code, and as JSON in replies and events. */
#ifndef GATEWAY_IPC_STATUS_H
#define GATEWAY_IPC_STATUS_H

#include <cJSON.h>

#include "nfcgw.h"

int status_exit_code(enum nfcgw_status status);

/* Each of these adds members to `*object`, in the manner of json_add. */

/* Under `key`: the message, then advice for each hint in terms of parameters and config keys. */
void failure_add_message(cJSON **object, const char *key, const struct nfcgw_error *error);
/* "hints", the names of the error's hints, if it has any. */
void failure_add_hints(cJSON **object, const struct nfcgw_error *error);
/* "status" and "exit_code"; with hints also "hints", and "cause": the message without advice. */
void failure_add_data(cJSON **object, const struct nfcgw_error *error);
/* Adds "status", "cause" and any "hints", for a reader that is down. */
void failure_add_down(cJSON **object, const struct nfcgw_error *cause);

/* Rebuilds an error from what failure_add_data wrote, and returns its status. */
enum nfcgw_status failure_parse(const cJSON *data, const char *message, struct nfcgw_error *error);
/* Parses why a reader is down, from its `reader-down` event or its item in `readers`. */
void failure_parse_down(const cJSON *object, struct nfcgw_error *error);

#endif
