/* A write's result as JSON: what the tag was, what it becomes, and how far the write got. */
#include <string.h>

#include "base/json.h"
#include "core/write/write.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"
#include "tag/plans/guard.h"
#include "tag/report.h"

static const char *const kind_names[] = {
    [CHANGE_PAGE] = "page", [CHANGE_TOY] = "toy",         [CHANGE_RESTORE] = "restore",
    [CHANGE_NDEF] = "ndef", [CHANGE_PROTECT] = "protect", [CHANGE_UNPROTECT] = "unprotect",
};

/* The tag on one side of the plan. */
struct tag_state {
    struct nfcgw_image image;
    bool has_lego_password;
};

static void apply_writes(struct tag_state *state, const struct plan *plan)
{
    struct nfcgw_image *image = &state->image;

    for (size_t i = 0; i < plan->count; i++) {
        const struct planned_write *planned = &plan->writes[i];

        planned_write_apply(planned, image);
        if (chip_page_role(image->chip, planned->page) != PAGE_PWD)
            continue;
        state->has_lego_password = lego_is_derived_password(&image->tag.uid, planned->bytes);
        image->lego_password = LEGO_PASSWORD_UNCHECKED;
        if (state->has_lego_password && planned->state == WRITE_DONE && !planned->unchecked)
            image->lego_password = LEGO_PASSWORD_ACCEPTED;
    }
}

static bool is_protected(const struct nfcgw_image *image)
{
    const struct protection protection = protection_of(image);

    return protection.known && protection.first_page < nfcgw_image_page_count(image);
}

static cJSON *report_protection(const struct tag_state *state)
{
    const struct protection protection = protection_of(&state->image);

    if (!is_protected(&state->image))
        return cJSON_CreateNull();

    cJSON *object = cJSON_CreateObject();
    json_add_number(&object, "from", protection.first_page);
    json_add_bool(&object, "reads", protection.reads);
    json_add_bool(&object, "lego_password", state->has_lego_password);
    return object;
}

/* A record that could not be decoded may be a damaged Wi-Fi record, so its payload goes too. */
static void remove_wifi_keys(const cJSON *records)
{
    cJSON *record = NULL;

    cJSON_ArrayForEach (record, records) {
        cJSON_DeleteItemFromObject(cJSON_GetObjectItem(record, "wifi"), "key");
        if (json_text(record, "text") == NULL && json_text(record, "uri") == NULL)
            cJSON_DeleteItemFromObject(record, "payload");
    }
}

static cJSON *report_state(const struct tag_state *state, bool has_wifi)
{
    cJSON *object = cJSON_CreateObject();

    json_add(&object, "lego", report_lego(&state->image));
    report_add_ndef(&object, &state->image);
    if (has_wifi)
        remove_wifi_keys(cJSON_GetObjectItem(object, "ndef"));
    if (protection_of(&state->image).known)
        json_add(&object, "protection", report_protection(state));
    return object;
}

static bool loses_upgrades(const struct nfcgw_image *before, const struct nfcgw_image *after)
{
    const struct nfcgw_toy old = lego_decode(before);
    const struct nfcgw_toy new = lego_decode(after);

    if (old.kind != NFCGW_TOY_VEHICLE || !old.has_upgrades || old.upgrades == 0)
        return false;
    return !lego_same_vehicle(&old, &new) || (old.upgrades & ~new.upgrades) != 0;
}

static bool has_record(const cJSON *state, const cJSON *wanted)
{
    const cJSON *record = NULL;

    cJSON_ArrayForEach (record, cJSON_GetObjectItem(state, "ndef"))
        if (cJSON_Compare(record, wanted, true))
            return true;
    return false;
}

static bool loses_toy_text(const cJSON *result)
{
    const cJSON *before = cJSON_GetObjectItem(result, "before");
    const cJSON *record = NULL;

    if (!cJSON_IsObject(cJSON_GetObjectItem(before, "lego")))
        return false;
    cJSON_ArrayForEach (record, cJSON_GetObjectItem(before, "ndef"))
        if (json_text(record, "lang") != NULL &&
            !has_record(cJSON_GetObjectItem(result, "after"), record))
            return true;
    return false;
}

/* Whether writing the old bytes again brings them back. Lock bits and counters never go back. */
static bool can_write_back(const struct nfcgw_image *before, const struct nfcgw_image *after,
                           unsigned page)
{
    const uint8_t *old = nfcgw_image_page(before, page);
    uint8_t expected[NFCGW_PAGE_SIZE];

    if (old == NULL)
        return false;
    if (image_is_classic(before))
        return true;
    return lock_state(after, page) != LOCK_LOCKED && page_after_write(after, page, old, expected) &&
           memcmp(expected, old, sizeof(expected)) == 0;
}

/* The kind of write that undoes the plan; NULL when there is none. */
static const char *undo_kind(const struct nfcgw_plan *plan, const struct nfcgw_image *after)
{
    const struct nfcgw_image *before = &plan->plan.before;
    const struct planned_write *first = &plan->plan.writes[0];

    if (plan->plan.count == 0)
        return NULL;
    if (plan->kind == CHANGE_PROTECT || plan->kind == CHANGE_UNPROTECT) {
        if (is_protected(before))
            return kind_names[CHANGE_PROTECT];
        return is_protected(after) ? kind_names[CHANGE_UNPROTECT] : NULL;
    }
    if (plan->kind != CHANGE_PAGE)
        return kind_names[CHANGE_RESTORE];
    if (guard_may_be_secret(before, first->page) || !can_write_back(before, after, first->page))
        return NULL;
    /* The old bytes of a Wi-Fi record are only in the backup. */
    return kind_names[first->secret ? CHANGE_RESTORE : CHANGE_PAGE];
}

cJSON *plan_report(const struct nfcgw_plan *plan)
{
    const struct nfcgw_image *image = &plan->plan.before;
    const struct tag_state before = {*image, plan->plan.opened_by_lego_password};
    struct tag_state after = before;
    cJSON *result = cJSON_CreateObject();
    cJSON *losses = cJSON_CreateArray();

    apply_writes(&after, &plan->plan);
    json_add_text(&result, "uid", nfcgw_uid_format(&image->tag.uid).text);
    json_add_text(&result, "type", nfcgw_image_type(image));
    json_add_bool(&result, "applied", plan->applied);
    json_add_text(&result, "backup", nfcgw_plan_backup(plan));
    json_add(&result, "steps", plan_report_steps(&plan->plan));
    report_add_label(&result, image);
    json_add_text(&result, "kind", kind_names[plan->kind]);
    if (image->origin.simulated)
        json_add_bool(&result, "simulated", true);
    json_add(&result, "before", report_state(&before, plan->has_wifi));
    json_add(&result, "after", report_state(&after, plan->has_wifi));

    if (loses_upgrades(image, &after.image))
        json_add_text(&losses, NULL, "upgrades");
    if (loses_toy_text(result))
        json_add_text(&losses, NULL, "toy-text");
    json_add(&result, "loses", losses);
    json_add_text(&result, "undo", undo_kind(plan, &after.image));
    return result;
}

char *nfcgw_plan_json(const struct nfcgw_plan *plan)
{
    return json_finish(plan_report(plan));
}
