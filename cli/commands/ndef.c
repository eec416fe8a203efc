/* `nfcgw ndef write`: replaces the tag's NDEF message. */
#include "cli/commands/apply_plan.h"
#include "cli/connect.h"
#include "cli/options.h"

static const struct cli_option option_text = {
    .name = "text", .value = "TEXT", .help = "write this text"};
static const struct cli_option option_language = {
    .name = "lang", .value = "CODE", .help = "the text's language; by default en"};
static const struct cli_option option_uri = {
    .name = "uri", .value = "URI", .help = "write this address"};

static enum nfcgw_status run(struct cli *cli)
{
    const char *text = option_value(cli, &option_text);
    const char *language = option_value(cli, &option_language);
    const char *uri = option_value(cli, &option_uri);
    struct nfcgw_plan *plan = NULL;

    TRY(option_excludes(cli, &option_text, &option_uri));
    TRY(option_excludes(cli, &option_language, &option_uri));
    if (text == NULL && uri == NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "say what to write, with --text or --uri");

    TRY(connect_reader(cli));
    if (language == NULL)
        language = "en";
    if (uri != NULL)
        TRY(nfcgw_plan_uri(cli->reader, NULL, uri, &plan, cli->error));
    else
        TRY(nfcgw_plan_text(cli->reader, NULL, language, text, &plan, cli->error));
    return apply_plan(cli, plan);
}

const struct cli_command ndef_write_command = {
    .name = "ndef write",
    .summary = "put a text or a web address on a tag",
    .description =
        "It replaces the tag's message. If the tag is lifted during the write, it holds the old "
        "message or an empty one. Formatting a blank Ultralight needs --irreversible.",
    .examples = "nfcgw ndef write --uri=https://example.org --reader=sl500\n"
                "nfcgw ndef write --text='Hello' --reader=cvend --simulate=blank\n",
    .options = OPTIONS(&option_text, &option_language, &option_uri, WRITE_OPTIONS),
    .run = run,
};
