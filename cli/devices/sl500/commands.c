/* `nfcgw sl500 ...`: the reader's own settings. */
#include <strings.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/commands/operands.h"
#include "cli/connect.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "core/reader/reader.h"
#include "drivers/sl500/sl500.h"

static const struct mode {
    const char *word;
    enum sl500_mode code;
    const char *cards;
} modes[] = {
    {"a", SL500_MODE_ISO14443A, "ISO 14443A"},
    {"b", SL500_MODE_ISO14443B, "ISO 14443B"},
    {"r", SL500_MODE_AT88RF020, "AT88RF020"},
    {"1", SL500_MODE_ISO15693, "ISO 15693"},
};

/* Warns if the config sets a value other than `value`. `configured` is 0 if it sets none. */
static void warn_if_config_differs(struct cli *cli, uint32_t configured, uint32_t value)
{
    if (configured != 0 && configured != value)
        notices_say(&cli->notices, "warning: ",
                    "the config still has the old value: change it there, or this reader will "
                    "not be found");
}

static enum nfcgw_status run_model(struct cli *cli)
{
    TRY(connect_driver(cli, sl500_driver.name));
    return output_one_field(cli, "model", cli->reader->device->model);
}

static enum nfcgw_status run_id(struct cli *cli)
{
    const char *wanted = cli->operands[0];
    uint8_t bytes[2] = {0};
    char hex[HEX_SIZE(sizeof(bytes))];

    if (wanted != NULL && !hex_decode_exact(wanted, bytes, sizeof(bytes)))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "\"%s\" is not a device id: give four hex digits, such as BEEF", wanted);
    TRY(connect_driver(cli, sl500_driver.name));

    uint16_t id = load_be16(bytes);
    if (wanted != NULL) {
        TRY(sl500_set_id(sl500_of(cli->reader->device), NEW_CALL(cli->error), id));
        warn_if_config_differs(cli, cli->choice.id, id);
    } else {
        TRY(sl500_get_id(sl500_of(cli->reader->device), NEW_CALL(cli->error), &id));
    }
    store_be16(bytes, id);
    return output_one_field(cli, "id", hex_encode(hex, bytes, sizeof(bytes)));
}

static enum nfcgw_status run_baud(struct cli *cli)
{
    uint32_t baud = 0;

    if (!text_to_number(cli->operands[0], UINT32_MAX, &baud))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "\"%s\" is not a rate: give one such as 19200",
                    cli->operands[0]);
    TRY(sl500_check_baud(baud, cli->error));
    TRY(connect_driver(cli, sl500_driver.name));
    TRY(sl500_set_baud(sl500_of(cli->reader->device), NEW_CALL(cli->error), baud));
    warn_if_config_differs(cli, cli->choice.baud, baud);

    cJSON *record = cJSON_CreateObject();
    json_add_number(&record, "baud", baud);
    return output_record(cli, record);
}

static enum nfcgw_status run_antenna(struct cli *cli)
{
    bool on = false;

    TRY(operand_on_off(cli, cli->operands[0], &on));
    TRY(connect_driver(cli, sl500_driver.name));
    TRY(sl500_set_antenna(sl500_of(cli->reader->device), NEW_CALL(cli->error), on));
    return output_one_field(cli, "antenna", on ? "on" : "off");
}

static enum nfcgw_status set_mode(struct cli *cli, const struct mode *mode)
{
    TRY(connect_driver(cli, sl500_driver.name));
    TRY(sl500_set_mode(sl500_of(cli->reader->device), NEW_CALL(cli->error), mode->code));

    cJSON *record = cJSON_CreateObject();
    json_add_text(&record, "mode", mode->word);
    json_add_text(&record, "cards", mode->cards);
    return output_record(cli, record);
}

static enum nfcgw_status run_mode(struct cli *cli)
{
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        if (strcasecmp(cli->operands[0], modes[i].word) == 0)
            return set_mode(cli, &modes[i]);
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "\"%s\" is not a card mode: choose", cli->operands[0]);
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        error_append(cli->error, "%s %s (%s)", i > 0 ? "," : "", modes[i].word, modes[i].cards);
    return NFCGW_ERR_USAGE;
}

static enum nfcgw_status run_halt(struct cli *cli)
{
    TRY(connect_driver(cli, sl500_driver.name));
    TRY(sl500_halt(sl500_of(cli->reader->device), NEW_CALL(cli->error)));
    return output_one_field(cli, "halt", "sent");
}

static const struct cli_option *const options[] = {READER_OPTIONS, NULL};

static const struct cli_command model_command = {
    .name = "sl500 model",
    .summary = "show the reader's model and firmware",
    .examples = "nfcgw sl500 model\n"
                "nfcgw sl500 model --device=/dev/ttyUSB1\n",
    .options = options,
    .run = run_model,
};

static const struct cli_command id_command = {
    .name = "sl500 id",
    .operands = "[HEX]",
    .operands_max = 1,
    .summary = "show or set the device id",
    .description = "The id, four hex digits, tells apart readers that share a line. Every SL500 "
                   "also answers to 0000.",
    .examples = "nfcgw sl500 id\n"
                "nfcgw sl500 id BEEF\n",
    .options = options,
    .run = run_id,
};

static const struct cli_command baud_command = {
    .name = "sl500 baud",
    .operands = "RATE",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "set the rate of the serial line",
    .description = "RATE is " SL500_RATES_TEXT
                   ". The reader keeps it until it loses power, and then starts at 19200. nfcgw "
                   "finds the rate by itself, so only other programs need this.",
    .examples = "nfcgw sl500 baud 115200\n",
    .options = options,
    .run = run_baud,
};

static const struct cli_command antenna_command = {
    .name = "sl500 antenna",
    .operands = "on|off",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "switch the radio field on or off",
    .description = "The field stays off until a command needs a tag.",
    .examples = "nfcgw sl500 antenna off\n",
    .options = options,
    .run = run_antenna,
};

static const struct cli_command mode_command = {
    .name = "sl500 mode",
    .operands = "a|b|r|1",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "choose the kind of card",
    .description = "a is ISO 14443A, b is ISO 14443B, r is AT88RF020 and 1 is ISO 15693. An SL500L "
                   "supports only mode a. nfcgw also reads only in mode a, so any command that "
                   "needs a tag switches back to it.",
    .examples = "nfcgw sl500 mode a\n",
    .options = options,
    .run = run_mode,
};

static const struct cli_command halt_command = {
    .name = "sl500 halt",
    .summary = "put the selected card to sleep",
    .description = "Halts the card that the last command used. The reader reports success even "
                   "when there is none. A command that needs a tag wakes it again.",
    .examples = "nfcgw uid --reader=sl500 && nfcgw sl500 halt\n",
    .options = options,
    .run = run_halt,
};

const struct cli_command *const sl500_commands[] = {
    &model_command, &id_command,   &baud_command, &antenna_command,
    &mode_command,  &halt_command, NULL,
};
