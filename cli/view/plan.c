#include "cli/view/plan.h"

#include "base/json.h"

static const char *text_of(const cJSON *object, const char *key, const char *otherwise)
{
    const char *text = json_text(object, key);

    return text != NULL ? text : otherwise;
}

static bool is_checked(const cJSON *step)
{
    return cJSON_IsTrue(cJSON_GetObjectItem(step, "checked"));
}

static bool are_all_checked(const cJSON *steps)
{
    const cJSON *step = NULL;

    cJSON_ArrayForEach (step, steps)
        if (!is_checked(step))
            return false;
    return true;
}

static void show_step(const struct view *view, const cJSON *step, bool dry_run)
{
    const bool is_block = cJSON_HasObjectItem(step, "block");
    const cJSON *number = cJSON_GetObjectItem(step, is_block ? "block" : "page");
    const bool done = cJSON_IsTrue(cJSON_GetObjectItem(step, "done"));
    const char *old = text_of(step, "old", "????????");
    const char *new = text_of(step, "new", "(secret)");
    const char *what = text_of(step, "what", "");
    const char *state = done ? " (not checked)" : " (not confirmed)";
    char label[VIEW_WIDTH];

    if (dry_run || is_checked(step))
        state = "";
    snprintf(label, sizeof(label), "%s0x%02X", is_block ? "" : "Page ",
             (unsigned)cJSON_GetNumberValue(number));
    view_field(view, label, "%s -> %s, %s%s", old, new, what, state);
}

void view_plan(const struct view *view, const cJSON *plan, bool dry_run)
{
    const cJSON *steps = cJSON_GetObjectItem(plan, "steps");
    const char *backup = json_text(plan, "backup");
    const cJSON *step = NULL;

    if (cJSON_GetArraySize(steps) == 0)
        view_span(view, STYLE_GOOD, "Nothing needs to change");
    else if (dry_run)
        view_span(view, STYLE_STRONG, "Dry run: nothing was written");
    else if (!cJSON_IsTrue(cJSON_GetObjectItem(plan, "applied")))
        view_span(view, STYLE_WARNING, "The write did not finish");
    else if (are_all_checked(steps))
        view_span(view, STYLE_GOOD, "Written and checked");
    else
        view_span(view, STYLE_WARNING, "Written, but not every page could be checked");
    fputs("\n\n", view->out);

    view_field(view, "Tag", "%s", text_of(plan, "type", "of unknown type"));
    view_field(view, "UID", "%s", text_of(plan, "uid", "unknown"));
    cJSON_ArrayForEach (step, steps)
        show_step(view, step, dry_run);
    /* Not wrapped, so that the path can be copied. */
    if (backup != NULL) {
        fputc('\n', view->out);
        view_span(view, STYLE_PLAIN, "The tag as it was: %s", backup);
        fputc('\n', view->out);
    }
}
