#include "gateway/ipc/status.h"

#include <string.h>

#include "base/json.h"

enum exit_code {
    EXIT_DONE = 0,
    EXIT_FAILED = 1,
    EXIT_USAGE = 2,
    EXIT_NO_TAG = 3,
    EXIT_NO_READER = 4,
    EXIT_PASSWORD = 5,
    EXIT_GUARDED = 6,
};

int status_exit_code(enum nfcgw_status status)
{
    switch (status) {
    case NFCGW_OK:
        return EXIT_DONE;
    case NFCGW_ERR_USAGE:
    case NFCGW_ERR_INPUT:
    case NFCGW_ERR_AMBIGUOUS:
        return EXIT_USAGE;
    case NFCGW_ERR_NO_TAG:
        return EXIT_NO_TAG;
    case NFCGW_ERR_ABSENT:
    case NFCGW_ERR_BUSY:
    case NFCGW_ERR_DENIED:
    case NFCGW_ERR_SILENT:
        return EXIT_NO_READER;
    case NFCGW_ERR_PASSWORD:
        return EXIT_PASSWORD;
    case NFCGW_ERR_GUARDED:
        return EXIT_GUARDED;
    default:
        return EXIT_FAILED;
    }
}

enum nfcgw_status status_by_name(const char *name)
{
    for (int status = NFCGW_ERR_FAILED; name != NULL && status <= NFCGW_ERR_CANCELLED; status++)
        if (strcmp(name, nfcgw_status_name((enum nfcgw_status)status)) == 0)
            return (enum nfcgw_status)status;
    return NFCGW_ERR_FAILED;
}

cJSON *status_report(enum nfcgw_status status)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "status", nfcgw_status_name(status));
    json_add_number(&object, "exit_code", status_exit_code(status));
    return object;
}
