/* `nfcgw beep`: sounds the reader's buzzer. */
#include "cli/connect.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/remote.h"
#include "gateway/worker/request_execute.h"

static const struct cli_option option_ms = {
    .name = "ms",
    .value = "N",
    .help = "how long, in milliseconds; default 100",
};

static const struct cli_option option_hz = {
    .name = "hz",
    .value = "N",
    .help = "the pitch, on a reader that has more than one",
};

static enum nfcgw_status run(struct cli *cli)
{
    struct request request = {.method = METHOD_BEEP, .ms = BEEP_MS_USUAL};

    TRY(option_number(cli, &option_ms, 1, UINT16_MAX, &request.ms));
    TRY(option_number(cli, &option_hz, 1, UINT16_MAX, &request.hz));
    if (option_given(cli, &option_socket)) {
        TRY(remote_feedback(cli, &request));
    } else {
        TRY(connect_reader(cli));
        TRY(nfcgw_beep(cli->reader, request.ms, request.hz, cli->error));
    }
    return output_record(cli, request_report_feedback(&request));
}

const struct cli_command beep_command = {
    .name = "beep",
    .summary = "sound the reader's buzzer",
    .examples = "nfcgw beep --reader=sl500\n"
                "nfcgw beep --reader=cvend --ms=250 --hz=2000\n",
    .options = OPTIONS(&option_ms, &option_hz, &option_socket, READER_OPTIONS),
    .run = run,
};
