/* The jobs of the commands that write. */
#include "base/text.h"
#include "cli/commands/apply_plan.h"
#include "cli/each/each.h"
#include "cli/options.h"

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

static enum nfcgw_status run(struct cli *cli, const struct change *change,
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
    return run(cli, change, NULL);
}

enum nfcgw_status each_write_list(struct cli *cli, const struct toy_list *list)
{
    return run(cli, &(struct change){.kind = CHANGE_TOY}, list);
}
