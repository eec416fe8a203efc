/*
 * `nfcgw toypad color`, `get-color`, `flash`, `fade` and `random`. An operand is [PAD=]COLOR, or
 * only PAD for `random`. Timings for that pad may follow, as in left=red,on=2,count=forever.
 */
#include <string.h>

#include "base/json.h"
#include "base/text.h"
#include "cli/devices/toypad/commands.h"
#include "tag/image.h"

struct effects {
    enum toypad_effect kind;
    /* Operands name their pads, so `each` applies. Otherwise `shared` goes to `pad`. */
    bool separate;
    enum nfcgw_pad pad;
    struct toypad_light shared;
    struct toypad_light each[TOYPAD_PADS];
};

enum {
    OPERAND_MAX = 128,
};

static const struct cli_option option_on_ticks = {
    .name = "on",
    .value = "TICKS",
    .help = "how long the new colour shows; by default 10, half a second"};
static const struct cli_option option_off_ticks = {
    .name = "off", .value = "TICKS", .help = "how long the old colour shows; by default 10"};
static const struct cli_option option_fade_ticks = {
    .name = "ticks",
    .value = "TICKS",
    .help = "how long one fade takes; by default 20, about a second"};
static const struct cli_option option_change_count = {
    .name = "count",
    .value = "N|forever",
    .help = "how many changes: an odd number ends on the new colour, an even one on the old"};

static const struct cli_option *const timing_options[TOYPAD_TIMINGS] = {
    [TOYPAD_ON_TICKS] = &option_on_ticks,
    [TOYPAD_OFF_TICKS] = &option_off_ticks,
    [TOYPAD_FADE_TICKS] = &option_fade_ticks,
    [TOYPAD_CHANGES] = &option_change_count,
};

static enum nfcgw_status set_timing(const struct cli *cli, struct toypad_light *effect,
                                    enum toypad_timing timing, const char *text)
{
    const bool allows_forever = timing == TOYPAD_CHANGES;
    uint32_t number = TOYPAD_FOREVER;

    if (!(allows_forever && strcasecmp(text, "forever") == 0) &&
        !text_to_number(text, UINT8_MAX, &number))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "\"%s\" takes a number from 0 to %d%s, not \"%s\"",
                    timing_options[timing]->name, UINT8_MAX, allows_forever ? " or forever" : "",
                    text);
    effect->timing[timing] = (uint8_t)number;
    return NFCGW_OK;
}

/* Parses one timing of the form NAME=VALUE. */
static enum nfcgw_status parse_timing(const struct cli *cli, struct toypad_light *effect,
                                      char *text)
{
    const char *name = strsep(&text, "=");

    for (enum toypad_timing timing = 0; timing < TOYPAD_TIMINGS; timing++)
        if (strcmp(name, timing_options[timing]->name) == 0 &&
            option_of_command(cli->command, name) != NULL)
            return set_timing(cli, effect, timing, text != NULL ? text : "");
    return FAIL(cli->error, NFCGW_ERR_USAGE, "%s has no setting \"%s\"; see `nfcgw %s --help`",
                cli->command->name, name, cli->command->name);
}

/* Points `*effect` at the named pad's effect, and initialises it from the shared effect. */
static enum nfcgw_status claim_pad_effect(const struct cli *cli, struct effects *effects,
                                          const char *name, struct toypad_light **effect)
{
    enum nfcgw_pad pad = NFCGW_PAD_NONE;

    if (!pad_by_name(name, &pad))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "the pads are left, center and right, not \"%s\"",
                    name);
    if (effects->pad != NFCGW_PAD_NONE)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "a pad is already named; leave out --pad");

    *effect = &effects->each[pad - NFCGW_PAD_CENTER];
    if ((*effect)->enabled)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "the %s pad is named twice", pad_name(pad));
    **effect = effects->shared;
    (*effect)->enabled = effects->separate = true;
    return NFCGW_OK;
}

static enum nfcgw_status parse_operand(const struct cli *cli, struct effects *effects,
                                       const char *operand)
{
    char copy[OPERAND_MAX];
    char *rest = copy;
    struct toypad_light *effect = &effects->shared;

    if (!text_copy(copy, sizeof(copy), operand))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "an argument is longer than %d bytes",
                    OPERAND_MAX - 1);

    char *head = strsep(&rest, ",");
    if (effects->kind == TOYPAD_EFFECT_RANDOM)
        TRY(claim_pad_effect(cli, effects, head, &effect));
    else if (strchr(head, '=') != NULL)
        TRY(claim_pad_effect(cli, effects, strsep(&head, "="), &effect));
    else if (cli->operand_count > 1)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "with several colours each needs its pad, as in left=%s", head);
    if (effects->kind != TOYPAD_EFFECT_RANDOM)
        TRY(nfcgw_color_parse(&effect->color, head, cli->error));
    while (rest != NULL)
        TRY(parse_timing(cli, effect, strsep(&rest, ",")));
    return NFCGW_OK;
}

