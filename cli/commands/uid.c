/* `nfcgw uid`: prints the UID of each tag. */
#include "cli/each/each.h"
#include "cli/options.h"
#include "cli/output/csv.h"
#include "cli/output/output.h"
#include "tag/report.h"

static enum nfcgw_status print_uid(struct cli *cli, const struct each_job *job,
                                   struct each_step *step)
{
    const struct nfcgw_tag *tag = step->tag;

    (void)job;
    if (cli->format != OUTPUT_TEXT)
        return output_json(cli, report_uid(tag));

    const struct view view = output_begin(cli, false);
    fputs(nfcgw_uid_format(&tag->uid).text, view.out);
    if (tag->pad != NFCGW_PAD_NONE)
        fprintf(view.out, "  %s", pad_name(tag->pad));
    fputc('\n', view.out);
    return output_end(cli);
}

static enum nfcgw_status run(struct cli *cli)
{
    return each_run(cli, &(struct each_job){.handle = print_uid, .verb = "read", .all = true});
}

const struct cli_command uid_command = {
    .name = "uid",
    .summary = "print the UID of each tag on the reader",
    .examples = "nfcgw uid --reader=sl500 --wait=60\n"
                "nfcgw uid --reader=cvend --simulate --format=text\n",
    .options = OPTIONS(&option_socket, EACH_OPTIONS, TAG_OPTIONS),
    .csv_columns = csv_uid_columns,
    .run = run,
};
