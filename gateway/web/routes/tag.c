/* The routes of one tag. Its reader's worker makes the reply, or else a child of the supervisor. */
#include <event2/buffer.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/hex.h"
#include "base/json.h"
#include "base/text.h"
#include "core/library/label.h"
#include "core/library/toy_library.h"
#include "gateway/web/routes/routes.h"
#include "gateway/web/routes/tag_view.h"

/* A read that stopped short still has a result, as for `nfcgw dump`. */
static enum nfcgw_status read_tag(struct nfcgw_reader *reader, const struct request *request,
                                  const struct nfcgw_tag *tag, cJSON **result,
                                  struct nfcgw_error *error)
{
    struct nfcgw_image *image = NULL;
    const enum nfcgw_status read = safe_dump(reader, tag, request, &image, error);

    if (image == NULL)
        return read;

    const struct nfcgw_error cause = *error;
    const enum nfcgw_status status = tag_view_report(image, request, "reader", result, error);
    if (status == NFCGW_OK && read != NFCGW_OK)
        json_add_text(result, "partial", cause.message);
    nfcgw_image_free(image);
    return status;
}

static enum nfcgw_status load_tag(const struct job *job, const char *folder, char **text,
                                  struct nfcgw_error *error)
{
    const struct request *request = &((const struct api_call *)job)->request;
    struct nfcgw_options options = default_options;
    enum nfcgw_status status = NFCGW_ERR_NO_TAG;
    struct nfcgw_image image;
    cJSON *result = NULL;

    if (folder != NULL)
        status = toy_library_load(folder, &request->uid, &image, error);
    if (status == NFCGW_ERR_NO_TAG)
        return FAIL(error, status, "the tag library has no dump of %s; put the tag on a reader",
                    nfcgw_uid_format(&request->uid).text);
    TRY(status);
    nfcgw_options_set_library(&options, folder);
    image.label[0] = '\0';
    label_recall(&options, &image);
    TRY(tag_view_report(&image, request, "library", &result, error));
    *text = json_finish(result);
    return *text != NULL ? NFCGW_OK : FAIL_MEMORY(error);
}

/* Turns the body, which is the JSON of a download, into the file. */
static void reply_file(const struct api_call *call)
{
    struct evbuffer *body = evhttp_request_get_output_buffer(call->http);
    cJSON *result =
        cJSON_ParseWithLength((const char *)evbuffer_pullup(body, -1), evbuffer_get_length(body));
    const char *hex = json_text_or(result, "hex", "");
    uint8_t *bytes = malloc(strlen(hex) / 2 + 1);
    size_t length = 0;

    evbuffer_drain(body, evbuffer_get_length(body));
    if (result == NULL || bytes == NULL || !hex_decode(hex, bytes, strlen(hex) / 2, &length)) {
        reply_json(call->http, NULL);
    } else {
        api_call_set_file_name(call, json_text(result, "file"));
        reply_bytes(call->http, HTTP_OK, "application/octet-stream", bytes, length);
    }
    free(bytes);
    cJSON_Delete(result);
}

static void finish(struct job *job, const struct nfcgw_error *error, const char *result)
{
    struct api_call *call = (struct api_call *)job;

    if (error != NULL || call->oom || !call->request.download) {
        api_call_finish_json(job, error, result);
        return;
    }

    /* A child's result has come in pieces, and a worker's is `result`. */
    api_call_receive(job, result);
    reply_file(call);
    api_call_end_wait(call);
}

static enum nfcgw_status start_load(struct api_call *call, struct nfcgw_error *error)
{
    static const struct library_reading reading = {load_tag, api_call_receive};

    TRY(api_call_wait(call, &call->api->lookups, finish, error));
    return library_queue_add_reading(&call->api->lookups, &call->job, &reading, error);
}

/* A tag that has been lifted is still listed during the debounce time. */
static void finish_read(struct job *job, const struct nfcgw_error *error, const char *result)
{
    struct nfcgw_error failure;

    if (error == NULL || error->status != NFCGW_ERR_NO_TAG)
        finish(job, error, result);
    else if (start_load((struct api_call *)job, &failure) != NFCGW_OK)
        finish(job, &failure, NULL);
}

/* Completes the request from the tag's event. False if the tag lies on no reader. */
static bool find_tag(const struct gateway *gateway, struct request *request)
{
    for (size_t i = 0; i < gateway_reader_count(gateway) && request->reader[0] == '\0'; i++) {
        cJSON *reader = gateway_report_contents(gateway, i);
        const cJSON *tags = cJSON_GetObjectItem(reader, "tags");
        const cJSON *tag = NULL;

        cJSON_ArrayForEach (tag, tags) {
            if (!json_has_text(tag, "uid", nfcgw_uid_format(&request->uid).text))
                continue;
            text_copy(request->reader, sizeof(request->reader), gateway_reader_at(gateway, i).name);
            request->lego_password_ok =
                json_is_true(cJSON_GetObjectItem(tag, "lego"), "password_ok");
        }
        cJSON_Delete(reader);
    }
    return request->reader[0] != '\0';
}

enum nfcgw_status route_tag(struct api_call *call, struct nfcgw_error *error)
{
    struct gateway *gateway = call->api->sources.gateway;
    struct request *request = &call->request;
    const char *uid = json_text(call->params, "uid");
    const char *source = json_text(call->params, "source");

    if (uid == NULL)
        return FAIL(error, NFCGW_ERR_USAGE, "\"uid\" is missing");
    if (source != NULL && strcmp(source, "library") != 0)
        return FAIL(error, NFCGW_ERR_USAGE, "\"source\" must be library, or be left out");
    TRY(nfcgw_uid_parse(&request->uid, uid, error));
    request->method = METHOD_DUMP;
    request->with_secrets = call->has_token;

    if (source != NULL || !find_tag(gateway, request))
        return start_load(call, error);
    TRY(api_call_wait(call, NULL, finish_read, error));
    return job_start(&call->job, gateway,
                     &(struct task){.request = *request, .execute = read_tag, .needs_tag = true},
                     error);
}

enum nfcgw_status route_download(struct api_call *call, struct nfcgw_error *error)
{
    call->request.download = true;
    TRY(tag_view_format(json_text_or(call->params, "format", ""), &call->request.format, error));
    return route_tag(call, error);
}