/* Set `kind` and the defaults in `shared` first. Accepts only the timings that the command has. */
static enum nfcgw_status effects_parse(const struct cli *cli, struct effects *effects)
{
    TRY(option_chosen_pad(cli, &effects->pad));
    for (enum toypad_timing timing = 0; timing < TOYPAD_TIMINGS; timing++) {
        const char *text = option_value(cli, timing_options[timing]);

        if (text != NULL)
            TRY(set_timing(cli, &effects->shared, timing, text));
    }
    for (size_t i = 0; i < cli->operand_count; i++)
        TRY(parse_operand(cli, effects, cli->operands[i]));
    return NFCGW_OK;
}

static enum nfcgw_status effects_send(struct cli *cli, const struct effects *effects)
{
    if (!effects->separate)
        return toypad_show(DEVICE_AND_CALL(cli), effects->kind, effects->pad, &effects->shared);
    if (effects->kind != TOYPAD_EFFECT_RANDOM)
        return toypad_show_each(DEVICE_AND_CALL(cli), effects->kind, effects->each);
    for (enum nfcgw_pad pad = NFCGW_PAD_CENTER; pad <= NFCGW_PAD_RIGHT; pad++)
        if (effects->each[pad - NFCGW_PAD_CENTER].enabled)
            TRY(toypad_show(DEVICE_AND_CALL(cli), effects->kind, pad,
                            &effects->each[pad - NFCGW_PAD_CENTER]));
    return NFCGW_OK;
}

static enum nfcgw_status print_effect(struct cli *cli, const struct effects *effects,
                                      enum nfcgw_pad pad, const struct toypad_light *effect)
{
    const uint8_t color[] = {effect->color.red, effect->color.green, effect->color.blue};
    cJSON *record = cJSON_CreateObject();

    if (pad != NFCGW_PAD_NONE)
        json_add_text(&record, "pad", pad_name(pad));
    if (effects->kind != TOYPAD_EFFECT_RANDOM)
        json_add_hex(&record, "color", color, sizeof(color));
    for (enum toypad_timing timing = 0; timing < TOYPAD_TIMINGS; timing++)
        if (option_of_command(cli->command, timing_options[timing]->name) != NULL)
            json_add_number(&record, timing_options[timing]->name, effect->timing[timing]);
    return output_next_record(cli, record);
}

/* Prints one record for each effect that was sent. */
static enum nfcgw_status effects_print(struct cli *cli, const struct effects *effects)
{
    if (!effects->separate)
        return print_effect(cli, effects, effects->pad, &effects->shared);
    for (enum nfcgw_pad pad = NFCGW_PAD_CENTER; pad <= NFCGW_PAD_RIGHT; pad++)
        if (effects->each[pad - NFCGW_PAD_CENTER].enabled)
            TRY(print_effect(cli, effects, pad, &effects->each[pad - NFCGW_PAD_CENTER]));
    return NFCGW_OK;
}

#define COLOR_OPERANDS .operands = "[PAD=]COLOR...", .operands_min = 1, .operands_max = TOYPAD_PADS

static const struct toypad_light default_flash = {
    .timing = {[TOYPAD_ON_TICKS] = 10, [TOYPAD_OFF_TICKS] = 10, [TOYPAD_CHANGES] = 6}};
static const struct toypad_light default_fade = {
    .timing = {[TOYPAD_FADE_TICKS] = 20, [TOYPAD_CHANGES] = 1}};

static enum nfcgw_status run_effect(struct cli *cli, struct effects effects)
{
    TRY(effects_parse(cli, &effects));
    TRY(connect_toypad(cli));
    TRY(effects_send(cli, &effects));
    return effects_print(cli, &effects);
}

static enum nfcgw_status run_color(struct cli *cli)
{
    return run_effect(cli, (struct effects){.kind = TOYPAD_EFFECT_COLOR});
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

static enum nfcgw_status run_flash(struct cli *cli)
{
    return run_effect(cli, (struct effects){.kind = TOYPAD_EFFECT_FLASH, .shared = default_flash});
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

static enum nfcgw_status run_fade(struct cli *cli)
{
    return run_effect(cli, (struct effects){.kind = TOYPAD_EFFECT_FADE, .shared = default_fade});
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

static enum nfcgw_status run_random(struct cli *cli)
{
    return run_effect(cli, (struct effects){.kind = TOYPAD_EFFECT_RANDOM, .shared = default_fade});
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
