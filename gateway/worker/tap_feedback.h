/* Signals each `tag` event on the reader, and turns the light off again without blocking. */
#ifndef GATEWAY_WORKER_TAP_FEEDBACK_H
#define GATEWAY_WORKER_TAP_FEEDBACK_H

#include "core/reader/feedback.h"
#include "core/reader/reader.h"

struct tap_feedback {
    struct feedback wanted;
    uint32_t lit_pads; /* a bit for each enum nfcgw_pad */
    nfcgw_time off_at;
};

void tap_feedback_signal(struct tap_feedback *feedback, struct nfcgw_reader *reader,
                         enum nfcgw_pad pad, bool was_read);
/* When tap_feedback_expire has work to do; INT64_MAX if no light is on. */
nfcgw_time tap_feedback_due(const struct tap_feedback *feedback);
void tap_feedback_expire(struct tap_feedback *feedback, struct nfcgw_reader *reader);
/* Call before the worker exits: waits out the flash, and turns the light off. */
void tap_feedback_finish(struct tap_feedback *feedback, struct nfcgw_reader *reader);

#endif
