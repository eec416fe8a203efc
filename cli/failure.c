/* Prints each failure on standard error, and chooses the exit code. */
#include "cli/cli.h"
#include "cli/hints.h"
#include "cli/signals.h"
#include "gateway/ipc/status.h"

static void report(struct cli *cli, enum nfcgw_status status)
{
    /* Print nothing when a signal interrupted a wait or a read: the user knows the cause. */
    const bool interrupted =
        *signals_cancel_flag() != 0 && (status == NFCGW_ERR_CANCELLED || status == NFCGW_ERR_INPUT);

    if (!interrupted)
        notices_say(&cli->notices, "", hints_message(cli->error).text);
    /*
     * The first failure sets the exit code. Exception: a locked tag still gave a partial result, so
     * any other failure replaces NFCGW_ERR_PASSWORD.
     */
    if (cli->reported == NFCGW_OK || cli->reported == NFCGW_ERR_PASSWORD)
        cli->reported = status;
}

enum nfcgw_status cli_report_and_continue(struct cli *cli, enum nfcgw_status status)
{
    switch (status) {
    case NFCGW_ERR_USAGE:
    case NFCGW_ERR_INPUT:
    case NFCGW_ERR_UNSUPPORTED:
    case NFCGW_ERR_TAG_LOST:
    case NFCGW_ERR_REFUSED:
    case NFCGW_ERR_PASSWORD:
        report(cli, status);
        return NFCGW_OK;
    default:
        return status;
    }
}

int cli_exit_code(struct cli *cli, enum nfcgw_status status)
{
    notices_erase(&cli->notices);
    if (status != NFCGW_OK)
        report(cli, status);
    return status_exit_code(cli->reported);
}
