/* Finds the chip type, the readable limit and the protection of an Ultralight or NTAG. */
#ifndef CORE_READ_TYPE2_PROBE_H
#define CORE_READ_TYPE2_PROBE_H

#include "core/read/page_reader.h"

enum probe_depth {
    PROBE_OUTLINE,  /* only the type, the limit and the config pages */
    PROBE_WHOLE,    /* every readable page */
    PROBE_TO_WRITE, /* every page, and the type confirmed by the tag if the reader can ask */
};

/* Initialises `pages`, probes the tag, and tries to unlock it if some pages are protected. */
enum nfcgw_status type2_probe(struct page_reader *pages, struct session *session,
                              enum probe_depth depth);
/* After PROBE_OUTLINE, these read the pages of a toy and those of the NDEF message. */
enum nfcgw_status type2_read_toy(struct page_reader *pages);
enum nfcgw_status type2_read_ndef(struct page_reader *pages);
/* Reads the originality signature, if the chip has one and the reader can ask for it. */
enum nfcgw_status type2_read_signature(struct page_reader *pages);
/*
 * Records whether a toy takes its LEGO password. It is sent for this purpose only if the user asked
 * for it or the tag seems to have refused it, and only if the tag does not count wrong passwords.
 */
enum nfcgw_status type2_check_lego_password(struct session *session);
/* Call last. Removes unproven and secret pages from the image, and checks for a swapped tag. */
enum nfcgw_status type2_finish(struct page_reader *pages);

/* Whether pages past the limit seem to exist, so that a password would make them readable. */
bool type2_hides_pages(const struct page_reader *pages);
/* Whether the tag may be a Classic card with a 7-byte UID, on a reader that gives no SAK. */
bool type2_may_be_classic(const struct page_reader *pages);
/* Fails with NFCGW_ERR_PASSWORD, and says which pages are protected and why they stay so. */
enum nfcgw_status type2_fail_hidden(const struct page_reader *pages);

#endif
