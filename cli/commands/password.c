/* `nfcgw password`: derives a LEGO tag's password and key from its UID. */
#include "base/json.h"
#include "cli/options.h"
#include "cli/output.h"
#include "tag/lego/lego.h"

static enum nfcgw_status run(struct cli *cli)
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
    .run = run,
};
