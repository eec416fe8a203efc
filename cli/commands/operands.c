#include "cli/commands/operands.h"

#include <stdio.h>
#include <string.h>

#include "tag/formats/formats.h"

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
