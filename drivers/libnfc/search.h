/*
 * Lets a PN532 on a serial port search for a tag while the host sleeps.
 *
 * libnfc can only block on that command. At a timeout it leaves the chip searching, sleeps for
 * 50 ms and discards a reply that came meanwhile, and nfc_abort_command needs a second thread. So
 * these frames go through the descriptor that locks the port, while libnfc is idle.
 *
 * As in libnfc, a negative result is an NFC_E... error.
 */
#ifndef DRIVERS_LIBNFC_SEARCH_H
#define DRIVERS_LIBNFC_SEARCH_H

#include "drivers/libnfc/port.h"

struct libnfc_search {
    const struct libnfc_port *port;
    bool running; /* the chip may be searching, so it needs an abort before any other command */
    nfcgw_time restart_at;
};

/* The chip must be set to retry for ever. Aborts a running search first. */
int libnfc_search_start(struct libnfc_search *search);
/*
 * Returns 1 and the target in `data` once a tag is selected. Returns 0 at `until` or when `wake_fd`
 * is readable, and the search goes on.
 */
int libnfc_search_wait(struct libnfc_search *search, nfcgw_time until, int wake_fd,
                       struct nfcgw_answer *data);
/* Does nothing unless a search is running. A tag that was found meanwhile answers the next one. */
void libnfc_search_abort(struct libnfc_search *search);

#endif
