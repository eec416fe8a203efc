/* How failures reach the user: one line each, and an exit code. */
#include "cli/cli.h"
#include "cli/signals.h"

enum exit_code {
    EXIT_DONE = 0,
    EXIT_FAILED = 1,
    EXIT_USAGE = 2,
    EXIT_NO_TAG = 3,
    EXIT_NO_READER = 4,
    EXIT_PASSWORD = 5,
    EXIT_GUARDED = 6,
};

static enum exit_code exit_code_of(enum nfcgw_status status)
{
    switch (status) {
    case NFCGW_OK:
        return EXIT_DONE;
    case NFCGW_ERR_USAGE:
    case NFCGW_ERR_INPUT:
    case NFCGW_ERR_AMBIGUOUS:
        return EXIT_USAGE;
    case NFCGW_ERR_NO_TAG:
        return EXIT_NO_TAG;
    case NFCGW_ERR_ABSENT:
    case NFCGW_ERR_BUSY:
    case NFCGW_ERR_DENIED:
    case NFCGW_ERR_SILENT:
        return EXIT_NO_READER;
    case NFCGW_ERR_PASSWORD:
        return EXIT_PASSWORD;
    case NFCGW_ERR_GUARDED:
        return EXIT_GUARDED;
    default:
        return EXIT_FAILED;
    }
}

static void report(struct cli *cli, enum nfcgw_status status)
{
    /* Whoever sent the signal knows why the waiting or the reading of input stopped. */
    const bool interrupted =
        *signals_cancel_flag() != 0 && (status == NFCGW_ERR_CANCELLED || status == NFCGW_ERR_INPUT);

    if (!interrupted)
        notices_say(&cli->notices, "", cli->error->message);
    /* A locked tag still gave a result, so any other failure outranks it. */
    if (cli->reported == NFCGW_OK || cli->reported == NFCGW_ERR_PASSWORD)
        cli->reported = status;
}

enum nfcgw_status cli_carry_on(struct cli *cli, enum nfcgw_status status)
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

int cli_conclude(struct cli *cli, enum nfcgw_status status)
{
    notices_erase(&cli->notices);
    if (status != NFCGW_OK)
        report(cli, status);
    return (int)exit_code_of(cli->reported);
}
