#include "gateway/worker/request_execute.h"

#include "base/bytes.h"
#include "base/error.h"
#include "base/json.h"
#include "core/driver/hardware.h"
#include "core/read/keys.h"
#include "core/reader/reader.h"
#include "gateway/ipc/results.h"
#include "gateway/ipc/status.h"
#include "gateway/ipc/warnings.h"
#include "tag/image.h"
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
    switch (request->method) {
    case METHOD_INFO:
        return nfcgw_info(reader, tag, image, error);
    case METHOD_DUMP:
        return nfcgw_dump(reader, tag, image, error);
    case METHOD_READ:
        return nfcgw_read(reader, tag, request->first, request->last, image, error);
    default:
        return FAIL(error, NFCGW_ERR_USAGE, "this method does not read a tag's memory");
    }
}

/* A read that failed halfway still has a result, in which "partial" says why. */
enum nfcgw_status execute_read(struct nfcgw_reader *reader, const struct request *request,
                               const struct nfcgw_tag *tag, cJSON **result,
                               struct nfcgw_error *error)
{
    struct nfcgw_image *image = NULL;
    const enum nfcgw_status status = request_execute_read(reader, request, tag, &image, error);

    if (image == NULL)
        return status;
    if (request->method == METHOD_INFO)
        *result = report_info(image);
    else if (request->method == METHOD_DUMP)
        *result = report_dump(image);
    else
        *result = report_pages(image, request->first, request->last);
    if (status != NFCGW_OK)
        add_failure(result, "partial", status, error);
    if (request->image) {
        cJSON *dump = report_dump(image);

        json_add_number(&dump, "answered_end", image->answered_end);
        json_add(result, "image", dump);
    }
    nfcgw_image_free(image);
    return NFCGW_OK;
}

static enum nfcgw_status plan_records(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                      const struct request_records *packed,
                                      struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    struct nfcgw_record records[REQUEST_RECORDS_MAX];

    request_records_unpack(packed, records);
    return nfcgw_plan_ndef(reader, tag, records, packed->count, plan, error);
}

static enum nfcgw_status plan_request(struct nfcgw_reader *reader, const struct request *request,
                                      const struct nfcgw_tag *tag, struct nfcgw_plan **plan,
                                      struct nfcgw_error *error)
{
    switch (request->method) {
    case METHOD_WRITE:
        return nfcgw_plan_page(reader, tag, request->first, request->data.bytes,
                               request->data.length, plan, error);
    case METHOD_WRITE_TOY:
        return nfcgw_plan_toy(reader, tag, &request->toy, plan, error);
    case METHOD_WRITE_NDEF:
        return plan_records(reader, tag, &request->body->records, plan, error);
    case METHOD_ERASE_NDEF:
        return nfcgw_plan_ndef_erase(reader, tag, plan, error);
    case METHOD_RESTORE:
        return nfcgw_plan_restore(reader, tag, &request->body->dump, plan, error);
    case METHOD_PROTECT:
        return nfcgw_plan_protect(reader, tag, request->new_password, request->first,
                                  request->reads, plan, error);
    case METHOD_UNPROTECT:
        return nfcgw_plan_unprotect(reader, tag, plan, error);
    default:
        return FAIL(error, NFCGW_ERR_USAGE, "this method does not write to a tag");
    }
}

enum nfcgw_status execute_write(struct nfcgw_reader *reader, const struct request *request,
                                const struct nfcgw_tag *tag, cJSON **result,
                                struct nfcgw_error *error)
{
    struct nfcgw_plan *plan = NULL;

    TRY(plan_request(reader, request, tag, &plan, error));
    const enum nfcgw_status status = request->dry_run ? NFCGW_OK : nfcgw_apply(reader, plan, error);
    *result = write_result(plan, request->image);
    nfcgw_plan_free(plan);
    return status;
}

enum nfcgw_status execute_tags(struct nfcgw_reader *reader, const struct request *request,
                               const struct nfcgw_tag *tag, cJSON **result,
                               struct nfcgw_error *error)
{
    struct nfcgw_tags tags;

    (void)tag, (void)error;
    reader_list_chosen(reader, &request->uid, request->pad, &tags);
    *result = cJSON_CreateArray();
    for (size_t i = 0; i < tags.count; i++)
        json_add(result, NULL, report_uid(&tags.tag[i]));
    return NFCGW_OK;
}

enum nfcgw_status execute_uid(struct nfcgw_reader *reader, const struct request *request,
                              const struct nfcgw_tag *tag, cJSON **result,
                              struct nfcgw_error *error)
{
    (void)reader, (void)request, (void)error;
    *result = report_uid(tag);
    return NFCGW_OK;
}

