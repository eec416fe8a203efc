#include "cli/connect.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/view/tag.h"
#include "tag/report.h"

static enum nfcgw_status print_info(struct cli *cli, const struct nfcgw_image *image)
{
    if (cli->format != FORMAT_TEXT)
        return output_json(cli, report_info(image));

    const struct view view = output_begin(cli, true);
    view_summary(&view, image);
    return output_end(cli);
}

static enum nfcgw_status identify(struct cli *cli, const struct nfcgw_tag *tag)
{
    struct nfcgw_image *image = NULL;
    const enum nfcgw_status status = nfcgw_info(cli->reader, tag, &image, cli->error);
    const enum nfcgw_status printed = image != NULL ? print_info(cli, image) : NFCGW_OK;

    nfcgw_image_free(image);
    return printed != NFCGW_OK ? printed : status;
}

static enum nfcgw_status run(struct cli *cli)
{
    struct nfcgw_tags tags;

    TRY(connect_tags(cli, &tags));
    for (size_t i = 0; i < tags.count; i++)
        TRY(cli_carry_on(cli, identify(cli, &tags.tag[i])));
    return NFCGW_OK;
}

const struct cli_command info_command = {
    .name = "info",
    .summary = "say what each tag on the reader is",
    .description = "This is a dump without the pages, from the fewest reads.",
    .examples = "nfcgw info --reader=sl500\n"
                "nfcgw info --reader=cvend --simulate=ndef\n",
    .options = OPTIONS(MEMORY_OPTIONS),
    .run = run,
};
