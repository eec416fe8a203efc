/* `nfcgw read`: prints a range of pages or blocks. */
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "cli/commands/read_common.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/view/tag.h"
#include "tag/report.h"

static enum nfcgw_status parse_range(struct request *range, const char *text,
                                     struct nfcgw_error *error)
{
    const char *dash = strchr(text, '-');
    char first[NFCGW_NAME_MAX];

    snprintf(first, sizeof(first), "%.*s", (int)strcspn(text, "-"), text);
    if (!text_to_number(first, PAGES_MAX - 1, &range->first) ||
        !text_to_number(dash != NULL ? dash + 1 : text, PAGES_MAX - 1, &range->last) ||
        range->last < range->first)
        return FAIL(error, NFCGW_ERR_USAGE,
                    "\"%s\" is not a page or a rising range from 0 to %d, such as 4 or 0x24-0x25",
                    text, PAGES_MAX - 1);
    return NFCGW_OK;
}

static enum nfcgw_status print_pages(struct cli *cli, const struct nfcgw_image *image,
                                     const struct request *range)
{
    if (cli->format != OUTPUT_TEXT)
        return output_json(cli, report_pages(image, range->first, range->last));

    const struct view view = output_begin(cli, true);
    view_field(&view, "UID", "%s", nfcgw_uid_format(nfcgw_image_uid(image)).text);
    view_memory(&view, image, range->first, range->last + 1);
    return output_end(cli);
}

static enum nfcgw_status run(struct cli *cli)
{
    struct request request = {.method = METHOD_READ, .all = true};

    TRY(parse_range(&request, cli->operands[0], cli->error));
    return read_and_print(cli, &request, print_pages);
}

const struct cli_command read_command = {
    .name = "read",
    .operands = "PAGE[-PAGE]",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "print raw pages",
    .description = "Numbers are decimal or 0x-hex. On a Classic card they are blocks.",
    .examples = "nfcgw read 4 --reader=sl500\n"
                "nfcgw read 0x24-0x26 --reader=cvend --simulate\n",
    .options = OPTIONS(&option_socket, MEMORY_OPTIONS),
    .run = run,
};
