/* What the driver needs from below: a link for the messages of protocol.h. */
#ifndef DRIVERS_PCSC_LINK_H
#define DRIVERS_PCSC_LINK_H

#include "drivers/pcsc/protocol.h"

/* A device with this prefix is the pty of a simulator that stands in for pcscd. */
#define PCSC_STREAM_PREFIX "pty:"

/* The link's variant. */
enum pcsc_variant {
    PCSC_VARIANT_LIBRARY = 0, /* loses no message, so the driver waits until its deadline */
    PCSC_VARIANT_STREAM = 1,
};

extern const struct nfcgw_hardware pcsc_hardware;

/*
 * Opens a link through libpcsclite to the one reader whose name contains `name`.
 *
 * No operation of the link outlasts its deadline or `until`, and `close` does not wait for a hung
 * call. A request that arrives while an earlier call hangs is carried out after it, but never once
 * its own call's deadline has passed. The link has `receive_or_wake`. Closing it releases the
 * handle and its transaction.
 */
enum nfcgw_status pcsc_library_open(struct nfcgw_link **link, const char *name,
                                    const struct nfcgw_call *call);

/*
 * Opens a link over a pty. In both directions, each message travels in a frame:
 *
 *   0xA5, the message's length (2), the message, the sum of the length's and message's bytes (2)
 *
 * Integers have their high byte first. A receiver skips whatever is not a whole, valid frame.
 */
enum nfcgw_status pcsc_stream_open(struct nfcgw_link **link, const char *path,
                                   const struct nfcgw_call *call);

/*
 * Words a result that is the fault of pcscd or the reader, not of a tag. NFCGW_ERR_ABSENT if either
 * is gone, _DENIED for polkit, _BUSY for a sharing violation, and otherwise _FAILED.
 */
enum nfcgw_status pcsc_fail(struct nfcgw_error *error, uint32_t result, const char *reader);

#endif
