/* `nfcgw lego write`, `lego list` and `password`: the commands for LEGO toys. */
#include "cli/commands/lego.h"

#include <stdlib.h>

#include "base/json.h"
#include "cli/commands/operands.h"
#include "cli/each/each.h"
#include "cli/options.h"
#include "cli/output/csv.h"
#include "cli/output/output.h"
#include "tag/lego/lego.h"
#include "tag/report.h"

static const struct cli_option option_list = {
    .name = "list", .value = "FILE", .help = "write the toy of each line to the next tag"};

static enum nfcgw_status write_list(struct cli *cli, const char *path)
{
    struct toy_list list;

    if (cli->operand_count > 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "give a toy or --list, not both");

    enum nfcgw_status status = toy_list_load(cli, path, &list);
    if (status == NFCGW_OK)
        status = each_write_list(cli, &(struct change){.kind = CHANGE_TOY}, &list);
    free(list.items);
    return status;
}

static enum nfcgw_status run_write(struct cli *cli)
{
    struct nfcgw_toy toy;

    if (option_given(cli, &option_list))
        return write_list(cli, option_value(cli, &option_list));
    if (cli->operand_count == 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "too few arguments: the form is `nfcgw lego write TOY`, or `nfcgw lego write "
                    "--list=FILE`");
    TRY(nfcgw_toy_find(&toy, operands_join(cli, 0).text, cli->error));
    return each_write(cli, &(struct change){.kind = CHANGE_TOY, .toy = &toy});
}

const struct cli_command lego_write_command = {
    .name = "lego write",
    .operands = "TOY",
    .operands_max = ANY_NUMBER,
    .summary = "make a tag a character or a vehicle",
    .description =
        "TOY is an id, a name or \"blank\". The tag must be a vehicle disc, or an NTAG213, 215 or "
        "216, which also gets the password that a toy pad expects. A vehicle keeps its upgrades "
        "when you write another of its rebuilds. A genuine character cannot be changed.",
    .examples = "nfcgw lego write Ghost Trap --reader=toypad\n"
                "nfcgw lego write --list=toys.txt --feedback=light\n"
                "nfcgw lego write 9 --reader=cvend --simulate=blank --dry-run\n",
    .options = OPTIONS(&option_list, EACH_OPTIONS, WRITE_OPTIONS),
    .run = run_write,
};

static enum nfcgw_status run_password(struct cli *cli)
{
    struct nfcgw_uid uid;
    uint8_t password[NFCGW_PASSWORD_SIZE];
    uint8_t key[LEGO_KEY_SIZE];

    TRY(nfcgw_uid_parse(&uid, cli->operands[0], cli->error));
    if (!nfcgw_lego_password(&uid, password) || !lego_key(&uid, key))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "the UID of a LEGO tag has 7 bytes, not %d",
                    uid.length);

    cJSON *record = cJSON_CreateObject();
    json_add_text(&record, "uid", nfcgw_uid_format(&uid).text);
    json_add_hex(&record, "password", password, sizeof(password));
    json_add_hex(&record, "pack", lego_pack, sizeof(lego_pack));
    json_add_hex(&record, "key", key, sizeof(key));
    return output_record(cli, record);
}

const struct cli_command password_command = {
    .name = "password",
    .operands = "UID",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "work out the password of a LEGO tag",
    .description = "It also prints the tag's answer to the password (pack) and the key that "
                   "encrypts a character. No reader is needed.",
    .examples = "nfcgw password 0471675A544280\n"
                "nfcgw password 04:71:67:5a:54:42:80 | jq -r .password\n",
    .options = OPTIONS(FORMAT_OPTIONS),
    .run = run_password,
};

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
    view_line(&view, STYLE_FAINT, "%-10s %.30s", kind_text(entry->kind, entry->rebuild),
              entry->world);
    return output_end(cli);
}

static enum nfcgw_status run_list(struct cli *cli)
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
    .run = run_list,
};
