#include "cli/commands/apply_plan.h"

#include "cli/hints.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/view/tag.h"

static enum nfcgw_status print_plan(struct cli *cli, const struct nfcgw_plan *plan, bool dry_run)
{
    if (cli->format != OUTPUT_TEXT)
        return output_json_line(cli, nfcgw_plan_json(plan));

    const struct view view = output_begin(cli, true);
    view_plan(&view, plan, dry_run);
    return output_end(cli);
}

enum nfcgw_status apply_change(struct cli *cli, const struct nfcgw_tag *tag,
                               const struct change *change)
{
    const bool dry_run = option_given(cli, &option_dry_run);
    struct nfcgw_plan *plan = NULL;
    struct nfcgw_error write_error;
    enum nfcgw_status written = NFCGW_OK;

    TRY(target_plan(cli, tag, change, &plan));
    if (!dry_run)
        written = target_apply(cli, change, plan, &write_error);
    const enum nfcgw_status printed = print_plan(cli, plan, dry_run);

    if (written != NFCGW_OK)
        hints_append_restore(&write_error, nfcgw_plan_backup(plan));
    nfcgw_plan_free(plan);
    /* If both failed, report the failed write to the tag rather than the failed output. */
    if (written != NFCGW_OK) {
        *cli->error = write_error;
        return written;
    }
    if (printed != NFCGW_OK && !dry_run)
        error_append(cli->error, "; the tag was written");
    return printed;
}
