/*
 * Parses and prints the operands of the light commands. An operand is [PAD=]COLOR, or only PAD for
 * `random`. Timings for that pad may follow, as in left=red,on=2,count=forever.
 */
#ifndef CLI_DEVICES_TOYPAD_LIGHT_EFFECTS_H
#define CLI_DEVICES_TOYPAD_LIGHT_EFFECTS_H

#include "cli/cli.h"
#include "drivers/toypad/toypad.h"

extern const struct cli_option option_on_ticks, option_off_ticks, option_fade_ticks,
    option_change_count;

enum timing {
    TIMING_ON,
    TIMING_OFF,
    TIMING_FADE,
    TIMING_COUNT,
    TIMINGS,
};

struct effect {
    bool given;
    struct nfcgw_color color;
    uint8_t timing[TIMINGS];
};

struct effects {
    bool colored; /* operands carry a colour */
    /* Operands name their pads, so `each` applies. Otherwise `shared` goes to `pad`. */
    bool separate;
    enum nfcgw_pad pad;
    struct effect shared;
    struct effect each[TOYPAD_PADS];
};

/*
 * Set `colored` and the defaults in `shared` first. Only timings that the command has an option for
 * are accepted.
 */
enum nfcgw_status effects_parse(const struct cli *cli, struct effects *effects);
/* Prints one record for each effect that was sent. */
enum nfcgw_status effects_print(struct cli *cli, const struct effects *effects);

#endif
