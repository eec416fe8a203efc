/* `nfcgw light` and `beep`: the reader's light and buzzer. */
#include "cli/view/light_beep.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "cli/target.h"
#include "gateway/worker/request_execute.h"

static const struct cli_option option_lit_pad = {
    .name = "pad",
    .value = "P",
    .help = "light only this part of a toy pad: left, center or right",
};

static enum nfcgw_status print_result(struct cli *cli, const struct request *request)
{
    cJSON *result = request_report_feedback(request, cli->choice.driver);

    if (cli->format != OUTPUT_TEXT || result == NULL)
        return output_json(cli, result);

    const struct view view = output_begin(cli, false);
    view_light_beep(&view, result);
    cJSON_Delete(result);
    return output_end(cli);
}

static enum nfcgw_status send_and_print(struct cli *cli, const struct request *request)
{
    TRY(target_open(cli));
    TRY(target_signal(cli, request, cli->error));
    return print_result(cli, request);
}

static enum nfcgw_status run_light(struct cli *cli)
{
    struct request request = {.method = METHOD_LIGHT};

    TRY(nfcgw_color_parse(&request.color, cli->operands[0], cli->error));
    TRY(option_chosen_pad(cli, &request.pad));
    return send_and_print(cli, &request);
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
    .run = run_light,
};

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

static enum nfcgw_status run_beep(struct cli *cli)
{
    struct request request = {.method = METHOD_BEEP, .ms = BEEP_MS_USUAL};

    TRY(option_number(cli, &option_ms, 1, UINT16_MAX, &request.ms));
    TRY(option_number(cli, &option_hz, 1, UINT16_MAX, &request.hz));
    return send_and_print(cli, &request);
}

const struct cli_command beep_command = {
    .name = "beep",
    .summary = "sound the reader's buzzer",
    .examples = "nfcgw beep --reader=sl500\n"
                "nfcgw beep --reader=cvend --ms=250 --hz=2000\n",
    .options = OPTIONS(&option_ms, &option_hz, &option_socket, READER_OPTIONS),
    .run = run_beep,
};
