/* `nfcgw cvend apdu` and `desfire`: send APDUs or native DESFire commands to a card. */
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "base/text.h"
#include "cli/devices/cvend/commands.h"

/* Enables the ISO or DESFire function, and waits for a card. */
static enum nfcgw_status wait_for_smartcard(struct cli *cli, struct cvend *cvend,
                                            enum ipp_function function, struct nfcgw_uid *uid)
{
    const enum ipp_function other =
        function == IPP_FUNCTION_ISO ? IPP_FUNCTION_DESFIRE : IPP_FUNCTION_ISO;
    const enum nfcgw_status status = cvend_hold_smartcard(cvend, function, uid, cli->error);

    /* A failure while the reader holds a card means that the other function took the card. */
    if (status == NFCGW_ERR_FAILED && cvend->holds_smartcard)
        error_append(cli->error, ". Run `nfcgw cvend function %s off`", ipp_function_name(other));
    return status;
}

/* `apdu` points into `bytes`. */
static enum nfcgw_status parse_apdu(const struct cli *cli, size_t index, struct hex_operand *bytes,
                                    struct ipp_apdu *apdu)
{
    TRY(parse_hex_operand(cli, "an APDU", cli->operands[index], bytes));
    if (!ipp_apdu_parse(apdu, bytes->bytes, bytes->length))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "APDU %zu is not of the short form CLA INS P1 P2 [Lc DATA] [Le]", index + 1);
    return NFCGW_OK;
}

static enum nfcgw_status exchange_apdu(struct cli *cli, struct cvend *cvend,
                                       const struct nfcgw_uid *uid, const struct ipp_apdu *apdu)
{
    struct cvend_card_answer answer;

    TRY(options_check_cancel(cvend->device.options, cli->error));
    TRY(cvend_apdu(cvend, NEW_CALL(cli->error), apdu, &answer));

    cJSON *result = cJSON_CreateObject();
    json_add_hex(&result, "uid", uid->bytes, uid->length);
    json_add_hex(&result, "sw", answer.status, sizeof(answer.status));
    json_add_hex(&result, "data", answer.data, answer.length);
    return output_next_record(cli, result);
}

static enum nfcgw_status run_apdu(struct cli *cli)
{
    struct hex_operand bytes;
    struct ipp_apdu apdu;
    struct nfcgw_uid uid;
    struct cvend *cvend;

    /* Check every APDU before sending any, so that a typo does not leave the card half changed. */
    for (size_t i = 0; i < cli->operand_count; i++)
        TRY(parse_apdu(cli, i, &bytes, &apdu));
    TRY(connect_cvend(cli, &cvend));
    TRY(wait_for_smartcard(cli, cvend, IPP_FUNCTION_ISO, &uid));
    for (size_t i = 0; i < cli->operand_count; i++) {
        TRY(parse_apdu(cli, i, &bytes, &apdu));
        TRY(exchange_apdu(cli, cvend, &uid, &apdu));
    }
    return NFCGW_OK;
}

const struct cli_command cvend_apdu_command = {
    .name = "cvend apdu",
    .operands = "HEX...",
    .operands_min = 1,
    .operands_max = ANY_NUMBER,
    .summary = "send APDUs to an ISO 14443-4 card",
    .description = "Switches the iso function on, waits for a card, and sends each APDU in turn, "
                   "whatever the status word of the previous one. The card is released at the end "
                   "and forgets what was selected, so give related APDUs in one run.",
    .examples = "nfcgw cvend apdu 00A4040C07A0000002471001 0084000008\n",
    .options = OPTIONS(&option_wait, READER_OPTIONS),
    .run = run_apdu,
};

enum {
    GET_VERSION = 0x60,
    SELECT_APPLICATION = 0x5A,
    READ_DATA = 0xBD,

    AID_SIZE = 3,
    NUMBER_MAX = 0xFFFFFF,
    VERSION_PART_SIZE = 7,
    VERSION_PARTS = 4,
};

static const struct cli_option option_aid = {
    .name = "aid", .value = "AID", .help = "select this application first"};
static const struct cli_option option_offset = {
    .name = "offset", .value = "N", .help = "where each read starts; by default 0"};
static const struct cli_option option_length = {
    .name = "length", .value = "N", .help = "how many bytes each read takes; by default all"};

struct step {
    const char *name;
    struct hex_operand command;
};

/* DESFire numbers are 24-bit little-endian. */
static void append_number(struct hex_operand *command, uint32_t number)
{
    for (unsigned shift = 0; shift < 24; shift += 8)
        command->bytes[command->length++] = (uint8_t)(number >> shift);
}

static enum nfcgw_status build_select(const struct cli *cli, const char *text,
                                      struct hex_operand *command)
{
    uint8_t aid[AID_SIZE];

    if (!hex_decode_exact(text, aid, sizeof(aid)))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "an application id has six hex digits, such as E010F2, not \"%s\"", text);
    *command = (struct hex_operand){1 + AID_SIZE, {SELECT_APPLICATION, aid[2], aid[1], aid[0]}};
    return NFCGW_OK;
}

static enum nfcgw_status build_read(const struct cli *cli, const char *text,
                                    struct hex_operand *command)
{
    uint32_t file = 0;
    uint32_t offset = 0;
    uint32_t length = 0;

