/*
 * Telling a duplicated frame from a true reply. There are no sequence numbers, so a duplicate of
 * one read's reply looks like the reply to the next read, and the true one comes after it.
 *
 * Waiting after every repeated reply would slow the blank pages down, which repeat all the time. So
 * a run of equal replies is trusted as long as each takes the usual time.
 */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "drivers/sl500/sl500.h"

enum {
    NEW_REPEAT_WAIT_MS = 50,
    QUEUED_REPLY_WAIT_MS = 2, /* a true reply that was held up behind the duplicate */
};

static bool repeats_last(const struct sl500_history *history, const struct sl500_reply *reply)
{
    const struct sl500_reply *last = &history->reply;

    return reply->opcode == last->opcode && reply->status == last->status &&
           reply->length == last->length && memcmp(reply->data, last->data, reply->length) == 0;
}

nfcgw_time sl500_duplicate_wait(const struct sl500_history *history,
                                const struct sl500_reply *reply, nfcgw_time round_trip,
                                nfcgw_time wire_time)
{
    const nfcgw_time usual = history->round_trip;

    if (!repeats_last(history, reply))
        return 0;
    if (!history->repeats && !all_zero(reply->data, reply->length))
        return MILLISECONDS(NEW_REPEAT_WAIT_MS);
    if (round_trip < wire_time || round_trip < usual * 3 / 4)
        return MIN(MAX(2 * usual, wire_time), MILLISECONDS(NEW_REPEAT_WAIT_MS));
    return round_trip > usual * 5 / 4 ? MILLISECONDS(QUEUED_REPLY_WAIT_MS) : 0;
}

void sl500_remember_reply(struct sl500_history *history, const struct sl500_reply *reply,
                          nfcgw_time round_trip)
{
    if (reply->opcode == history->reply.opcode)
        round_trip = MIN(round_trip, history->round_trip);
    *history = (struct sl500_history){*reply, round_trip, repeats_last(history, reply)};
}
