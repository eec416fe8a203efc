/* `nfcgw toypad info`, `list`, `nfc` and `password-mode`. */
#include <strings.h>

#include "base/hex.h"
#include "base/json.h"
#include "cli/commands/operands.h"
#include "cli/devices/toypad/commands.h"
#include "tag/image.h"

static enum nfcgw_status run_info(struct cli *cli)
{
    TRY(connect_toypad(cli));

    const struct toypad_info *info = toypad_info(cli->reader->device);
    cJSON *record = cJSON_CreateObject();
    json_add_text(&record, "device", cli->reader->path);
    json_add_text(&record, "variant", toypad_variant_name(info->variant));
    json_add_hex(&record, "version", info->version, sizeof(info->version));
    json_add_hex(&record, "id", info->id, sizeof(info->id));
    if (option_given(cli, &option_simulate))
        json_add_bool(&record, "simulated", true);
    return output_record(cli, record);
}

const struct cli_command toypad_info_command = {
    .name = "toypad info",
    .summary = "print which toy pad this is",
    .description = "The id tells one toy pad from another, which their USB serial numbers do not.",
    .examples = "nfcgw toypad info\n"
                "nfcgw toypad info --device=1-1.2\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_info,
};

static enum nfcgw_status print_listed(struct cli *cli, const struct nfcgw_tag *tag)
{
    const bool known = tag->uid.length > 0;

    if (cli->format == OUTPUT_TEXT) {
        const struct view view = output_begin(cli, false);

        view_field(&view, pad_name(tag->pad), "%s, index %u%s",
                   known ? nfcgw_uid_format(&tag->uid).text : "unknown UID", tag->slot,
                   tag->sak != 0 ? ", not an NTAG" : "");
        return output_end(cli);
    }

    cJSON *record = cJSON_CreateObject();
    json_add_hex(&record, "uid", known ? tag->uid.bytes : NULL, tag->uid.length);
    json_add_text(&record, "pad", pad_name(tag->pad));
    json_add_number(&record, "index", tag->slot);
    json_add_hex(&record, "sak", &tag->sak, sizeof(tag->sak));
    return output_json(cli, record);
}

static enum nfcgw_status run_list(struct cli *cli)
{
    enum nfcgw_pad chosen = NFCGW_PAD_NONE;
    struct nfcgw_tags tags;

    TRY(option_chosen_pad(cli, &chosen));
    TRY(connect_toypad(cli));
    TRY(toypad_list(DEVICE_AND_CALL(cli), &tags));
    for (size_t i = 0; i < tags.count; i++)
        if (chosen == NFCGW_PAD_NONE || chosen == tags.tag[i].pad)
            TRY(print_listed(cli, &tags.tag[i]));
    if (cli->printed || cli->format != OUTPUT_TEXT)
        return NFCGW_OK;

    const struct view view = output_begin(cli, false);
    view_paragraph(&view, "No tags.");
    return output_end(cli);
}

const struct cli_command toypad_list_command = {
    .name = "toypad list",
    .summary = "list the tags that lie on the toy pad now",
    .description = "It does not wait for one. `nfcgw info` says which toys they are.",
    .examples = "nfcgw toypad list\n"
                "nfcgw toypad list --pad=left | jq -r .uid\n",
    .options = OPTIONS(&option_pad, READER_OPTIONS),
    .run = run_list,
};

static enum nfcgw_status run_nfc(struct cli *cli)
{
    bool on = false;

    TRY(operand_on_off(cli, cli->operands[0], &on));
    TRY(connect_toypad(cli));
    TRY(toypad_nfc(DEVICE_AND_CALL(cli), on));

    cJSON *record = cJSON_CreateObject();
    json_add_bool(&record, "nfc", on);
    return output_record(cli, record);
}

const struct cli_command toypad_nfc_command = {
    .name = "toypad nfc",
    .operands = "on|off",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "start or stop looking for tags",
    .examples = "nfcgw toypad nfc off\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_nfc,
};

static const struct cli_option option_index = {
    .name = "index",
    .value = "N",
    .help = "the tag index to send with the command; by default one that is in use"};

static const char *const mode_names[] = {
    [TOYPAD_PASSWORD_NONE] = "none",
    [TOYPAD_PASSWORD_AUTO] = "auto",
    [TOYPAD_PASSWORD_GIVEN] = "given",
};

static enum nfcgw_status parse_mode(const struct cli *cli, enum toypad_password_mode *mode,
                                    uint8_t password[NFCGW_PASSWORD_SIZE])
{
    const char *text = cli->operands[0];

    if (strcasecmp(text, mode_names[TOYPAD_PASSWORD_AUTO]) == 0)
        *mode = TOYPAD_PASSWORD_AUTO;
    else if (strcasecmp(text, mode_names[TOYPAD_PASSWORD_NONE]) == 0)
        *mode = TOYPAD_PASSWORD_NONE;
    else if (hex_decode_exact(text, password, NFCGW_PASSWORD_SIZE))
        *mode = TOYPAD_PASSWORD_GIVEN;
    else /* Do not quote the word: it may be most of a password. */
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "toypad password-mode takes auto, none or eight hex digits");
    return NFCGW_OK;
}

static enum nfcgw_status run_password_mode(struct cli *cli)
{
    enum toypad_password_mode mode = TOYPAD_PASSWORD_AUTO;
    uint8_t password[NFCGW_PASSWORD_SIZE] = {0};
    uint32_t index = TOYPAD_ANY_INDEX;
    struct nfcgw_tags tags = {0};

    TRY(parse_mode(cli, &mode, password));
    TRY(option_number(cli, &option_index, 0, UINT8_MAX, &index));
    TRY(connect_toypad(cli));
    /*
     * The mode applies to all tags, but owners report that the pad refuses an index that is not in
     * use.
     */
    if (!option_given(cli, &option_index))
        TRY(toypad_list(DEVICE_AND_CALL(cli), &tags));
    if (tags.count > 0)
        index = tags.tag[0].slot;
    TRY(toypad_password_mode(DEVICE_AND_CALL(cli), (uint8_t)index, mode, password));
    return output_one_field(cli, "mode", mode_names[mode]);
}

const struct cli_command toypad_password_mode_command = {
    .name = "toypad password-mode",
    .operands = "auto|none|HEX",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "choose the password that the toy pad sends to tags",
    .description = "auto, the mode after plugging in, sends each tag its LEGO password. The mode "
                   "stays set for other programs, and a game can read toys only in auto. To use a "
                   "password with another nfcgw command, give it --password instead.",
    .examples = "nfcgw toypad password-mode none\n"
                "nfcgw toypad password-mode auto\n",
    .options = OPTIONS(&option_index, READER_OPTIONS),
    .run = run_password_mode,
};
