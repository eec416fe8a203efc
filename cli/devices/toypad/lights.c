/* `nfcgw toypad color`, `get-color`, `flash`, `fade` and `random`. */
#include "base/json.h"
#include "cli/devices/toypad/commands.h"
#include "cli/devices/toypad/light_effects.h"
#include "tag/image.h"

#define COLOR_OPERANDS .operands = "[PAD=]COLOR...", .operands_min = 1, .operands_max = TOYPAD_PADS

static const struct effect default_flash = {
    .timing = {[TIMING_ON] = 10, [TIMING_OFF] = 10, [TIMING_COUNT] = 6}};
static const struct effect default_fade = {.timing = {[TIMING_FADE] = 20, [TIMING_COUNT] = 1}};

static enum nfcgw_status run_effect(struct cli *cli, struct effects effects,
                                    enum nfcgw_status (*send)(struct cli *, const struct effects *))
{
    TRY(effects_parse(cli, &effects));
    TRY(connect_toypad(cli));
    TRY(send(cli, &effects));
    return effects_print(cli, &effects);
}

static enum nfcgw_status send_color(struct cli *cli, const struct effects *effects)
{
    struct toypad_color each[TOYPAD_PADS];

    if (!effects->separate)
        return toypad_color(DEVICE_AND_CALL(cli), effects->pad, effects->shared.color);
    for (size_t i = 0; i < TOYPAD_PADS; i++)
        each[i] = (struct toypad_color){effects->each[i].given, effects->each[i].color};
    return toypad_color_each(DEVICE_AND_CALL(cli), each);
}

static enum nfcgw_status run_color(struct cli *cli)
{
    return run_effect(cli, (struct effects){.colored = true}, send_color);
}

const struct cli_command toypad_color_command = {
    .name = "toypad color",
    COLOR_OPERANDS,
    .summary = "light one pad, all, or each in its own colour",
    .description = "COLOR is a name such as red or off, or RRGGBB with or without #. PAD is left, "
                   "center or right. A pad that is not named stays as it is.",
    .examples = "nfcgw toypad color yellow\n"
                "nfcgw toypad color off --pad=left\n"
                "nfcgw toypad color center=white left=blue right=#FF0000\n",
    .options = OPTIONS(&option_pad, READER_OPTIONS),
    .run = run_color,
};

static enum nfcgw_status print_color(struct cli *cli, enum nfcgw_pad pad)
{
    struct nfcgw_color color;
    char text[sizeof("RRGGBB")];

    TRY(toypad_get_color(DEVICE_AND_CALL(cli), pad, &color));
    snprintf(text, sizeof(text), "%02X%02X%02X", color.red, color.green, color.blue);
    if (cli->format == OUTPUT_TEXT) {
        const struct view view = output_begin(cli, false);

        view_field(&view, pad_name(pad), "#%s", text);
        return output_end(cli);
    }

    cJSON *record = cJSON_CreateObject();
    json_add_text(&record, "pad", pad_name(pad));
    json_add_text(&record, "color", text);
    return output_json(cli, record);
}

static enum nfcgw_status run_get_color(struct cli *cli)
{
    enum nfcgw_pad chosen = NFCGW_PAD_NONE;

    TRY(option_chosen_pad(cli, &chosen));
    TRY(connect_toypad(cli));
    for (enum nfcgw_pad pad = NFCGW_PAD_CENTER; pad <= NFCGW_PAD_RIGHT; pad++)
        if (chosen == NFCGW_PAD_NONE || chosen == pad)
            TRY(print_color(cli, pad));
    return NFCGW_OK;
}

const struct cli_command toypad_get_color_command = {
    .name = "toypad get-color",
    .summary = "print the colour that each pad shows",
    .examples = "nfcgw toypad get-color\n"
                "nfcgw toypad get-color --pad=left | jq -r .color\n",
    .options = OPTIONS(&option_pad, READER_OPTIONS),
    .run = run_get_color,
};

static struct toypad_flash flash_of(const struct effect *effect)
{
    return (struct toypad_flash){effect->given, effect->timing[TIMING_ON],
                                 effect->timing[TIMING_OFF], effect->timing[TIMING_COUNT],
                                 effect->color};
}

static enum nfcgw_status send_flash(struct cli *cli, const struct effects *effects)
{
    const struct toypad_flash shared = flash_of(&effects->shared);
    struct toypad_flash each[TOYPAD_PADS];

