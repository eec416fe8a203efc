/* The text view of a write. It reads only the result's JSON, which may come from a gateway. */
#include "cli/view/plan.h"

#include <stdarg.h>
#include <string.h>

#include "base/bytes.h"
#include "base/json.h"

/* Room for the largest NTAG's message. */
struct words {
    char text[1536];
};

NFCGW_PRINTF(2, 3)
static void append(struct words *words, const char *format, ...)
{
    const size_t used = strlen(words->text);
    const size_t room = sizeof(words->text) - used;
    va_list arguments;

    va_start(arguments, format);
    const int length = vsnprintf(words->text + used, room, format, arguments);
    va_end(arguments);
    if (length >= (int)room)
        memcpy(words->text + sizeof(words->text) - sizeof("..."), "...", sizeof("..."));
}

static void describe_toy(struct words *words, const cJSON *state)
{
    const cJSON *toy = cJSON_GetObjectItem(state, "lego");
    const cJSON *id = cJSON_GetObjectItem(toy, "id");
    const char *kind = json_text(toy, "kind");

    if (kind == NULL)
        append(words, "no toy");
    else if (json_text(toy, "name") != NULL)
        append(words, "%s", json_text(toy, "name"));
    else if (id != NULL)
        append(words, "%s %.0f", kind, id->valuedouble);
    else
        append(words, "%s LEGO tag", kind);
    if (json_text(toy, "upgrades") != NULL && !json_has_text(toy, "upgrades", "0"))
        append(words, " (with upgrades)");
}

static void describe_record(struct words *words, const cJSON *record)
{
    const char *ssid = json_text(cJSON_GetObjectItem(record, "wifi"), "ssid");
    const char *text = json_text(record, "text");
    const char *name = json_text(record, "name");

    if (json_text(record, "uri") != NULL)
        append(words, "%s", json_text(record, "uri"));
    else if (ssid != NULL)
        append(words, "Wi-Fi \"%s\"", ssid);
    else if (text != NULL && json_has_text(record, "type", "text"))
        append(words, "text \"%s\"", text);
    else if (text != NULL && json_has_text(record, "type", "external"))
        append(words, "app %s", text);
    else if (cJSON_HasObjectItem(record, "bluetooth"))
        append(words, "Bluetooth pairing");
    else
        append(words, "%s record", name != NULL && name[0] != '\0' ? name : "untyped");
}

static void describe_message(struct words *words, const cJSON *state)
{
    const cJSON *records = cJSON_GetObjectItem(state, "ndef");
    const cJSON *record = NULL;

    if (json_has_text(state, "ndef_status", "damaged")) {
        append(words, "damaged message");
    } else if (json_has_text(state, "ndef_status", "unread")) {
        append(words, "unread message");
    } else if (json_has_text(state, "ndef_status", "empty")) {
        append(words, "empty");
    } else if (cJSON_GetArraySize(records) == 0) {
        append(words, "no message");
    } else {
        cJSON_ArrayForEach (record, records) {
            describe_record(words, record);
            if (record->next != NULL)
                append(words, ", ");
        }
    }
}

static void describe_protection(struct words *words, const cJSON *state)
{
    const cJSON *protection = cJSON_GetObjectItem(state, "protection");
    const cJSON *from = cJSON_GetObjectItem(protection, "from");
    const bool reads = json_is_true(protection, "reads");

    if (protection == NULL)
        append(words, "unknown protection");
    else if (from == NULL)
        append(words, "unprotected");
    else
        append(words, "%s protected from page 0x%02X", reads ? "reads and writes" : "writes",
               (unsigned)from->valueint);
}

/* What a write can change, and the kinds of write that set out to change it. */
static const struct aspect {
    void (*describe)(struct words *words, const cJSON *state);
    const char *kind, *other_kind;
} aspects[] = {
    {describe_toy, "toy", "toy"},
    {describe_message, "ndef", "ndef"},
    {describe_protection, "protect", "unprotect"},
};

static void show_line(const struct view *view, const char *old, const char *new)
{
    if (strlen(old) + strlen(" -> ") + strlen(new) > VIEW_WIDTH) {
        view_paragraph(view, "%s", old);
        view_paragraph(view, "-> %s", new);
        return;
    }
    view_line(view, STYLE_STRONG, "%s -> %s", old, new);
}

/* Returns false if there was nothing to say. */
static bool show_aspect(const struct view *view, const cJSON *result, const struct aspect *aspect)
{
    struct words old = {""};
    struct words new = {""};

    aspect->describe(&old, cJSON_GetObjectItem(result, "before"));
    aspect->describe(&new, cJSON_GetObjectItem(result, "after"));

    const bool same = strcmp(old.text, new.text) == 0;
    if (same && !json_has_text(result, "kind", aspect->kind) &&
        !json_has_text(result, "kind", aspect->other_kind))
        return false;
    if (same && json_has_text(result, "kind", "protect"))
        append(&new, ", with the new password");
    show_line(view, old.text, new.text);
    return true;
}

