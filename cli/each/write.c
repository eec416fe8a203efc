/* The job of the commands that write: plans a change, applies it and prints the result. */
#include <stdlib.h>

#include "base/json.h"
#include "base/text.h"
#include "cli/each/each.h"
#include "cli/hints.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "cli/output/undo.h"
#include "cli/view/plan.h"

/* A NULL `result` is reported as out of memory. */
static enum nfcgw_status print_write_result(struct cli *cli, const cJSON *result)
{
    const struct plan_view how = {.dry_run = option_given(cli, &option_dry_run),
                                  .hex = option_given(cli, &option_verbose)};

    if (result == NULL)
        return FAIL_MEMORY(cli->error);
    if (cli->format != OUTPUT_TEXT) {
        const char *warning = NULL;

        for (int i = 0; (warning = view_plan_warning(result, i)) != NULL; i++)
            notices_warn(&cli->notices, "%s", warning);
        return output_json_line(cli, json_print(result));
    }

    const struct view view = output_begin(cli, true);
    view_plan(&view, result, how);
    undo_print(cli, &view, result);
    return output_end(cli);
}

/* Plans `change`, applies it unless --dry-run was given, and prints how far it got. */
static enum nfcgw_status apply_change(struct cli *cli, const struct nfcgw_tag *tag,
                                      const struct change *change)
{
    const bool dry_run = option_given(cli, &option_dry_run);
    struct nfcgw_plan *plan = NULL;
    struct nfcgw_error write_error;
    enum nfcgw_status written = NFCGW_OK;

    TRY(target_plan(cli, tag, change, &plan));
    if (!dry_run)
        written = target_apply(cli, change, &plan, &write_error);

    cJSON *result = plan_report(plan);
    const enum nfcgw_status printed = print_write_result(cli, result);

    if (written != NFCGW_OK) {
        char *command = undo_command(cli, result);

        hints_append_restore(cli, &write_error, command);
        free(command);
    }
    cJSON_Delete(result);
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

static enum nfcgw_status write_one(struct cli *cli, const struct each_job *job,
                                   struct each_step *step)
{
    struct change change = *job->change;

    if (job->list != NULL)
        change.toy = &job->list->items[step->index].toy;
    if (change.kind == CHANGE_TOY)
        text_copy(step->name.text, sizeof(step->name.text), toy_list_name(change.toy));
    return apply_change(cli, step->tag, &change);
}

enum nfcgw_status each_write_list(struct cli *cli, const struct change *change,
                                  const struct toy_list *list)
{
    const struct each_job job = {
        .handle = write_one,
        .verb = option_given(cli, &option_dry_run) ? "checked, none written" : "written",
        .change = change,
        .list = list,
    };

    return each_run(cli, &job);
}

enum nfcgw_status each_write(struct cli *cli, const struct change *change)
{
    return each_write_list(cli, change, NULL);
}
