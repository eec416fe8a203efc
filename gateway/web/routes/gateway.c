/* The routes about the gateway itself: its status, its readers and its events. */
#include <stdlib.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/json.h"
#include "core/link/diagnose.h"
#include "core/reader/registry.h"
#include "gateway/socket/methods.h"
#include "gateway/supervisor/history.h"
#include "gateway/web/redact.h"
#include "gateway/web/routes/routes.h"
#include "gateway/web/streams.h"

enum nfcgw_status route_status(struct api_call *call, struct nfcgw_error *error)
{
    cJSON *status = server_status(call->api->sources.server);

    (void)error;
    json_add_bool(&status, "may_change", call->has_token);
    json_add_bool(&status, "has_library", gateway_library(call->api->sources.gateway) != NULL);
    reply_json(call->http, status);
    return NFCGW_OK;
}

static cJSON *report_pads(const struct nfcgw_driver *driver)
{
    static const enum nfcgw_pad pads[] = {NFCGW_PAD_LEFT, NFCGW_PAD_CENTER, NFCGW_PAD_RIGHT};
    cJSON *names = cJSON_CreateArray();

    for (size_t i = 0; i < COUNT_OF(pads) && driver->multi_tag_pads != 0; i++)
        json_add_text(&names, NULL, pad_name(pads[i]));
    return names;
}

static void add_advice(cJSON **object, const struct api *api, const struct gateway_reader *reader)
{
    struct diagnosis diagnosis = {.problem = *reader->cause};

    diagnose_failure(&diagnosis, builtin_drivers, reader->settings->driver,
                     json_text_or(*object, "device", ""));

    char *advice = api->sources.advise(&diagnosis.problem);
    json_add_text(object, "advice", advice != NULL ? advice : diagnosis.problem.message);
    free(advice);
}

static cJSON *report_readers(const struct api *api)
{
    const struct gateway *gateway = api->sources.gateway;
    cJSON *readers = cJSON_CreateArray();

    for (size_t i = 0; i < gateway_reader_count(gateway); i++) {
        const struct gateway_reader reader = gateway_reader_at(gateway, i);
        cJSON *object = gateway_report_contents(gateway, i);
        const cJSON *tags = cJSON_GetObjectItem(object, "tags");
        cJSON *tag = NULL;

        cJSON_ArrayForEach (tag, tags)
            redact_tag(tag);
        json_add(&object, "pads", report_pads(reader.settings->driver));
        if (reader.state == READER_DOWN)
            add_advice(&object, api, &reader);
        json_add(&readers, NULL, object);
    }
    return readers;
}

static enum nfcgw_status print_readers(const struct job *job, const char *folder, char **text,
                                       struct nfcgw_error *error)
{
    (void)folder;
    *text = json_finish(report_readers(((const struct api_call *)job)->api));
    return *text != NULL ? NFCGW_OK : FAIL_MEMORY(error);
}

static bool any_reader_down(const struct gateway *gateway)
{
    for (size_t i = 0; i < gateway_reader_count(gateway); i++)
        if (gateway_reader_at(gateway, i).state == READER_DOWN)
            return true;
    return false;
}

enum nfcgw_status route_readers(struct api_call *call, struct nfcgw_error *error)
{
    static const struct library_reading reading = {print_readers, api_call_receive};
    struct api *api = call->api;

    if (!any_reader_down(api->sources.gateway)) {
        reply_json(call->http, report_readers(api));
        return NFCGW_OK;
    }
    /* A diagnosis may search all of /proc, which the event loop must not wait for. */
    TRY(api_call_wait(call, &api->lookups, api_call_finish_json, error));
    return library_queue_add_reading(&api->lookups, &call->job, &reading, error);
}

enum nfcgw_status route_activity(struct api_call *call, struct nfcgw_error *error)
{
    struct rpc_call parsed;
    const cJSON *raw = NULL;
    cJSON *history = NULL;

    TRY(params_parse(&parsed.request, &parsed.body, METHOD_HISTORY, call->params, error));
    TRY(gateway_history(call->api->sources.gateway, parsed.request.reader, &parsed.request.history,
                        &history, error));

    cJSON *lines = cJSON_DetachItemFromObject(history, "events");
    cJSON *events = cJSON_CreateArray();
    cJSON *hooks = cJSON_CreateArray();
    cJSON_ArrayForEach (raw, lines) {
        cJSON *event = cJSON_Parse(raw->valuestring);
        const cJSON *seq = cJSON_GetObjectItem(event, "seq");

        if (seq != NULL)
            streams_add_hook_result(call->api->streams, (uint64_t)seq->valuedouble, &hooks);
        redact_tag(event);
        json_add(&events, NULL, event);
    }
    cJSON_Delete(lines);
    json_add(&history, "events", events);
    json_add(&history, "hooks", hooks);
    reply_json(call->http, history);
    return NFCGW_OK;
}

enum nfcgw_status route_events(struct api_call *call, struct nfcgw_error *error)
{
    /* A browser that reconnects repeats the query, so the header is the newer of the two. */
    const char *last_id = request_header(call->http, "Last-Event-ID");

    if (last_id[0] == '\0')
        last_id = json_text(call->params, "after");
    return streams_open(call->api->streams, call->http, last_id, error);
}
