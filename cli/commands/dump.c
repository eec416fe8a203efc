#include "cli/connect.h"
#include "cli/format.h"
#include "cli/options.h"
#include "cli/output.h"

static enum nfcgw_status dump_tag(struct cli *cli, const struct nfcgw_tag *tag)
{
    struct nfcgw_image *image = NULL;
    const enum nfcgw_status status = nfcgw_dump(cli->reader, tag, &image, cli->error);
    const enum nfcgw_status printed = image != NULL ? output_dump(cli, image, NULL) : NFCGW_OK;

    nfcgw_image_free(image);
    return printed != NFCGW_OK ? printed : status;
}

static enum nfcgw_status run(struct cli *cli)
{
    struct nfcgw_tags tags;

    /* A file holds one tag, which the library insists on when it is left to choose. */
    if (output_takes_one_dump(cli)) {
        TRY(connect_reader(cli));
        return dump_tag(cli, NULL);
    }
    TRY(connect_tags(cli, &tags));
    for (size_t i = 0; i < tags.count; i++)
        TRY(cli_carry_on(cli, dump_tag(cli, &tags.tag[i])));
    return NFCGW_OK;
}

const struct cli_command dump_command = {
    .name = "dump",
    .summary = "read and decode the whole tag",
    .description = "When a password hides some pages, the rest are still printed, and the exit "
                   "code is 5.",
    .examples = "nfcgw dump --reader=sl500:/dev/ttyUSB0\n"
                "nfcgw dump --reader=cvend -o toy.json\n"
                "nfcgw dump --reader=cvend --simulate | jq -r .lego.name\n",
    .options = OPTIONS(&option_output, MEMORY_OPTIONS),
    .more_help = format_describe,
    .run = run,
};
