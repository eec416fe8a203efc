/* `nfcgw cvend authenticate`: tries a key on an Ultralight C. */
#include <string.h>

#include "base/hex.h"
#include "cli/devices/cvend/commands.h"

static const struct cli_option option_raw_key = {
    .name = "key", .value = "HEX", .secret = true, .help = "the card's key, 32 hex digits"};
static const struct cli_option option_index = {
    .name = "index", .value = "N", .help = "the number of a key inside the reader"};

static enum nfcgw_status authenticate(struct cli *cli, const uint16_t *index, const uint8_t *key)
{
    struct nfcgw_tag tag;
    struct cvend *cvend;

    TRY(connect_cvend(cli, &cvend));
    TRY(reader_one_tag(cli->reader, NULL, &tag, cli->error));

    const struct nfcgw_uid_text uid = nfcgw_uid_format(&tag.uid);
    if (tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return FAIL(cli->error, NFCGW_ERR_UNSUPPORTED, "card %s is not an Ultralight C", uid.text);

    const enum nfcgw_status status =
        cvend_authenticate(cvend, NEW_CALL(cli->error), &tag, index, key);
    if (status == NFCGW_ERR_REFUSED)
        return FAIL(cli->error, NFCGW_ERR_PASSWORD,
                    "tag %s did not take the key: it is wrong, or the tag is not an Ultralight C",
                    uid.text);
    TRY(status);

    cJSON *result = cJSON_CreateObject();
    json_add_text(&result, "uid", uid.text);
    json_add_text(&result, "auth", "ok");
    return output_record(cli, result);
}

static enum nfcgw_status run(struct cli *cli)
{
    const char *text = option_value(cli, &option_raw_key);
    const bool indexed = option_given(cli, &option_index);
    uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE];
    uint32_t number = 0;

    TRY(option_number(cli, &option_index, 0, UINT16_MAX, &number));
    if (text == NULL && !indexed)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "give --key, --index or both");
    if (text != NULL && !hex_decode_exact(text, key, sizeof(key)))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--key takes 32 hex digits");

    const uint16_t index = (uint16_t)number;
    const enum nfcgw_status status =
        authenticate(cli, indexed ? &index : NULL, text != NULL ? key : NULL);
    explicit_bzero(key, sizeof(key));
    return status;
}

const struct cli_command cvend_authenticate_command = {
    .name = "cvend authenticate",
    .summary = "try a key on an Ultralight C",
    .description = "Authenticates with a key, with the index of one that the reader stores, or "
                   "with both. To read protected pages, use `nfcgw dump --key=HEX`.",
    .examples = "nfcgw cvend authenticate --key=49454D4B41455242214E4143554F5946\n"
                "nfcgw cvend authenticate --index=1\n",
    .options = OPTIONS(&option_raw_key, &option_index, &option_wait, &option_uid, READER_OPTIONS),
    .run = run,
};