cJSON *request_report_feedback(const struct request *request, const struct nfcgw_driver *driver)
{
    const uint8_t color[] = {request->color.red, request->color.green, request->color.blue};
    cJSON *record = cJSON_CreateObject();

    if (request->method == METHOD_LIGHT)
        json_add_hex(&record, "color", color, sizeof(color));
    else
        json_add_number(&record, "ms", request->ms);
    if (request->pad != NFCGW_PAD_NONE)
        json_add_text(&record, "pad", pad_name(request->pad));
    if (request->hz != 0)
        json_add_number(&record, "hz", request->hz);
    if (request->method == METHOD_LIGHT && driver != NULL && driver->hardware != NULL &&
        driver->hardware->light_shown != NULL)
        json_add_text(&record, "shown", driver->hardware->light_shown(request->color));
    return record;
}

enum nfcgw_status execute_feedback(struct nfcgw_reader *reader, const struct request *request,
                                   const struct nfcgw_tag *tag, cJSON **result,
                                   struct nfcgw_error *error)
{
    (void)tag;
    if (request->method == METHOD_LIGHT)
        TRY(nfcgw_light(reader, request->pad, request->color, error));
    else
        TRY(nfcgw_beep(reader, request->ms, request->hz, error));
    *result = request_report_feedback(request, reader->driver);
    return NFCGW_OK;
}

/* After a failure, `*result` holds the "result" and "warnings" for the error's data. */
static enum nfcgw_status execute_with_warnings(struct nfcgw_reader *reader, const struct task *task,
                                               const struct nfcgw_tag *tag, cJSON **result,
                                               struct nfcgw_error *error)
{
    struct warnings warnings;

    warnings_begin(&warnings, &reader->options, &task->request);
    const enum nfcgw_status status = task->execute(reader, &task->request, tag, result, error);
    if (status != NFCGW_OK) {
        cJSON *data = cJSON_CreateObject();

        if (*result != NULL)
            json_add(&data, "result", *result);
        *result = data;
    }
    warnings_end(&warnings, result);
    return status;
}

/* A failure on one tag does not stop the others, unless the reader itself has failed. */
static cJSON *execute_on_all_tags(struct nfcgw_reader *reader, const struct task *task,
                                  const struct nfcgw_tags *tags, struct nfcgw_error *error)
{
    cJSON *results = cJSON_CreateArray();
    enum nfcgw_status status = NFCGW_OK;

    for (size_t i = 0; i < tags->count; i++) {
        cJSON *result = NULL;

        if (status != NFCGW_ERR_ABSENT && status != NFCGW_ERR_SILENT)
            status = execute_with_warnings(reader, task, &tags->tag[i], &result, error);
        if (status != NFCGW_OK) {
            cJSON_Delete(result);
            result = report_uid(&tags->tag[i]);
            add_failure(&result, "error", status, error);
        }
        json_add(&results, NULL, result);
    }
    return results;
}

static enum nfcgw_status dispatch(struct nfcgw_reader *reader, const struct task *task,
                                  const struct nfcgw_tags *tags, cJSON **result,
                                  struct nfcgw_error *error)
{
    if (!task->needs_tag)
        return task->execute(reader, &task->request, NULL, result, error);
    if (task->request.all) {
        *result = execute_on_all_tags(reader, task, tags, error);
        return NFCGW_OK;
    }
    TRY(reader_check_one(tags, error));
    return execute_with_warnings(reader, task, &tags->tag[0], result, error);
}

/* The request's keys are tried before those that the gateway was started with. */
static enum nfcgw_status merge_keys(struct nfcgw_keys *keys, const struct request *request,
                                    const struct nfcgw_keys *configured, struct nfcgw_error *error)
{
    static const size_t sizes[] = {NFCGW_PASSWORD_SIZE, NFCGW_CLASSIC_KEY_SIZE,
                                   NFCGW_ULTRALIGHT_KEY_SIZE};

    for (size_t i = 0; i < request->key_count; i++)
        TRY(nfcgw_keys_add(keys, request->keys[i].bytes, request->keys[i].length, error));
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        const uint8_t *key = NULL;

        for (size_t index = 0; (key = keys_next(configured, sizes[i], &index)) != NULL;)
            TRY(nfcgw_keys_add(keys, key, sizes[i], error));
    }
    return NFCGW_OK;
}

enum nfcgw_status request_execute(struct nfcgw_reader *reader, const struct task *task,
                                  const struct nfcgw_tags *tags, cJSON **result,
                                  struct nfcgw_error *error)
{
    const struct request *request = &task->request;
    struct nfcgw_options *options = &reader->options;
    const struct nfcgw_options configured = *options;
    struct nfcgw_keys *keys = nfcgw_keys_new();
    enum nfcgw_status status =
        keys != NULL ? merge_keys(keys, request, configured.keys, error) : FAIL_MEMORY(error);

    nfcgw_options_set_keys(options, keys);
    nfcgw_options_set_irreversible(options, request->irreversible);
    options->keep_backups = request->keep_backups;
    if (request->password_use != NFCGW_PASSWORD_AUTO)
        nfcgw_options_set_password(options, request->password_use, request->password);
    if (status == NFCGW_OK)
        status = dispatch(reader, task, tags, result, error);
    *options = configured;
    nfcgw_keys_free(keys);
    return status;
}
