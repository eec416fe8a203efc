/* `nfcgw light` and `beep`: the reader's light and buzzer. */
#include "base/json.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "cli/target.h"
#include "gateway/worker/request_execute.h"

static const struct cli_option option_lit_pad = {
    .name = "pad",
    .value = "PAD",
    .help = "light only this part of a toy pad: left, center or right",
};

static void show_light(const struct view *view, const cJSON *result)
{
    const char *color = json_text(result, "color");
    const char *shown = json_text(result, "shown");
    const char *pad = json_text(result, "pad");

    if (json_has_text(result, "shown", "logo"))
        view_span(view, STYLE_PLAIN, "The logo is lit, the nearest to #%s on this reader", color);
    else if (json_has_text(result, "shown", "off"))
        view_span(view, STYLE_PLAIN, "The light is off");
    else if (shown != NULL)
        view_span(view, STYLE_PLAIN, "The light is %s, the nearest to #%s on this reader", shown,
                  color);
    else if (pad != NULL)
        view_span(view, STYLE_PLAIN, "The light of the %s pad is #%s", pad, color);
    else
        view_span(view, STYLE_PLAIN, "The light is #%s", color);
}

static void show_result(const struct view *view, const cJSON *result)
{
    const cJSON *milliseconds = cJSON_GetObjectItem(result, "ms");
    const cJSON *hertz = cJSON_GetObjectItem(result, "hz");

    if (milliseconds == NULL)
        show_light(view, result);
    else
        view_span(view, STYLE_PLAIN, "Beeped for %d ms", milliseconds->valueint);
    if (hertz != NULL)
        view_span(view, STYLE_PLAIN, " at %d Hz", hertz->valueint);
    fputc('\n', view->out);
}

static enum nfcgw_status send_and_print(struct cli *cli, const struct request *request)
{
    TRY(target_open(cli));
    TRY(target_signal(cli, request, cli->error));
    return output_viewed(cli, request_report_feedback(request, cli->choice.driver), show_result);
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
