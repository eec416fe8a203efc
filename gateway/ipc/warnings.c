#include "gateway/ipc/warnings.h"

#include "base/json.h"

enum {
    WARNINGS_MAX = 16,
};

static void collect(const struct nfcgw_notice *notice, void *context)
{
    struct warnings *warnings = context;

    if (notice->kind == NFCGW_NOTICE_WARNING && cJSON_GetArraySize(warnings->texts) < WARNINGS_MAX)
        json_add_text(&warnings->texts, NULL, notice->text);
    if (warnings->notify != NULL)
        warnings->notify(notice, warnings->context);
}

void warnings_begin(struct warnings *warnings, struct nfcgw_options *options,
                    const struct request *request)
{
    *warnings =
        (struct warnings){options, options->notify, options->notify_context, cJSON_CreateArray()};
    nfcgw_options_set_notices(options, collect, warnings);
    if (request->body != NULL && request->body->warning.text[0] != '\0')
        json_add_text(&warnings->texts, NULL, request->body->warning.text);
}

void warnings_end(struct warnings *warnings, cJSON **result)
{
    nfcgw_options_set_notices(warnings->options, warnings->notify, warnings->context);
    if (cJSON_GetArraySize(warnings->texts) > 0)
        json_add(result, "warnings", warnings->texts);
    else
        cJSON_Delete(warnings->texts);
}
