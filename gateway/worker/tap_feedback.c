#include "gateway/worker/tap_feedback.h"

#include "base/clock.h"

enum {
    FLASH_MS = 300,
};

/* Cancellation is suspended, or `watch --count` would stop before it has signalled the last tap. */
static const volatile sig_atomic_t *suspend_cancel(struct nfcgw_reader *reader)
{
    const volatile sig_atomic_t *cancel = reader->options.cancel;

    nfcgw_options_set_cancel(&reader->options, NULL);
    return cancel;
}

void tap_feedback_signal(struct tap_feedback *feedback, struct nfcgw_reader *reader,
                         enum nfcgw_pad pad, bool was_read)
{
    const volatile sig_atomic_t *cancel = suspend_cancel(reader);

    feedback_signal(reader, (struct feedback){.light = feedback->wanted.light}, pad, was_read);
    /* Always the short beep: an SL500 could miss the next tap during the long one. */
    feedback_signal(reader, (struct feedback){.beep = feedback->wanted.beep}, pad, true);
    nfcgw_options_set_cancel(&reader->options, cancel);
    if (feedback->wanted.light && reader->driver->light != NULL) {
        feedback->lit_pads |= 1U << pad;
        feedback->off_at = nfcgw_now() + MILLISECONDS(FLASH_MS);
    }
}

nfcgw_time tap_feedback_due(const struct tap_feedback *feedback)
{
    return feedback->lit_pads != 0 ? feedback->off_at : INT64_MAX;
}

void tap_feedback_expire(struct tap_feedback *feedback, struct nfcgw_reader *reader)
{
    if (nfcgw_now() < tap_feedback_due(feedback))
        return;

    const volatile sig_atomic_t *cancel = suspend_cancel(reader);
    for (unsigned pad = 0; feedback->lit_pads != 0; pad++, feedback->lit_pads >>= 1)
        if ((feedback->lit_pads & 1) != 0)
            feedback_clear(reader, feedback->wanted, (enum nfcgw_pad)pad);
    nfcgw_options_set_cancel(&reader->options, cancel);
}

void tap_feedback_finish(struct tap_feedback *feedback, struct nfcgw_reader *reader)
{
    if (feedback->lit_pads != 0)
        sleep_until(feedback->off_at);
    tap_feedback_expire(feedback, reader);
}
