/* `nfcgw cvend apdu`: sends APDUs to an ISO 14443-4 card. */
#include "cli/devices/cvend/commands.h"
#include "drivers/cvend/smartcard.h"

/* `apdu` points into `bytes`. */
static enum nfcgw_status parse(const struct cli *cli, size_t index, struct hex_operand *bytes,
                               struct ipp_apdu *apdu)
{
    TRY(parse_hex_operand(cli, "an APDU", cli->operands[index], bytes));
    if (!ipp_apdu_parse(apdu, bytes->bytes, bytes->length))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "APDU %zu is not of the short form CLA INS P1 P2 [Lc DATA] [Le]", index + 1);
    return NFCGW_OK;
}

static enum nfcgw_status exchange(struct cli *cli, struct cvend *cvend, const struct nfcgw_uid *uid,
                                  const struct ipp_apdu *apdu)
{
    const struct nfcgw_call call = reader_call(cli->error);
    struct cvend_card_answer answer;

    TRY(options_check_cancel(cvend->device.options, cli->error));
    TRY(cvend_apdu(cvend, &call, apdu, &answer));

    cJSON *result = cJSON_CreateObject();
    json_add_hex(&result, "uid", uid->bytes, uid->length);
    json_add_hex(&result, "sw", answer.status, sizeof(answer.status));
    json_add_hex(&result, "data", answer.data, answer.length);
    return output_next_record(cli, result);
}

static enum nfcgw_status run(struct cli *cli)
{
    struct hex_operand bytes;
    struct ipp_apdu apdu;
    struct nfcgw_uid uid;
    struct cvend *cvend;

    /* Check every APDU before sending any, so that a typo does not leave the card half changed. */
    for (size_t i = 0; i < cli->operand_count; i++)
        TRY(parse(cli, i, &bytes, &apdu));
    TRY(connect_cvend(cli, &cvend));
    TRY(wait_for_smartcard(cli, cvend, IPP_FUNCTION_ISO, &uid));
    for (size_t i = 0; i < cli->operand_count; i++) {
        TRY(parse(cli, i, &bytes, &apdu));
        TRY(exchange(cli, cvend, &uid, &apdu));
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
    .run = run,
};