/* For a write that changes only bytes to which nfcgw gives no meaning. */
static void show_unchanged(const struct view *view, const cJSON *result)
{
    const cJSON *before = cJSON_GetObjectItem(result, "before");
    const cJSON *steps = cJSON_GetObjectItem(result, "steps");
    const int count = cJSON_GetArraySize(steps);
    struct words old = {""};
    struct words new = {""};

    if (cJSON_IsObject(cJSON_GetObjectItem(before, "lego")))
        describe_toy(&old, before);
    else
        describe_message(&old, before);
    append(&new, "the same");
    if (count > 0)
        append(&new, ", with %d %s%s rewritten", count,
               cJSON_HasObjectItem(steps->child, "block") ? "block" : "page", count > 1 ? "s" : "");
    show_line(view, old.text, new.text);
}

/* Prints "OLD -> NEW" for the toy, the NDEF message and the protection, where they change. */
static void show_change(const struct view *view, const cJSON *result)
{
    bool shown = false;

    for (size_t i = 0; i < COUNT_OF(aspects); i++)
        shown |= show_aspect(view, result, &aspects[i]);
    if (!shown)
        show_unchanged(view, result);
}

bool view_plan_all_checked(const cJSON *result)
{
    const cJSON *step = NULL;

    cJSON_ArrayForEach (step, cJSON_GetObjectItem(result, "steps"))
        if (!json_is_true(step, "checked"))
            return false;
    return true;
}

static void show_step(const struct view *view, const cJSON *step, struct plan_view how)
{
    const cJSON *block = cJSON_GetObjectItem(step, "block");
    const cJSON *number = block != NULL ? block : cJSON_GetObjectItem(step, "page");
    const char *what = json_text_or(step, "what", "");
    const char *state = "";
    char label[VIEW_WIDTH];

    if (!how.dry_run && !json_is_true(step, "checked"))
        state = json_is_true(step, "done") ? " (not checked)" : " (not confirmed)";
    snprintf(label, sizeof(label), "%s0x%02X", block != NULL ? "" : "Page ",
             number != NULL ? (unsigned)number->valueint : 0);
    if (how.hex)
        view_field(view, label, "%s -> %s, %s%s", json_text_or(step, "old", "????????"),
                   json_text_or(step, "new", "(secret)"), what, state);
    else if (json_is_true(step, "done") && !json_is_true(step, "checked"))
        view_field(view, label, "%s%s", what, state);
}

static void show_outcome(const struct view *view, const cJSON *result, bool dry_run)
{
    if (cJSON_GetArraySize(cJSON_GetObjectItem(result, "steps")) == 0)
        view_span(view, STYLE_GOOD, "Nothing needs to change");
    else if (dry_run)
        view_span(view, STYLE_STRONG, "Dry run: nothing was written");
    else if (!json_is_true(result, "applied"))
        view_span(view, STYLE_WARNING, "The write did not finish");
    else if (view_plan_all_checked(result))
        view_span(view, STYLE_GOOD, "Written and checked");
    else
        view_span(view, STYLE_WARNING, "Written, but not every page could be checked");
    if (json_is_true(result, "simulated"))
        view_span(view, STYLE_PLAIN, " (simulated)");
    fputc('\n', view->out);
}

const char *view_plan_warning(const cJSON *result, int index)
{
    const char *loss =
        cJSON_GetStringValue(cJSON_GetArrayItem(cJSON_GetObjectItem(result, "loses"), index));

    if (loss == NULL)
        return NULL;
    if (strcmp(loss, "upgrades") == 0)
        return "this write removes the vehicle's upgrades";
    if (strcmp(loss, "toy-text") == 0)
        return "this write removes the toy's text";
    return loss;
}

void view_plan(const struct view *view, const cJSON *result, struct plan_view how)
{
    const char *warning = NULL;
    const cJSON *step = NULL;

    show_change(view, result);
    for (int i = 0; (warning = view_plan_warning(result, i)) != NULL; i++)
        view_line(view, STYLE_WARNING, "Warning: %s", warning);
    fputc('\n', view->out);

    if (json_text(result, "label") != NULL)
        view_field(view, "Label", "%s", json_text(result, "label"));
    view_field(view, "Tag", "%s", json_text_or(result, "type", "of unknown type"));
    view_field(view, "UID", "%s", json_text_or(result, "uid", "unknown"));
    how.hex |= json_has_text(result, "kind", "page");
    cJSON_ArrayForEach (step, cJSON_GetObjectItem(result, "steps"))
        show_step(view, step, how);
    fputc('\n', view->out);
    show_outcome(view, result, how.dry_run);
}
