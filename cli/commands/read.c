#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "cli/connect.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/view/tag.h"
#include "tag/report.h"

struct range {
    uint32_t first, last;
};

static enum nfcgw_status parse_range(struct range *range, const char *text,
                                     struct nfcgw_error *error)
{
    const char *dash = strchr(text, '-');
    char first[NFCGW_NAME_MAX];

    snprintf(first, sizeof(first), "%.*s", (int)strcspn(text, "-"), text);
    if (!text_to_number(first, PAGES_MAX - 1, &range->first) ||
        !text_to_number(dash != NULL ? dash + 1 : text, PAGES_MAX - 1, &range->last) ||
        range->last < range->first)
        return FAIL(error, NFCGW_ERR_USAGE,
                    "\"%s\" is no page or rising range from 0 to %d, such as 4 or 0x24-0x25", text,
                    PAGES_MAX - 1);
    return NFCGW_OK;
}

static enum nfcgw_status print_pages(struct cli *cli, const struct nfcgw_image *image,
                                     struct range range)
{
    if (cli->format != FORMAT_TEXT)
        return output_json(cli, report_pages(image, range.first, range.last));

    const struct view view = output_begin(cli, true);
    view_field(&view, "UID", "%s", nfcgw_uid_format(nfcgw_image_uid(image)).text);
    view_memory(&view, image, range.first, range.last + 1);
    return output_end(cli);
}

static enum nfcgw_status read_tag(struct cli *cli, const struct nfcgw_tag *tag, struct range range)
{
    struct nfcgw_image *image = NULL;
    const enum nfcgw_status status =
        nfcgw_read(cli->reader, tag, range.first, range.last, &image, cli->error);
    const enum nfcgw_status printed = image != NULL ? print_pages(cli, image, range) : NFCGW_OK;

    nfcgw_image_free(image);
    return printed != NFCGW_OK ? printed : status;
}

static enum nfcgw_status run(struct cli *cli)
{
    struct nfcgw_tags tags;
    struct range range;

    TRY(parse_range(&range, cli->operands[0], cli->error));
    TRY(connect_tags(cli, &tags));
    for (size_t i = 0; i < tags.count; i++)
        TRY(cli_carry_on(cli, read_tag(cli, &tags.tag[i], range)));
    return NFCGW_OK;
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
    .options = OPTIONS(MEMORY_OPTIONS),
    .run = run,
};
