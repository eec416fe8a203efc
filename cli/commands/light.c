/* `nfcgw light`: sets the reader's light. */
#include "cli/connect.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/remote.h"
#include "gateway/worker/request_execute.h"

static const struct cli_option option_lit_pad = {
    .name = "pad",
    .value = "P",
    .help = "light only this part of a toy pad: left, center or right",
};

static enum nfcgw_status run(struct cli *cli)
{
    struct request request = {.method = METHOD_LIGHT};

    TRY(nfcgw_color_parse(&request.color, cli->operands[0], cli->error));
    TRY(option_chosen_pad(cli, &request.pad));
    if (option_given(cli, &option_socket)) {
        TRY(remote_feedback(cli, &request));
    } else {
        TRY(connect_reader(cli));
        TRY(nfcgw_light(cli->reader, request.pad, request.color, cli->error));
    }
    return output_record(cli, request_report_feedback(&request));
}

const struct cli_command light_command = {
    .name = "light",
    .operands = "COLOR",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "set the reader's light",
    .description = "COLOR is a name such as red or off, or RRGGBB in hex. The reader shows the "
                   "nearest colour that it has.",
    .examples = "nfcgw light green\n"
                "nfcgw light '#FF8000' --reader=toypad --pad=left\n",
    .options = OPTIONS(&option_lit_pad, &option_socket, READER_OPTIONS),
    .run = run,
};
