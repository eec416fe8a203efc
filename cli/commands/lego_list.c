/* `nfcgw lego list`: searches the catalogue of toys. */
#include "cli/commands/lego_list.h"

#include "cli/commands/operands.h"
#include "cli/options.h"
#include "cli/output/csv.h"
#include "cli/output/output.h"
#include "tag/lego/lego.h"
#include "tag/report.h"

static const char *kind_text(enum nfcgw_toy_kind kind, unsigned rebuild)
{
    if (rebuild == 0)
        return lego_kind_name(kind);
    return rebuild == 1 ? "rebuild 1" : "rebuild 2";
}

bool lego_list_explain_no_match(struct cli *cli, const char *words, const char *message)
{
    const struct catalogue_entry *entry = NULL;
    struct nfcgw_error notice;

    for (size_t i = 0; (entry = catalogue_at(i)) != NULL; i++)
        if (toy_matches(entry, words))
            return false;
    nfcgw_fail(&notice, NFCGW_ERR_USAGE, "%s \"%s\"", message, words);
    /* A script may search for what does not exist, so only a likely typo is reported to it. */
    if (toy_append_suggestions(words, &notice) || cli->format == OUTPUT_TEXT)
        notices_say(&cli->notices, "", notice.message);
    return true;
}

static enum nfcgw_status print_entry(struct cli *cli, const struct catalogue_entry *entry)
{
    if (cli->format != OUTPUT_TEXT)
        return output_json(cli, report_catalogue_entry(entry));

    const struct view view = output_begin(cli, false);
    view_span(&view, STYLE_PLAIN, "%4u  %-32s ", entry->id, entry->name);
    view_span(&view, STYLE_FAINT, "%-10s %.30s", kind_text(entry->kind, entry->rebuild),
              entry->world);
    fputc('\n', view.out);
    return output_end(cli);
}

static enum nfcgw_status run(struct cli *cli)
{
    const struct phrase words = operands_join(cli, 0);
    const struct catalogue_entry *entry = NULL;

    if (cli->operand_count > 0 &&
        lego_list_explain_no_match(cli, words.text, "no toy's id, name or world matches"))
        return NFCGW_OK;
    for (size_t i = 0; (entry = catalogue_at(i)) != NULL; i++)
        if (cli->operand_count == 0 || toy_matches(entry, words.text))
            TRY(print_entry(cli, entry));
    return NFCGW_OK;
}

const struct cli_command lego_list_command = {
    .name = "lego list",
    .operands = "[WORD]",
    .operands_max = ANY_NUMBER,
    .summary = "search the catalogue of toys",
    .description = "WORD is an id, or part of a name or world.",
    .examples = "nfcgw lego list portal\n"
                "nfcgw lego list | jq -r .name\n",
    .options = OPTIONS(FORMAT_OPTIONS),
    .csv_columns = csv_catalogue_columns,
    .run = run,
};
