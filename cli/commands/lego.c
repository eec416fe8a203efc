/* `nfcgw lego write` and `password`: the commands for LEGO toys. */
#include "tag/lego/lego.h"
#include "base/json.h"
#include "cli/commands/operands.h"
#include "cli/each/each.h"
#include "cli/options.h"
#include "cli/output/output.h"

static const struct cli_option option_list = {
    .name = "list", .value = "FILE", .help = "write the toy of each line to the next tag"};

static enum nfcgw_status write_list(struct cli *cli, const char *path)
{
    struct toy_list list;

    if (cli->operand_count > 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "give a toy or --list, not both");

    enum nfcgw_status status = toy_list_load(cli, path, &list);
    if (status == NFCGW_OK)
        status = each_write_list(cli, &list);
    toy_list_free(&list);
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
