/* The routes of the tag library and the catalogue. */
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/encoding.h"
#include "base/error.h"
#include "base/json.h"
#include "core/library/listing.h"
#include "gateway/socket/methods.h"
#include "gateway/web/routes/routes.h"
#include "tag/csv_rows.h"
#include "tag/report.h"

enum nfcgw_status route_library(struct api_call *call, struct nfcgw_error *error)
{
    const enum method method = call->request.method;
    struct library_queue *queue =
        method == METHOD_LIBRARY_LIST ? &call->api->listings : &call->api->changes;
    struct rpc_call parsed = {0};

    TRY(params_parse(&parsed.request, &parsed.body, method, call->params, error));
    TRY(api_call_wait(call, queue, api_call_finish_json, error));

    char *params = json_print(call->params);
    if (params == NULL)
        return FAIL_MEMORY(error);
    parsed.params = (struct json_span){params, params + strlen(params)};

    const enum nfcgw_status status = library_queue_add(queue, &call->job, &parsed, error);
    free(params);
    return status;
}

static bool write_csv(struct buffer *text, const struct csv_column *columns, const cJSON *rows)
{
    FILE *out = buffer_open(text);
    const cJSON *row = NULL;

    if (out == NULL)
        return false;
    if (!csv_is_ascii(columns, rows))
        fputs(UTF8_MARK, out);
    csv_write_row(out, columns, NULL);
    cJSON_ArrayForEach (row, rows)
        csv_write_row(out, columns, row);
    return buffer_close(text, out);
}

static enum nfcgw_status print_csv(const struct job *job, const char *folder, char **text,
                                   struct nfcgw_error *error)
{
    const cJSON *params = ((const struct api_call *)job)->params;
    const struct csv_column *columns =
        json_is_true(params, "missing") ? csv_catalogue_columns : csv_library_columns;
    struct nfcgw_options options = default_options;
    struct buffer csv = {0};
    cJSON *result = NULL;

    nfcgw_options_set_library(&options, folder);
    TRY(library_list(&options, params, &result, error));

    cJSON *entries = cJSON_GetObjectItem(result, "entries");
    const bool written = listing_sort(entries) && write_csv(&csv, columns, entries);
    cJSON_Delete(result);
    if (!written) {
        free(csv.bytes);
        return FAIL_MEMORY(error);
    }
    *text = (char *)csv.bytes;
    return NFCGW_OK;
}

static void finish_csv(struct job *job, const struct nfcgw_error *error, const char *result)
{
    struct api_call *call = (struct api_call *)job;

    if (error == NULL && !call->oom)
        api_call_set_file_name(call, json_is_true(call->params, "missing") ? "missing-toys.csv"
                                                                           : "toys.csv");
    api_call_finish(call, error, "text/csv; charset=utf-8", result);
}

/* A CSV may have many megabytes, and stays in memory until its client has read it. */
static enum nfcgw_status reserve_export(const struct api_call *call, struct nfcgw_error *error)
{
    struct api *api = call->api;

    for (size_t i = 0; i < API_EXPORTS_MAX; i++) {
        struct evhttp_connection *other = api->exports[i];

        if (other == NULL ||
            (api_call_waiting_on(api, other) == NULL && reply_unsent(other) == 0)) {
            api->exports[i] = call->connection;
            return NFCGW_OK;
        }
    }
    return FAIL(error, NFCGW_ERR_BUSY, "%d CSV files are being sent already; try again later",
                API_EXPORTS_MAX);
}

enum nfcgw_status route_csv(struct api_call *call, struct nfcgw_error *error)
{
    static const struct library_reading reading = {print_csv, api_call_receive};
    struct library_queue *queue = &call->api->listings;

    TRY(reserve_export(call, error));
    TRY(api_call_wait(call, queue, finish_csv, error));
    return library_queue_add_reading(queue, &call->job, &reading, error);
}

enum nfcgw_status route_catalogue(struct api_call *call, struct nfcgw_error *error)
{
    const struct catalogue_entry *toy = NULL;
    cJSON *toys = cJSON_CreateArray();

    (void)error;
    for (size_t i = 0; (toy = catalogue_at(i)) != NULL; i++)
        json_add(&toys, NULL, report_catalogue_entry(toy));
    reply_json(call->http, toys);
    return NFCGW_OK;
}
