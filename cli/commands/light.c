#include "base/json.h"
#include "cli/connect.h"
#include "cli/options.h"
#include "cli/output.h"
#include "tag/image.h"

static const struct cli_option option_lit_pad = {
    .name = "pad",
    .value = "P",
    .help = "light only this part of a toy pad: left, center or right",
};

static enum nfcgw_status run(struct cli *cli)
{
    struct nfcgw_color color;
    enum nfcgw_pad pad = NFCGW_PAD_NONE;

    TRY(nfcgw_color_parse(&color, cli->operands[0], cli->error));
    TRY(option_chosen_pad(cli, &pad));
    TRY(connect_reader(cli));
    TRY(nfcgw_light(cli->reader, pad, color, cli->error));

    const uint8_t bytes[] = {color.red, color.green, color.blue};
    cJSON *record = cJSON_CreateObject();
    json_add_hex(&record, "color", bytes, sizeof(bytes));
    if (pad != NFCGW_PAD_NONE)
        json_add_text(&record, "pad", pad_name(pad));
    return output_record(cli, record);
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
    .options = OPTIONS(&option_lit_pad, READER_OPTIONS),
    .run = run,
};
