#include "gateway/ipc/results.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/hex.h"
#include "base/json.h"
#include "base/text.h"
#include "gateway/ipc/channel.h"
#include "gateway/ipc/status.h"
#include "tag/formats/format.h"
#include "tag/lego/lego.h"
#include "tag/report.h"

#define NO_PLAN "the gateway's reply holds no plan of the write"

enum {
    WHAT_MAX = 128,
    RESULT_TEXT_MAX = MESSAGE_TEXT_MAX - 16 * 1024, /* the rest is for warnings */
};

/* A plan and the texts that it points to, in one allocation that nfcgw_plan_free releases. */
struct parsed_plan {
    struct nfcgw_plan plan;
    char what[PLAN_WRITES_MAX][WHAT_MAX];
};

cJSON *report_dump_without_ndef(const struct nfcgw_image *image)
{
    cJSON *dump = report_dump(image);

    cJSON_DeleteItemFromObjectCaseSensitive(dump, "ndef");
    return dump;
}

/* Anyone can derive a LEGO password, and a client needs it to tell that the tag gets one. */
static bool holds_private_password(const struct nfcgw_image *before,
                                   const struct planned_write *planned)
{
    return chip_page_is_secret(before->chip, planned->page) &&
           !lego_is_derived_password(&before->tag.uid, planned->bytes);
}

/* What "steps" leaves out. */
static cJSON *report_details(const struct nfcgw_plan *plan)
{
    const struct nfcgw_image *before = &plan->plan.before;
    cJSON *details = cJSON_CreateObject();
    cJSON *writes = cJSON_CreateArray();

    for (size_t i = 0; i < plan->plan.count; i++) {
        const struct planned_write *planned = &plan->plan.writes[i];
        cJSON *write = cJSON_CreateObject();

        if (planned->secret && !holds_private_password(before, planned))
            json_add_hex(&write, "new", planned->bytes, nfcgw_image_page_size(before));
        if (planned->raw)
            json_add_bool(&write, "raw", true);
        if (planned->state == WRITE_UNCONFIRMED)
            json_add_bool(&write, "unconfirmed", true);
        json_add(&writes, NULL, write);
    }
    json_add(&details, "steps", writes);
    json_add_bool(&details, "begun", plan->begun);
    json_add_bool(&details, "wifi", plan->has_wifi);
    json_add_bool(&details, "lego_password", plan->plan.opened_by_lego_password);
    json_add_bool(&details, "other_password", plan->plan.opened_by_other_password);
    return details;
}

/* A card with hundreds of records must not cost the client the outcome and the backup's path. */
static void shorten_to_fit(const cJSON *result)
{
    char *text = json_print(result);

    if (text != NULL && strlen(text) > RESULT_TEXT_MAX) {
        cJSON_DeleteItemFromObject(cJSON_GetObjectItem(result, "before"), "ndef");
        cJSON_DeleteItemFromObject(cJSON_GetObjectItem(result, "after"), "ndef");
    }
    free(text);
}

cJSON *write_result(const struct nfcgw_plan *plan, bool image)
{
    cJSON *result = plan_report(plan);

    if (image) {
        cJSON *dump = report_dump_without_ndef(&plan->plan.before);

        json_add_number(&dump, "answered_end", plan->plan.before.answered_end);
        json_add(&result, "image", dump);
        json_add(&result, "details", report_details(plan));
    }
    shorten_to_fit(result);
    return result;
}

/* "image" is a native dump plus `answered_end`, which dump files omit. */
static enum nfcgw_status parse_image(struct nfcgw_image *image, const cJSON *result,
                                     const char *if_missing, struct nfcgw_error *error)
{
    const cJSON *dump = cJSON_GetObjectItem(result, "image");
    const double end = cJSON_GetNumberValue(cJSON_GetObjectItem(dump, "answered_end"));
    struct parse parse = {.json = dump, .image = image, .error = error};

    if (!(end >= 0 && end <= PAGES_MAX))
        return FAIL(error, NFCGW_ERR_GARBLED, "%s", if_missing);
    TRY(native_parse(&parse));
    TRY(parse_finish(&parse));
    image->answered_end = (uint16_t)end;
    return NFCGW_OK;
}

