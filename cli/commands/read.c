/* `nfcgw dump`, `info`, `read` and `uid`: read each tag, and print all or part of it. */
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "cli/each/each.h"
#include "cli/hints.h"
#include "cli/options.h"
#include "cli/output/csv.h"
#include "cli/output/dump_file.h"
#include "cli/output/format.h"
#include "cli/output/output.h"
#include "cli/view/tag.h"
#include "tag/report.h"

static enum nfcgw_status print_info(struct cli *cli, const struct nfcgw_image *image)
{
    if (cli->format != OUTPUT_TEXT)
        return output_json(cli, report_info(image));

    const struct view view = output_begin(cli, true);
    view_summary(&view, image);
    return output_end(cli);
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

static enum nfcgw_status read_one(struct cli *cli, const struct each_job *job,
                                  struct each_step *step)
{
    struct nfcgw_image *image = NULL;
    const enum nfcgw_status status = target_read(cli, job->request, step->tag, &image);

    if (image == NULL)
        return status;

    enum nfcgw_status printed = NFCGW_OK;
    if (cli->output_path != NULL)
        printed = dump_file_save(cli, image, step->file);
    else if (job->request->method == METHOD_INFO)
        printed = print_info(cli, image);
    else if (job->request->method == METHOD_READ)
        printed = print_pages(cli, image, job->request);
    else
        printed = output_dump(cli, image, NULL);
    step->name = tag_name_of(image);
    step->partial = printed == NFCGW_OK && status != NFCGW_OK;
    if (printed == NFCGW_OK && status == NFCGW_ERR_PASSWORD)
        hints_append_name_toy(cli, nfcgw_image_uid(image));
    nfcgw_image_free(image);
    TRY(printed);
    return status;
}

static enum nfcgw_status read_and_print(struct cli *cli, const struct request *request)
{
    const struct each_job job = {
        .handle = read_one, .verb = "read", .all = request->all, .request = request};

    return each_run(cli, &job);
}

static enum nfcgw_status run_dump(struct cli *cli)
{
    const struct request request = {.method = METHOD_DUMP, .all = !output_takes_one_dump(cli)};

    if (!request.all && option_given(cli, &option_each))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "a dump file holds one tag, so --each needs a folder: -o DIR/");
    TRY(dump_file_prepare(cli));
    return read_and_print(cli, &request);
}

const struct cli_command dump_command = {
    .name = "dump",
    .summary = "read and decode the whole tag",
    .description = "When a password hides some pages, the rest are still printed, and the exit "
                   "code is 5.",
    .examples = "nfcgw dump --reader=sl500:/dev/ttyUSB0\n"
                "nfcgw dump --reader=cvend -o toy.json\n"
                "nfcgw dump --each -o backups/ --feedback=beep,light\n"
                "nfcgw dump --reader=cvend --simulate | jq -r .lego.name\n",
    .options = OPTIONS(&option_output, &option_socket, EACH_OPTIONS, MEMORY_OPTIONS),
    .more_help = format_describe,
    .run = run_dump,
};

static enum nfcgw_status run_info(struct cli *cli)
{
    return read_and_print(cli, &(struct request){.method = METHOD_INFO, .all = true});
}

const struct cli_command info_command = {
    .name = "info",
    .summary = "say what each tag on the reader is",
    .description = "Prints the same as `dump`, but without the pages. It is faster, because it "
                   "reads only the pages that it needs.",
    .examples = "nfcgw info --reader=sl500\n"
                "nfcgw info --reader=cvend --simulate=ndef\n",
    .options = OPTIONS(&option_socket, EACH_OPTIONS, MEMORY_OPTIONS),
    .csv_columns = csv_info_columns,
    .run = run_info,
};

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

static enum nfcgw_status run_read(struct cli *cli)
{
    struct request request = {.method = METHOD_READ, .all = true};

    TRY(parse_range(&request, cli->operands[0], cli->error));
    return read_and_print(cli, &request);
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
    .options = OPTIONS(&option_socket, EACH_OPTIONS, MEMORY_OPTIONS),
    .run = run_read,
};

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

static enum nfcgw_status run_uid(struct cli *cli)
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
    .run = run_uid,
};
