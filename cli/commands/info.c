/* `nfcgw info`: identifies each tag, and reads only the pages needed for that. */
#include "cli/commands/read_common.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/view/tag.h"
#include "tag/report.h"

static enum nfcgw_status print_info(struct cli *cli, const struct nfcgw_image *image,
                                    const struct request *request)
{
    (void)request;
    if (cli->format != OUTPUT_TEXT)
        return output_json(cli, report_info(image));

    const struct view view = output_begin(cli, true);
    view_summary(&view, image);
    return output_end(cli);
}

static enum nfcgw_status run(struct cli *cli)
{
    return read_and_print(cli, &(struct request){.method = METHOD_INFO, .all = true}, print_info);
}

const struct cli_command info_command = {
    .name = "info",
    .summary = "say what each tag on the reader is",
    .description = "Prints the same as `dump`, but without the pages. It is faster, because it "
                   "reads only the pages that it needs.",
    .examples = "nfcgw info --reader=sl500\n"
                "nfcgw info --reader=cvend --simulate=ndef\n",
    .options = OPTIONS(&option_socket, MEMORY_OPTIONS),
    .run = run,
};
