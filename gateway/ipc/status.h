/* A status as other programs see it. */
#ifndef GATEWAY_IPC_STATUS_H
#define GATEWAY_IPC_STATUS_H

#include <cJSON.h>

#include "nfcgw.h"

int status_exit_code(enum nfcgw_status status);
/* The failure with this nfcgw_status_name; NFCGW_ERR_FAILED for any other text, or NULL. */
enum nfcgw_status status_by_name(const char *name);
/* {"status","exit_code"}; NULL when out of memory. */
cJSON *status_report(enum nfcgw_status status);

#endif
