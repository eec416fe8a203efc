#include "cli/each/feedback.h"

#include "base/clock.h"
#include "cli/target.h"

enum {
    LAST_LIGHT_MS = 400,
};

static void set_light(struct cli *cli, struct each_feedback *feedback, enum nfcgw_pad pad,
                      enum pad_light light)
{
    struct request request = {.method = METHOD_LIGHT, .pad = pad};

    if (!feedback->wanted.light || feedback->lights[pad] == light)
        return;
    if (light != PAD_LIGHT_OFF)
        request.color = feedback_color(light == PAD_LIGHT_SUCCESS);
    feedback->lights[pad] = light;
    (void)target_signal(cli, &request, NULL);
}

void each_feedback_busy(struct cli *cli, struct each_feedback *feedback, enum nfcgw_pad pad)
{
    set_light(cli, feedback, pad, PAD_LIGHT_OFF);
}

void each_feedback_update(struct cli *cli, struct each_feedback *feedback,
                          const struct each_history *history)
{
    for (enum nfcgw_pad pad = NFCGW_PAD_NONE; pad <= NFCGW_PAD_RIGHT; pad++) {
        if (each_history_has_resting(history, pad, OUTCOME_FAILED))
            set_light(cli, feedback, pad, PAD_LIGHT_FAILURE);
        else if (each_history_has_resting(history, pad, OUTCOME_DONE))
            set_light(cli, feedback, pad, PAD_LIGHT_SUCCESS);
        else
            set_light(cli, feedback, pad, PAD_LIGHT_OFF);
    }
}

void each_feedback_result(struct cli *cli, struct each_feedback *feedback,
                          const struct each_history *history, bool success)
{
    const struct request beep = {.method = METHOD_BEEP, .ms = feedback_beep_ms(success)};

    each_feedback_update(cli, feedback, history);
    feedback->last_result = nfcgw_now();
    if (feedback->wanted.beep)
        (void)target_signal(cli, &beep, NULL);
}

void each_feedback_end(struct cli *cli, struct each_feedback *feedback)
{
    if (feedback->wanted.light && feedback->last_result != 0)
        sleep_until(feedback->last_result + MILLISECONDS(LAST_LIGHT_MS));
    each_feedback_update(cli, feedback, &(struct each_history){0});
}
