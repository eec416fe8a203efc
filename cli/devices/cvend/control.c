/* The `nfcgw cvend` commands that query, reset or configure the reader itself. */
#include <strings.h>

#include "base/text.h"
#include "cli/commands/operands.h"
#include "cli/devices/cvend/commands.h"

static enum nfcgw_status run_version(struct cli *cli)
{
    struct cvend *cvend;

    TRY(connect_cvend(cli, &cvend));
    TRY(cvend_learn_version(cvend, NEW_CALL(cli->error)));

    cJSON *result = cJSON_CreateObject();
    json_add_hex(&result, "id", cvend->version.id, sizeof(cvend->version.id));
    json_add_text(&result, "platform", cvend->version.platform);
    json_add_text(&result, "firmware", cvend->version.application);
    json_add_text(&result, "directory", cvend->version.directory);
    return output_record(cli, result);
}

const struct cli_command cvend_version_command = {
    .name = "cvend version",
    .summary = "print the reader's id and firmware",
    .examples = "nfcgw cvend version\n"
                "nfcgw cvend version --simulate\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_version,
};

static enum nfcgw_status run_status(struct cli *cli)
{
    struct cvend *cvend;

    TRY(connect_cvend(cli, &cvend));
    TRY(cvend_request_retry(cvend, NEW_CALL(cli->error), IPP_STATUS, NULL, 0));

    cJSON *result = cJSON_CreateObject();
    json_add_hex(&result, "status", cvend->reply.body, cvend->reply.length);
    return output_record(cli, result);
}

const struct cli_command cvend_status_command = {
    .name = "cvend status",
    .summary = "check that the reader answers",
    .description = "Prints the reader's status bytes. Only 0000 has ever been seen.",
    .examples = "nfcgw cvend status\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_status,
};

static enum nfcgw_status print_reset(struct cli *cli, const struct cvend *cvend, const char *word)
{
    cJSON *result = cJSON_CreateObject();

    json_add_text(&result, "sent", word);
    json_add_bool(&result, "confirmed", cvend->reset_acknowledged);
    return output_record(cli, result);
}

static enum nfcgw_status send_without_reply(struct cli *cli, enum ipp_type type, const char *word)
{
    struct cvend *cvend;

    TRY(connect_cvend(cli, &cvend));
    TRY(cvend_send(cvend, NEW_CALL(cli->error), (uint8_t)type, NULL, 0));
    return output_one_field(cli, "sent", word);
}

static enum nfcgw_status run_restart(struct cli *cli)
{
    struct cvend *cvend;

    TRY(connect_cvend(cli, &cvend));
    if ((cvend->device.traits & NFCGW_TRAIT_RESTARTED) == 0)
        TRY(cvend_restart(cvend, cli->error));
    return print_reset(cli, cvend, "restart");
}

static enum nfcgw_status run_reboot(struct cli *cli)
{
    struct cvend *cvend;

    TRY(connect_cvend(cli, &cvend));
    TRY(cvend_reset(cvend, NEW_CALL(cli->error), CVEND_REBOOT));
    return print_reset(cli, cvend, "reboot");
}

static enum nfcgw_status run_release(struct cli *cli)
{
    return send_without_reply(cli, IPP_CARD_RELEASE, "release");
}

static enum nfcgw_status run_abort(struct cli *cli)
{
    return send_without_reply(cli, IPP_ABORT_CARD_HANDLING, "abort");
}

const struct cli_command cvend_restart_command = {
    .name = "cvend restart",
    .summary = "restart the reader's application",
    .description = "Wakes a reader that has stopped looking for cards, and waits until it is back, "
                   "which takes about six seconds.",
    .examples = "nfcgw cvend restart\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_restart,
};

const struct cli_command cvend_reboot_command = {
    .name = "cvend reboot",
    .summary = "reboot the reader",
    .description =
        "Reboots the cVEND, not the PM3. It does not answer for about a minute afterwards.",
    .examples = "nfcgw cvend reboot\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_reboot,
};

const struct cli_command cvend_release_command = {
    .name = "cvend release",
    .summary = "release the card that the reader holds",
    .examples = "nfcgw cvend release\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_release,
};

const struct cli_command cvend_abort_command = {
    .name = "cvend abort",
    .summary = "abort the handling of a card",
    .examples = "nfcgw cvend abort\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_abort,
};

static enum nfcgw_status parse_function(const struct cli *cli, const char *text, uint32_t *function)
{
    if (text_to_number(text, UINT16_MAX, function))
        return NFCGW_OK;
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no function \"%s\"; give a number, or one of",
               text);
    for (*function = IPP_FUNCTION_VDV_KA; *function <= IPP_FUNCTION_ULTRALIGHT; ++*function) {
        if (strcasecmp(text, ipp_function_name(*function)) == 0)
            return NFCGW_OK;
        error_append(cli->error, " %s", ipp_function_name(*function));
    }
    return NFCGW_ERR_USAGE;
}

static enum nfcgw_status run_function(struct cli *cli)
{
    bool on = false;
    struct cvend *cvend;
    uint32_t function;

    TRY(parse_function(cli, cli->operands[0], &function));
    TRY(operand_on_off(cli, cli->operands[1], &on));
    TRY(connect_cvend(cli, &cvend));
    TRY(cvend_set_function(cvend, NEW_CALL(cli->error), (uint16_t)function, on));

    cJSON *result = cJSON_CreateObject();
    json_add_number(&result, "function", function);
    json_add_text(&result, "name", ipp_function_name(function));
    json_add_bool(&result, "on", on);
    return output_record(cli, result);
}

const struct cli_command cvend_function_command = {
    .name = "cvend function",
    .operands = "NAME|N on|off",
    .operands_min = 2,
    .operands_max = 2,
    .summary = "enable or disable the handling of a kind of card",
    .description = "The functions are vdvka (4), classic, iso, desfire, girogo, itso and "
                   "ultralight (10). A card that no enabled function handles still gives its UID. "
                   "A command that needs a function switches it on.",
    .examples = "nfcgw cvend function desfire on\n"
                "nfcgw cvend function 5 off\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_function,
};
