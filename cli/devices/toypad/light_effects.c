#include "cli/devices/toypad/light_effects.h"

#include <string.h>

#include "base/json.h"
#include "base/text.h"
#include "cli/devices/toypad/commands.h"
#include "tag/image.h"

enum {
    OPERAND_MAX = 128,
};

const struct cli_option option_on_ticks = {
    .name = "on",
    .value = "TICKS",
    .help = "how long the new colour shows; by default 10, half a second"};
const struct cli_option option_off_ticks = {
    .name = "off", .value = "TICKS", .help = "how long the old colour shows; by default 10"};
const struct cli_option option_fade_ticks = {
    .name = "ticks",
    .value = "TICKS",
    .help = "how long one fade takes; by default 20, about a second"};
const struct cli_option option_change_count = {
    .name = "count",
    .value = "N|forever",
    .help = "how many changes: an odd number ends on the new colour, an even one on the old"};

static const struct cli_option *const timing_options[TIMINGS] = {
    [TIMING_ON] = &option_on_ticks,
    [TIMING_OFF] = &option_off_ticks,
    [TIMING_FADE] = &option_fade_ticks,
    [TIMING_COUNT] = &option_change_count,
};

static enum nfcgw_status set_timing(const struct cli *cli, struct effect *effect,
                                    enum timing timing, const char *text)
{
    const bool allows_forever = timing == TIMING_COUNT;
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
static enum nfcgw_status parse_timing(const struct cli *cli, struct effect *effect, char *text)
{
    const char *name = strsep(&text, "=");

    for (enum timing timing = 0; timing < TIMINGS; timing++)
        if (strcmp(name, timing_options[timing]->name) == 0 &&
            option_of_command(cli->command, name) != NULL)
            return set_timing(cli, effect, timing, text != NULL ? text : "");
    return FAIL(cli->error, NFCGW_ERR_USAGE, "%s has no setting \"%s\"; see `nfcgw %s --help`",
                cli->command->name, name, cli->command->name);
}

/* Points `*effect` at the named pad's effect, and initialises it from the shared effect. */
static enum nfcgw_status claim_pad_effect(const struct cli *cli, struct effects *effects,
                                          const char *name, struct effect **effect)
{
    enum nfcgw_pad pad = NFCGW_PAD_NONE;

    if (!pad_by_name(name, &pad))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "the pads are left, center and right, not \"%s\"",
                    name);
    if (effects->pad != NFCGW_PAD_NONE)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "a pad is already named; leave out --pad");

    *effect = &effects->each[pad - NFCGW_PAD_CENTER];
    if ((*effect)->given)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "the %s pad is named twice", pad_name(pad));
    **effect = effects->shared;
    (*effect)->given = effects->separate = true;
    return NFCGW_OK;
}

static enum nfcgw_status parse_operand(const struct cli *cli, struct effects *effects,
                                       const char *operand)
{
    char copy[OPERAND_MAX];
    char *rest = copy;
    struct effect *effect = &effects->shared;

    if (!text_copy(copy, sizeof(copy), operand))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "an argument is longer than %d bytes",
                    OPERAND_MAX - 1);

    char *head = strsep(&rest, ",");
    if (!effects->colored)
        TRY(claim_pad_effect(cli, effects, head, &effect));
    else if (strchr(head, '=') != NULL)
        TRY(claim_pad_effect(cli, effects, strsep(&head, "="), &effect));
    else if (cli->operand_count > 1)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "with several colours each needs its pad, as in left=%s", head);
    if (effects->colored)
        TRY(nfcgw_color_parse(&effect->color, head, cli->error));
    while (rest != NULL)
        TRY(parse_timing(cli, effect, strsep(&rest, ",")));
    return NFCGW_OK;
}

enum nfcgw_status effects_parse(const struct cli *cli, struct effects *effects)
{
    TRY(option_chosen_pad(cli, &effects->pad));
    for (enum timing timing = 0; timing < TIMINGS; timing++) {
        const char *text = option_value(cli, timing_options[timing]);

        if (text != NULL)
            TRY(set_timing(cli, &effects->shared, timing, text));
    }
    for (size_t i = 0; i < cli->operand_count; i++)
        TRY(parse_operand(cli, effects, cli->operands[i]));
    return NFCGW_OK;
}

static enum nfcgw_status print_effect(struct cli *cli, const struct effects *effects,
                                      enum nfcgw_pad pad, const struct effect *effect)
{
    const uint8_t color[] = {effect->color.red, effect->color.green, effect->color.blue};
    cJSON *record = cJSON_CreateObject();

    if (pad != NFCGW_PAD_NONE)
        json_add_text(&record, "pad", pad_name(pad));
    if (effects->colored)
        json_add_hex(&record, "color", color, sizeof(color));
    for (enum timing timing = 0; timing < TIMINGS; timing++)
        if (option_of_command(cli->command, timing_options[timing]->name) != NULL)
            json_add_number(&record, timing_options[timing]->name, effect->timing[timing]);
    return output_next_record(cli, record);
}

enum nfcgw_status effects_print(struct cli *cli, const struct effects *effects)
{
    if (!effects->separate)
        return print_effect(cli, effects, effects->pad, &effects->shared);
    for (enum nfcgw_pad pad = NFCGW_PAD_CENTER; pad <= NFCGW_PAD_RIGHT; pad++)
        if (effects->each[pad - NFCGW_PAD_CENTER].given)
            TRY(print_effect(cli, effects, pad, &effects->each[pad - NFCGW_PAD_CENTER]));
    return NFCGW_OK;
}