    if (!text_to_number(text, UINT8_MAX, &file))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "a file is a number up to 255, not \"%s\"", text);
    TRY(option_number(cli, &option_offset, 0, NUMBER_MAX, &offset));
    TRY(option_number(cli, &option_length, 1, NUMBER_MAX, &length));
    *command = (struct hex_operand){2, {READ_DATA, (uint8_t)file}};
    append_number(command, offset);
    append_number(command, length);
    return NFCGW_OK;
}

/* Parses one step from `*words`, and advances `*words` past it. */
static enum nfcgw_status parse_step(const struct cli *cli, const char *const **words,
                                    struct step *step)
{
    step->name = *(*words)++;
    if (strcmp(step->name, "version") == 0) {
        step->command = (struct hex_operand){1, {GET_VERSION}};
        return NFCGW_OK;
    }

    const char *value = *(*words)++;
    if (value != NULL && strcmp(step->name, "select") == 0)
        return build_select(cli, value, &step->command);
    if (value != NULL && strcmp(step->name, "read") == 0)
        return build_read(cli, value, &step->command);
    if (value != NULL && strcmp(step->name, "command") == 0)
        return parse_hex_operand(cli, "a command", value, &step->command);
    return FAIL(cli->error, NFCGW_ERR_USAGE,
                "each step is one of: version, select AID, read FILE, command HEX");
}

static void add_version(cJSON **result, const struct cvend_card_answer *answer)
{
    static const char *const parts[VERSION_PARTS] = {"hardware", "software", "serial",
                                                     "production"};

    if (answer->length != VERSION_PARTS * VERSION_PART_SIZE)
        return;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        json_add_hex(result, parts[i], answer->data + i * VERSION_PART_SIZE, VERSION_PART_SIZE);
}

/*
 * For a `command` step, a nonzero second status byte is no failure: it may mean "more data
 * follows".
 */
static enum nfcgw_status exchange(struct cli *cli, struct cvend *cvend, const struct step *step,
                                  struct cvend_card_answer *answer)
{
    TRY(options_check_cancel(cvend->device.options, cli->error));
    TRY(cvend_desfire(cvend, NEW_CALL(cli->error), step->command.bytes, step->command.length,
                      answer));
    if (answer->status[0] != 0 || (answer->status[1] != 0 && strcmp(step->name, "command") != 0))
        return FAIL(cli->error, NFCGW_ERR_REFUSED,
                    "DESFire %s failed with status %02X%02X: the card does not support it, needs a "
                    "key for it, or has left",
                    step->name, answer->status[0], answer->status[1]);
    return NFCGW_OK;
}

static enum nfcgw_status run_step(struct cli *cli, struct cvend *cvend, const struct nfcgw_uid *uid,
                                  const struct step *step)
{
    struct cvend_card_answer answer;

    TRY(exchange(cli, cvend, step, &answer));

    cJSON *result = cJSON_CreateObject();
    json_add_hex(&result, "uid", uid->bytes, uid->length);
    json_add_text(&result, "step", step->name);
    json_add_hex(&result, "status", answer.status, sizeof(answer.status));
    json_add_hex(&result, "data", answer.data, answer.length);
    if (step->command.bytes[0] == GET_VERSION)
        add_version(&result, &answer);
    return output_next_record(cli, result);
}

static enum nfcgw_status run_desfire(struct cli *cli)
{
    const char *aid = option_value(cli, &option_aid);
    struct step select = {.name = "select"};
    struct step step;
    struct cvend_card_answer answer;
    struct nfcgw_uid uid;
    struct cvend *cvend;

    if (aid != NULL)
        TRY(build_select(cli, aid, &select.command));
    for (const char *const *words = cli->operands; *words != NULL;)
        TRY(parse_step(cli, &words, &step));

    TRY(connect_cvend(cli, &cvend));
    TRY(wait_for_smartcard(cli, cvend, IPP_FUNCTION_DESFIRE, &uid));
    if (aid != NULL)
        TRY(exchange(cli, cvend, &select, &answer));
    for (const char *const *words = cli->operands; *words != NULL;) {
        TRY(parse_step(cli, &words, &step));
        TRY(run_step(cli, cvend, &uid, &step));
    }
    return NFCGW_OK;
}

const struct cli_command cvend_desfire_command = {
    .name = "cvend desfire",
    .operands = "STEP...",
    .operands_min = 1,
    .operands_max = ANY_NUMBER,
    .summary = "send commands to a DESFire",
    .description =
        "Each step is `version`, `select AID`, `read FILE` or `command HEX`. Switches the desfire "
        "function on, waits for a card, and runs the steps until one fails. The card is released "
        "at the end and forgets what was selected, so give related steps in one run.",
    .examples = "nfcgw cvend desfire version\n"
                "nfcgw cvend desfire read 0 --aid=E010F2 --offset=4 --length=8\n"
                "nfcgw cvend desfire select E010F2 read 0 command 6F\n",
    .options = OPTIONS(&option_aid, &option_offset, &option_length, &option_wait, READER_OPTIONS),
    .run = run_desfire,
};
