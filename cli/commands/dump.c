/* `nfcgw dump`: reads and decodes the whole tag. */
#include "cli/commands/read_common.h"
#include "cli/format.h"
#include "cli/options.h"
#include "cli/output.h"

static enum nfcgw_status print_dump(struct cli *cli, const struct nfcgw_image *image,
                                    const struct request *request)
{
    (void)request;
    return output_dump(cli, image, NULL);
}

static enum nfcgw_status run(struct cli *cli)
{
    /* A file holds one tag. */
    const struct request request = {.method = METHOD_DUMP, .all = !output_takes_one_dump(cli)};

    return read_and_print(cli, &request, print_dump);
}

const struct cli_command dump_command = {
    .name = "dump",
    .summary = "read and decode the whole tag",
    .description = "When a password hides some pages, the rest are still printed, and the exit "
                   "code is 5.",
    .examples = "nfcgw dump --reader=sl500:/dev/ttyUSB0\n"
                "nfcgw dump --reader=cvend -o toy.json\n"
                "nfcgw dump --reader=cvend --simulate | jq -r .lego.name\n",
    .options = OPTIONS(&option_output, &option_socket, MEMORY_OPTIONS),
    .more_help = format_describe,
    .run = run,
};
