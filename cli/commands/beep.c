#include "base/json.h"
#include "cli/connect.h"
#include "cli/options.h"
#include "cli/output.h"

enum {
    USUAL_MS = 100,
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

static enum nfcgw_status run(struct cli *cli)
{
    uint32_t milliseconds = USUAL_MS;
    uint32_t hertz = 0;

    TRY(option_number(cli, &option_ms, 1, UINT16_MAX, &milliseconds));
    TRY(option_number(cli, &option_hz, 1, UINT16_MAX, &hertz));
    TRY(connect_reader(cli));
    TRY(nfcgw_beep(cli->reader, milliseconds, hertz, cli->error));

    cJSON *record = cJSON_CreateObject();
    json_add_number(&record, "ms", milliseconds);
    if (hertz != 0)
        json_add_number(&record, "hz", hertz);
    return output_record(cli, record);
}

const struct cli_command beep_command = {
    .name = "beep",
    .summary = "sound the reader's buzzer",
    .examples = "nfcgw beep --reader=sl500\n"
                "nfcgw beep --reader=cvend --ms=250 --hz=2000\n",
    .options = OPTIONS(&option_ms, &option_hz, READER_OPTIONS),
    .run = run,
};