enum nfcgw_status read_result_parse(const cJSON *result, struct nfcgw_image **image,
                                    struct nfcgw_error *error)
{
    const cJSON *partial = cJSON_GetObjectItem(result, "partial");
    struct nfcgw_image parsed = {0};

    TRY(parse_image(&parsed, result, "the gateway's reply holds no image of the tag", error));
    *image = malloc(sizeof(parsed));
    if (*image == NULL)
        return FAIL_MEMORY(error);
    **image = parsed;
    if (partial != NULL)
        return failure_parse(partial, json_text(partial, "message"), error);
    return NFCGW_OK;
}

static bool parse_step(struct parsed_plan *parsed, const cJSON *step, const cJSON *details)
{
    struct plan *plan = &parsed->plan.plan;
    const double page = cJSON_GetNumberValue(cJSON_GetObjectItem(step, plan_unit(plan)));
    const bool secret = json_text(step, "new") == NULL;
    const char *hex = json_text(secret ? details : step, "new");
    const char *what = json_text(step, "what");
    uint8_t bytes[NFCGW_BLOCK_SIZE] = {0};

    if (plan->count == PLAN_WRITES_MAX || !(page >= 0 && page < PAGES_MAX) || what == NULL ||
        (hex != NULL && !hex_decode_exact(hex, bytes, nfcgw_image_page_size(&plan->before))))
        return false;
    text_copy(parsed->what[plan->count], WHAT_MAX, what);

    struct planned_write *planned =
        plan_add(plan, (unsigned)page, bytes, parsed->what[plan->count]);
    planned->secret = secret;
    planned->raw = json_is_true(details, "raw");
    planned->unchecked = json_is_true(step, "done") && !json_is_true(step, "checked");
    if (json_is_true(step, "done"))
        planned->state = WRITE_DONE;
    else if (json_is_true(details, "unconfirmed"))
        planned->state = WRITE_UNCONFIRMED;
    return true;
}

static enum nfcgw_status parse_plan(struct parsed_plan *parsed, const cJSON *result,
                                    struct nfcgw_error *error)
{
    struct nfcgw_plan *plan = &parsed->plan;
    const cJSON *steps = cJSON_GetObjectItem(result, "steps");
    const cJSON *details = cJSON_GetObjectItem(result, "details");
    const cJSON *step_details = cJSON_GetObjectItem(details, "steps");

    if (!cJSON_IsArray(steps))
        return FAIL(error, NFCGW_ERR_GARBLED, NO_PLAN);
    TRY(parse_image(&plan->plan.before, result, NO_PLAN, error));
    for (int i = 0; i < cJSON_GetArraySize(steps); i++)
        if (!parse_step(parsed, cJSON_GetArrayItem(steps, i), cJSON_GetArrayItem(step_details, i)))
            return FAIL(error, NFCGW_ERR_GARBLED, NO_PLAN);

    plan->applied = json_is_true(result, "applied");
    plan->begun = json_is_true(details, "begun");
    plan->has_wifi = json_is_true(details, "wifi");
    plan->plan.opened_by_lego_password = json_is_true(details, "lego_password");
    plan->plan.opened_by_other_password = json_is_true(details, "other_password");
    text_copy(plan->backup, sizeof(plan->backup), json_text_or(result, "backup", ""));
    return NFCGW_OK;
}

enum nfcgw_status write_result_parse(const cJSON *result, enum change_kind kind,
                                     struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    struct parsed_plan *parsed = calloc(1, sizeof(*parsed));

    *plan = NULL;
    if (parsed == NULL)
        return FAIL_MEMORY(error);
    parsed->plan.kind = kind;

    const enum nfcgw_status status = parse_plan(parsed, result, error);
    if (status == NFCGW_OK)
        *plan = &parsed->plan;
    else
        nfcgw_plan_free(&parsed->plan);
    return status;
}
