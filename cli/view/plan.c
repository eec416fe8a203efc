#include "cli/view/tag.h"

#include "base/hex.h"
#include "core/write/write.h"

static bool is_checked(const struct planned_write *planned)
{
    return planned->state == WRITE_DONE && !planned->unchecked;
}

static bool are_all_checked(const struct plan *plan)
{
    for (size_t i = 0; i < plan->count; i++)
        if (!is_checked(&plan->writes[i]))
            return false;
    return true;
}

/* `image` is the tag as it is just before this write. */
static void show_write(const struct view *view, const struct nfcgw_image *image,
                       const struct planned_write *planned, bool dry_run)
{
    const uint8_t *old_bytes = nfcgw_image_page(image, planned->page);
    const bool is_block = image->tag.family == NFCGW_FAMILY_CLASSIC;
    char old_hex[HEX_SIZE(NFCGW_BLOCK_SIZE)] = "????????";
    char new_hex[HEX_SIZE(NFCGW_BLOCK_SIZE)] = "(secret)";
    const char *state = "";
    char label[VIEW_WIDTH];

    if (!planned->secret && old_bytes != NULL)
        hex_encode(old_hex, old_bytes, image_page_size(image));
    if (!planned->secret)
        hex_encode(new_hex, planned->bytes, image_page_size(image));
    if (!dry_run && !is_checked(planned))
        state = planned->state == WRITE_DONE ? " (not checked)" : " (not confirmed)";
    snprintf(label, sizeof(label), "%s0x%02X", is_block ? "" : "Page ", planned->page);
    view_field(view, label, "%s -> %s, %s%s", old_hex, new_hex, planned->what, state);
}

static void show_outcome(const struct view *view, const struct nfcgw_plan *plan, bool dry_run)
{
    if (plan->plan.count == 0)
        view_span(view, STYLE_GOOD, "Nothing needs to change");
    else if (dry_run)
        view_span(view, STYLE_STRONG, "Dry run: nothing was written");
    else if (!plan->applied)
        view_span(view, STYLE_WARNING, "The write did not finish");
    else if (are_all_checked(&plan->plan))
        view_span(view, STYLE_GOOD, "Written and checked");
    else
        view_span(view, STYLE_WARNING, "Written, but not every page could be checked");
    fputs("\n\n", view->out);
}

void view_plan(const struct view *view, const struct nfcgw_plan *plan, bool dry_run)
{
    struct nfcgw_image image = plan->plan.before;
    const char *type = nfcgw_image_type(&image);
    const char *backup = nfcgw_plan_backup(plan);

    show_outcome(view, plan, dry_run);
    view_field(view, "Tag", "%s", type != NULL ? type : "of unknown type");
    view_field(view, "UID", "%s", nfcgw_uid_format(&image.tag.uid).text);
    for (size_t i = 0; i < plan->plan.count; i++) {
        show_write(view, &image, &plan->plan.writes[i], dry_run);
        planned_write_apply(&plan->plan.writes[i], &image);
    }
    /* The path is not wrapped, so that the user can copy it. */
    if (backup != NULL) {
        fputc('\n', view->out);
        view_span(view, STYLE_PLAIN, "The tag as it was: %s", backup);
        fputc('\n', view->out);
    }
}
