#include "gateway/worker/request_execute.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/json.h"
#include "core/read/keys.h"
#include "core/reader/reader.h"
#include "gateway/ipc/snapshot.h"
#include "gateway/ipc/status.h"
#include "tag/report.h"

static void add_failure(cJSON **object, const char *key, enum nfcgw_status status,
                        struct nfcgw_error *error)
{
    cJSON *failure = cJSON_CreateObject();

    error->status = status;
    failure_add_data(&failure, error);
    failure_add_message(&failure, "message", error);
    json_add(object, key, failure);
}

enum nfcgw_status request_execute_read(struct nfcgw_reader *reader, const struct request *request,
                                       const struct nfcgw_tag *tag, struct nfcgw_image **image,
                                       struct nfcgw_error *error)
{
    if (request->method == METHOD_INFO)
        return nfcgw_info(reader, tag, image, error);
    if (request->method == METHOD_DUMP)
        return nfcgw_dump(reader, tag, image, error);
    return nfcgw_read(reader, tag, request->first, request->last, image, error);
}

static enum nfcgw_status read_tag(struct nfcgw_reader *reader, const struct request *request,
                                  const struct nfcgw_tag *tag, cJSON **result,
                                  struct nfcgw_error *error)
{
    const enum method method = request->method;
    struct nfcgw_image *image = NULL;
    const enum nfcgw_status status = request_execute_read(reader, request, tag, &image, error);

    if (image == NULL)
        return status;
    *result = method == METHOD_INFO   ? report_info(image)
              : method == METHOD_DUMP ? report_dump(image)
                                      : report_pages(image, request->first, request->last);
    if (status != NFCGW_OK)
        add_failure(result, "partial", status, error);
    if (request->image)
        json_add(result, "image", snapshot_take(image));
    nfcgw_image_free(image);
    return NFCGW_OK;
}

static enum nfcgw_status write_tag(struct nfcgw_reader *reader, const struct request *request,
                                   const struct nfcgw_tag *tag, cJSON **result,
                                   struct nfcgw_error *error)
{
    struct nfcgw_plan *plan = NULL;

    TRY(nfcgw_plan_page(reader, tag, request->first, request->data.bytes, request->data.length,
                        &plan, error));
    const enum nfcgw_status status = request->dry_run ? NFCGW_OK : nfcgw_apply(reader, plan, error);
    if (status == NFCGW_OK) {
        char *report = nfcgw_plan_json(plan);

        *result = cJSON_Parse(report);
        free(report);
    } else if (nfcgw_error_has_hint(error, NFCGW_HINT_RESTORE_BACKUP)) {
        error_append(error, "; the backup is %s", nfcgw_plan_backup(plan));
    }
    nfcgw_plan_free(plan);
    return status;
}

static enum nfcgw_status visit(struct nfcgw_reader *reader, const struct request *request,
                               const struct nfcgw_tag *tag, cJSON **result,
                               struct nfcgw_error *error)
{
    if (request->method == METHOD_WRITE)
        return write_tag(reader, request, tag, result, error);
    if (request->method != METHOD_UID)
        return read_tag(reader, request, tag, result, error);
    *result = report_uid(tag);
    return NFCGW_OK;
}

/* One tag's failure does not cost the results of the others, unless the reader is what failed. */
static cJSON *visit_all(struct nfcgw_reader *reader, const struct request *request,
                        const struct nfcgw_tags *tags, struct nfcgw_error *error)
{
    cJSON *results = cJSON_CreateArray();
    enum nfcgw_status status = NFCGW_OK;

    for (size_t i = 0; i < tags->count; i++) {
        cJSON *result = NULL;

        if (status != NFCGW_ERR_ABSENT && status != NFCGW_ERR_SILENT)
            status = visit(reader, request, &tags->tag[i], &result, error);
        if (status != NFCGW_OK) {
            result = report_uid(&tags->tag[i]);
            add_failure(&result, "error", status, error);
        }
        json_add(&results, NULL, result);
    }
    return results;
}

static enum nfcgw_status act(struct nfcgw_reader *reader, const struct request *request,
                             const struct nfcgw_tags *tags, cJSON **result,
                             struct nfcgw_error *error)
{
    if (!method_needs_tag(request->method)) {
        TRY(request->method == METHOD_LIGHT
                ? nfcgw_light(reader, request->pad, request->color, error)
                : nfcgw_beep(reader, request->ms, request->hz, error));
        *result = request_report_feedback(request);
    } else if (request->all) {
        *result = visit_all(reader, request, tags, error);
    } else {
        TRY(reader_check_one(tags, error));
        TRY(visit(reader, request, &tags->tag[0], result, error));
    }
    return NFCGW_OK;
}

/* The request's keys come before the gateway's own. */
static enum nfcgw_status gather_keys(struct nfcgw_keys *keys, const struct request *request,
                                     const struct nfcgw_keys *standing, struct nfcgw_error *error)
{
    static const size_t sizes[] = {NFCGW_PASSWORD_SIZE, NFCGW_CLASSIC_KEY_SIZE,
                                   NFCGW_ULTRALIGHT_KEY_SIZE};

    for (size_t i = 0; i < request->key_count; i++)
        TRY(nfcgw_keys_add(keys, request->keys[i].bytes, request->keys[i].length, error));
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        const uint8_t *key = NULL;

        for (size_t index = 0; (key = keys_next(standing, sizes[i], &index)) != NULL;)
            TRY(nfcgw_keys_add(keys, key, sizes[i], error));
    }
    return NFCGW_OK;
}

enum nfcgw_status request_execute(struct nfcgw_reader *reader, const struct request *request,
                                  const struct nfcgw_tags *tags, cJSON **result,
                                  struct nfcgw_error *error)
{
    struct nfcgw_options *options = &reader->options;
    const struct nfcgw_options standing = *options;
    struct nfcgw_keys *keys = nfcgw_keys_new();
    enum nfcgw_status status =
        keys != NULL ? gather_keys(keys, request, standing.keys, error) : FAIL_MEMORY(error);

    nfcgw_options_set_keys(options, keys);
    nfcgw_options_set_irreversible(options, request->irreversible);
    if (request->password_use != NFCGW_PASSWORD_AUTO)
        nfcgw_options_set_password(options, request->password_use, request->password);
    if (status == NFCGW_OK)
        status = act(reader, request, tags, result, error);
    *options = standing;
    nfcgw_keys_free(keys);
    return status;
}
