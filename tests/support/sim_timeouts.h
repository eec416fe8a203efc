/* Keeps a simulator thread that waits for a CPU from looking like a slow reader. */
#ifndef TESTS_SUPPORT_SIM_TIMEOUTS_H
#define TESTS_SUPPORT_SIM_TIMEOUTS_H

#include "nfcgw_driver.h"
#include "sim/sim.h"

/*
 * From now on a receive on this serial link times out only once `sim` has handled every request and
 * sent what is due. Planned delays and losses still cause timeouts. Only the latest link is
 * covered.
 */
void sim_sync_timeouts(struct nfcgw_link *link, struct sim *sim);

#endif
