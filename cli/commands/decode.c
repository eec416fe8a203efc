/* `nfcgw decode`: prints or converts dump files, without a reader. */
#include <stdio.h>
#include <string.h>

#include "base/json.h"
#include "cli/commands/operands.h"
#include "cli/options.h"
#include "cli/output/csv.h"
#include "cli/output/format.h"
#include "cli/output/output.h"
#include "cli/signals.h"
#include "core/library/toy_library.h"
#include "tag/report.h"

static const struct cli_option option_repair = {
    .name = "repair", .help = "correct wrong UID check bytes in the output"};

static enum nfcgw_status print_with_file(struct cli *cli, const struct nfcgw_image *image,
                                         const char *name, bool several)
{
    /* The name of one dump among several ends in ", dump N". */
    const char *comma = several ? strrchr(name, ',') : NULL;
    const size_t length = comma != NULL ? (size_t)(comma - name) : strlen(name);
    char file[PATH_MAX];
    cJSON *dump = report_dump(image);

    snprintf(file, sizeof(file), "%.*s", (int)length, name);
    json_add_text(&dump, "file", file);
    return output_json(cli, dump);
}

static enum nfcgw_status decode_dump(struct cli *cli, const struct nfcgw_options *options,
                                     struct nfcgw_image *image, const char *name, bool several)
{
    if (option_given(cli, &option_repair))
        image_repair_check_bytes(image);
    toy_library_recall(options, image);
    if (cli->format == OUTPUT_CSV ||
        (cli->format == OUTPUT_JSON && cli->output_path == NULL && cli->operand_count > 1))
        return print_with_file(cli, image, name, several);
    return output_dump(cli, image, several || cli->operand_count > 1 ? name : NULL);
}

static enum nfcgw_status run(struct cli *cli)
{
    struct nfcgw_options options = default_options;

    if (output_takes_one_dump(cli) && cli->operand_count > 1)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "a dump file holds one tag, but %zu files were given; convert one at a time",
                    cli->operand_count);
    TRY(library_path_apply(cli, &options));
    for (size_t i = 0; i < cli->operand_count && *signals_cancel_flag() == 0; i++)
        TRY(cli_report_and_continue(
            cli, operand_each_dump(cli, &options, cli->operands[i], decode_dump)));
    return NFCGW_OK;
}

const struct cli_command decode_command = {
    .name = "decode",
    .operands = "FILE...",
    .operands_min = 1,
    .operands_max = ANY_NUMBER,
    .summary = "decode or convert dump files",
    .description =
        "Prints each FILE as `dump` prints a tag. The format is detected from the content, and - "
        "is standard input. A FILE may hold several of nfcgw's own dumps. After a bad file, nfcgw "
        "reports it and continues with the next. With several FILEs, each result names its file.",
    .examples = "nfcgw decode toy.bin\n"
                "nfcgw decode dumps/* | jq -r '.lego.name // .uid'\n"
                "nfcgw decode toy.bin -o toy.nfc\n",
    .options = OPTIONS(&option_output, &option_repair, &option_library, &option_no_library,
                       &option_config, FORMAT_OPTIONS),
    .csv_columns = csv_decode_columns,
    .more_help = format_describe_with_csv,
    .run = run,
};
