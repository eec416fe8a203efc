/* Signals each result of a run on the reader. A reader without a light or a buzzer is no error. */
#ifndef CLI_EACH_FEEDBACK_H
#define CLI_EACH_FEEDBACK_H

#include "cli/cli.h"
#include "cli/each/history.h"

enum pad_light {
    PAD_LIGHT_OFF,
    PAD_LIGHT_SUCCESS,
    PAD_LIGHT_FAILURE,
};

struct each_feedback {
    struct feedback wanted;
    enum pad_light lights[NFCGW_PAD_RIGHT + 1];
    nfcgw_time last_result;
};

/* Turns the pad's light off: its tags must not be lifted while one of them is in use. */
void each_feedback_busy(struct cli *cli, struct each_feedback *feedback, enum nfcgw_pad pad);
/* Beeps for a result, which `history` already holds, and updates the lights. */
void each_feedback_result(struct cli *cli, struct each_feedback *feedback,
                          const struct each_history *history, bool success);
/* A pad is red while a failed tag rests on it, or else green while a finished one does. */
void each_feedback_update(struct cli *cli, struct each_feedback *feedback,
                          const struct each_history *history);
/* Leaves the last result on long enough to be seen, and then turns the lights off. */
void each_feedback_end(struct cli *cli, struct each_feedback *feedback);

#endif
