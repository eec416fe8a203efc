#include "gateway/socket/library_execute.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/channel.h"
#include "gateway/ipc/warnings.h"
#include "gateway/socket/methods.h"
#include "tag/report.h"

enum {
    ENTRIES_TEXT_MAX = MESSAGE_TEXT_MAX - 24 * 1024, /* the rest is for the worlds and warnings */
};

static bool is_up_to(const cJSON *entry, const struct nfcgw_uid *after)
{
    const char *uid = json_text(entry, "uid");

    return uid != NULL && after->length > 0 && strcmp(uid, nfcgw_uid_format(after).text) <= 0;
}

static size_t printed_length(const cJSON *value)
{
    char *text = json_print(value);
    const size_t length = text != NULL ? strlen(text) : 0;

    free(text);
    return length;
}

/* Keeps the entries that follow `after` and fit a reply. If more remain, adds "next". */
static void keep_one_page(cJSON **result, const struct nfcgw_uid *after)
{
    cJSON *entries = cJSON_GetObjectItem(*result, "entries");
    const char *last = NULL;
    size_t used = 0;

    for (cJSON *entry = entries->child, *next = NULL; entry != NULL; entry = next) {
        const bool skipped = is_up_to(entry, after);

        next = entry->next;
        if (!skipped && used <= ENTRIES_TEXT_MAX)
            used += printed_length(entry) + strlen(",");
        if (skipped || used > ENTRIES_TEXT_MAX)
            cJSON_Delete(cJSON_DetachItemViaPointer(entries, entry));
        else
            last = json_text(entry, "uid");
    }
    if (used > ENTRIES_TEXT_MAX)
        json_add_text(result, "next", last);
}

static enum nfcgw_status call_method(const struct nfcgw_options *options,
                                     const struct request *request, const char *text,
                                     cJSON **result, struct nfcgw_error *error)
{
    cJSON *params = NULL;

    /* The request's dump has been parsed already, and may have been in another format. */
    if (request->method == METHOD_LIBRARY_IMPORT) {
        params = cJSON_CreateObject();
        json_add(&params, "dump", report_dump(&request->body->dump));
    } else {
        params = cJSON_Parse(text[0] == '{' ? text : "{}");
    }
    if (params == NULL)
        return FAIL_MEMORY(error);

    const enum nfcgw_status status =
        method_table[request->method].library(options, params, result, error);
    cJSON_Delete(params);
    if (status == NFCGW_OK && request->method == METHOD_LIBRARY_LIST)
        keep_one_page(result, &request->uid);
    return status;
}

enum nfcgw_status library_execute(const char *folder, const struct request *request,
                                  const char *params, char **text, struct nfcgw_error *error)
{
    struct nfcgw_options options = default_options;
    struct warnings warnings;
    cJSON *result = NULL;

    nfcgw_options_set_library(&options, folder);
    warnings_begin(&warnings, &options, request);
    const enum nfcgw_status status = call_method(&options, request, params, &result, error);
    if (status != NFCGW_OK)
        result = cJSON_CreateObject();
    warnings_end(&warnings, &result);

    *text = json_finish(result);
    if (*text != NULL && strlen(*text) <= MESSAGE_TEXT_MAX)
        return status;
    free(*text);
    *text = NULL;
    TRY(status);
    return FAIL(error, NFCGW_ERR_MEMORY, "it was done, but reporting it ran out of memory");
}
