/* The text view of a write. It reads only the result's JSON, which may come from a gateway. */
#include "cli/view/plan.h"

#include <string.h>

#include "base/json.h"
#include "cli/view/change.h"

static const char *text_or(const cJSON *object, const char *key, const char *fallback)
{
    const char *text = json_text(object, key);

    return text != NULL ? text : fallback;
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
    const char *what = text_or(step, "what", "");
    const char *state = "";
    char label[VIEW_WIDTH];

    if (!how.dry_run && !json_is_true(step, "checked"))
        state = json_is_true(step, "done") ? " (not checked)" : " (not confirmed)";
    snprintf(label, sizeof(label), "%s0x%02X", block != NULL ? "" : "Page ",
             number != NULL ? (unsigned)number->valueint : 0);
    if (how.hex)
        view_field(view, label, "%s -> %s, %s%s", text_or(step, "old", "????????"),
                   text_or(step, "new", "(secret)"), what, state);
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

    view_change(view, result);
    for (int i = 0; (warning = view_plan_warning(result, i)) != NULL; i++) {
        view_span(view, STYLE_WARNING, "Warning: %s", warning);
        fputc('\n', view->out);
    }
    fputc('\n', view->out);

    if (json_text(result, "label") != NULL)
        view_field(view, "Label", "%s", json_text(result, "label"));
    view_field(view, "Tag", "%s", text_or(result, "type", "of unknown type"));
    view_field(view, "UID", "%s", text_or(result, "uid", "unknown"));
    how.hex |= json_has_text(result, "kind", "page");
    cJSON_ArrayForEach (step, cJSON_GetObjectItem(result, "steps"))
        show_step(view, step, how);
    fputc('\n', view->out);
    show_outcome(view, result, how.dry_run);
}
