/* `nfcgw cvend restart`, `reboot`, `release` and `abort`: reset the reader or its card handling. */
#include "cli/devices/cvend/commands.h"
#include "drivers/cvend/control.h"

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

    const struct nfcgw_call call = reader_call(cli->error);
    TRY(cvend_send(cvend, &call, (uint8_t)type, NULL, 0));

    cJSON *result = cJSON_CreateObject();
    json_add_text(&result, "sent", word);
    return output_record(cli, result);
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

    const struct nfcgw_call call = reader_call(cli->error);
    TRY(cvend_reset(cvend, &call, CVEND_REBOOT));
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
