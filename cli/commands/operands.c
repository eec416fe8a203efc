#include "cli/commands/operands.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/encoding.h"
#include "base/file.h"
#include "cli/output/output.h"
#include "cli/signals.h"
#include "tag/formats/json.h"

enum {
    SEVERAL_SIZE_MAX = 64 * MEBIBYTE,
};

const char *operand_file_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

enum nfcgw_status operand_load_dump(struct cli *cli, const char *path, struct nfcgw_image *image)
{
    struct formats_warning warning;

    TRY(formats_load(image, path, &warning, cli->error));
    if (warning.text[0] != '\0')
        notices_warn(&cli->notices, "%s: %s", operand_file_name(path), warning.text);
    return NFCGW_OK;
}

static enum nfcgw_status use_dump(struct cli *cli, const struct nfcgw_options *options,
                                  struct source dump, const char *name, bool several,
                                  operand_dump_fn *use)
{
    struct formats_warning warning;
    struct nfcgw_image image;
    const enum nfcgw_status status =
        formats_parse(&image, dump.bytes, dump.length, &warning, cli->error);

    if (status != NFCGW_OK) {
        error_prepend(cli->error, "%s: ", name);
        return status;
    }
    if (warning.text[0] != '\0')
        notices_warn(&cli->notices, "%s: %s", name, warning.text);
    return use(cli, options, &image, name, several);
}

static enum nfcgw_status use_several(struct cli *cli, const struct nfcgw_options *options,
                                     const char *rest, const char *file, operand_dump_fn *use)
{
    char name[PATH_MAX];
    struct source dump;
    size_t count = 0;

    for (const char *ahead = rest; several_next(&ahead, &dump);)
        count++;
    if (count > 1 && output_takes_one_dump(cli))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "a dump file holds one tag, but %s holds %zu; convert one at a time", file,
                    count);
    for (size_t i = 1; *signals_cancel_flag() == 0 && several_next(&rest, &dump); i++) {
        snprintf(name, sizeof(name), "%s, dump %zu", file, i);
        TRY(cli_report_and_continue(cli, use_dump(cli, options, dump, name, true, use)));
    }
    return NFCGW_OK;
}

enum nfcgw_status operand_each_dump(struct cli *cli, const struct nfcgw_options *options,
                                    const char *path, operand_dump_fn *use)
{
    const char *name = operand_file_name(path);
    struct contents file, text = {0};
    const char *first = NULL;
    enum nfcgw_status status;

    TRY(file_read_up_to(&file, path, SEVERAL_SIZE_MAX, cli->error));
    if (encoding_decode(&text, file.bytes, file.length, NULL) == NFCGW_OK && text.bytes != NULL)
        first = several_first((struct source){text.bytes, text.length});
    if (first != NULL)
        status = use_several(cli, options, first, name, use);
    else
        status = use_dump(cli, options, (struct source){file.bytes, file.length}, name, false, use);
    free(text.bytes);
    free(file.bytes);
    return status;
}

enum nfcgw_status operand_on_off(const struct cli *cli, const char *word, bool *on)
{
    *on = strcasecmp(word, "on") == 0;
    if (!*on && strcasecmp(word, "off") != 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "%s takes on or off, not \"%s\"",
                    cli->command->name, word);
    return NFCGW_OK;
}

struct phrase operands_join(const struct cli *cli, size_t first)
{
    struct phrase phrase = {""};

    for (size_t i = first; i < cli->operand_count; i++) {
        const size_t used = strlen(phrase.text);

        snprintf(phrase.text + used, sizeof(phrase.text) - used, "%s%s", i > first ? " " : "",
                 cli->operands[i]);
    }
    return phrase;
}
