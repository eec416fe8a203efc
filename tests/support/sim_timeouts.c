#include "tests/support/sim_timeouts.h"

#include "base/clock.h"
#include "base/error.h"
#include "sim/engine.h"
#include "tests/support/test.h"

enum {
    TIMEOUT_S = 60,
    FRAME_MS = 3, /* the reply to a read on a paced wire, at 115200 baud */
};

static struct {
    const struct nfcgw_link *link;
    struct sim *sim;
    const struct nfcgw_link_ops *serial_ops;
    struct nfcgw_link_ops ops;
} synced;

/* Whether the simulator has yet to take in a request, or to send a frame that is on its way. */
static bool is_behind(struct sim *sim)
{
    struct pollfd input = {.fd = sim->pty.master, .events = POLLIN};

    pthread_mutex_lock(&sim->lock);
    const bool behind = (poll(&input, 1, 0) > 0 && input.revents == POLLIN) ||
                        sim->from_host.count > 0 ||
                        wire_next_due(&sim->to_host) <= nfcgw_now() + MILLISECONDS(FRAME_MS);
    pthread_mutex_unlock(&sim->lock);
    return behind;
}

static enum nfcgw_status receive(struct nfcgw_link *link, const struct nfcgw_call *call,
                                 nfcgw_time until, uint8_t *bytes, size_t capacity, size_t *length)
{
    TRY(synced.serial_ops->receive(link, call, until, bytes, capacity, length));
    if (*length > 0 || link != synced.link)
        return NFCGW_OK;

    const nfcgw_time timed_out = nfcgw_now();
    while (is_behind(synced.sim)) {
        CHECK(nfcgw_now() < timed_out + SECONDS(TIMEOUT_S));
        sleep_until(nfcgw_now() + MILLISECONDS(1));
    }
    return synced.serial_ops->receive(link, call, 0, bytes, capacity, length);
}

void sim_sync_timeouts(struct nfcgw_link *link, struct sim *sim)
{
    synced.link = link;
    synced.sim = sim;
    synced.serial_ops = link->ops;
    synced.ops = *link->ops;
    synced.ops.receive = receive;
    link->ops = &synced.ops;
}