    if (!effects->separate)
        return toypad_flash(DEVICE_AND_CALL(cli), effects->pad, &shared);
    for (size_t i = 0; i < TOYPAD_PADS; i++)
        each[i] = flash_of(&effects->each[i]);
    return toypad_flash_each(DEVICE_AND_CALL(cli), each);
}

static enum nfcgw_status run_flash(struct cli *cli)
{
    return run_effect(cli, (struct effects){.colored = true, .shared = default_flash}, send_flash);
}

const struct cli_command toypad_flash_command = {
    .name = "toypad flash",
    COLOR_OPERANDS,
    .summary = "flash between the present colour and another",
    .description = "By default the count is 6, which is three flashes. After a pad's colour, on=, "
                   "off= and count= give it a timing of its own.",
    .examples = "nfcgw toypad flash red --count=forever\n"
                "nfcgw toypad flash azure --pad=right --on=20 --off=20 --count=20\n"
                "nfcgw toypad flash left=green,on=1,off=1 right=red,count=40\n",
    .options = OPTIONS(&option_on_ticks, &option_off_ticks, &option_change_count, &option_pad,
                       READER_OPTIONS),
    .run = run_flash,
};

static struct toypad_fade fade_of(const struct effect *effect)
{
    return (struct toypad_fade){effect->given, effect->timing[TIMING_FADE],
                                effect->timing[TIMING_COUNT], effect->color};
}

static enum nfcgw_status send_fade(struct cli *cli, const struct effects *effects)
{
    const struct toypad_fade shared = fade_of(&effects->shared);
    struct toypad_fade each[TOYPAD_PADS];

    if (!effects->separate)
        return toypad_fade(DEVICE_AND_CALL(cli), effects->pad, &shared);
    for (size_t i = 0; i < TOYPAD_PADS; i++)
        each[i] = fade_of(&effects->each[i]);
    return toypad_fade_each(DEVICE_AND_CALL(cli), each);
}

static enum nfcgw_status run_fade(struct cli *cli)
{
    return run_effect(cli, (struct effects){.colored = true, .shared = default_fade}, send_fade);
}

const struct cli_command toypad_fade_command = {
    .name = "toypad fade",
    COLOR_OPERANDS,
    .summary = "fade from the present colour to another",
    .description = "By default it fades once, and stays there. After a pad's colour, ticks= and "
                   "count= give it a timing of its own.",
    .examples = "nfcgw toypad fade blue\n"
                "nfcgw toypad fade red --pad=center --ticks=50 --count=5\n"
                "nfcgw toypad fade left=green,ticks=5 right=yellow,count=forever\n",
    .options = OPTIONS(&option_fade_ticks, &option_change_count, &option_pad, READER_OPTIONS),
    .run = run_fade,
};

static enum nfcgw_status fade_randomly(struct cli *cli, enum nfcgw_pad pad,
                                       const struct effect *effect)
{
    return toypad_fade_random(DEVICE_AND_CALL(cli), pad, effect->timing[TIMING_FADE],
                              effect->timing[TIMING_COUNT]);
}

static enum nfcgw_status send_random(struct cli *cli, const struct effects *effects)
{
    if (!effects->separate)
        return fade_randomly(cli, effects->pad, &effects->shared);
    /* The protocol has no form of this command with a timing for each pad. */
    for (enum nfcgw_pad pad = NFCGW_PAD_CENTER; pad <= NFCGW_PAD_RIGHT; pad++)
        if (effects->each[pad - NFCGW_PAD_CENTER].given)
            TRY(fade_randomly(cli, pad, &effects->each[pad - NFCGW_PAD_CENTER]));
    return NFCGW_OK;
}

static enum nfcgw_status run_random(struct cli *cli)
{
    return run_effect(cli, (struct effects){.shared = default_fade}, send_random);
}

const struct cli_command toypad_random_command = {
    .name = "toypad random",
    .operands = "[PAD...]",
    .operands_max = TOYPAD_PADS,
    .summary = "fade to colours that the toy pad picks",
    .description = "By default every pad fades once. After a pad's name, ticks= and count= give it "
                   "a timing of its own.",
    .examples = "nfcgw toypad random --count=forever\n"
                "nfcgw toypad random left,ticks=10,count=10 right,ticks=40\n",
    .options = OPTIONS(&option_fade_ticks, &option_change_count, &option_pad, READER_OPTIONS),
    .run = run_random,
};
