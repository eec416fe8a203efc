/* Finding out what an Ultralight or NTAG is, how far it can be read, and what it holds. */
#ifndef CORE_READ_TYPE2_PROBE_H
#define CORE_READ_TYPE2_PROBE_H

#include "core/read/page_reader.h"

enum probe_depth {
    PROBE_OUTLINE, /* the type, the limit and the config */
    PROBE_WHOLE,
    PROBE_TO_WRITE, /* whole, and sure of the type wherever the reader allows */
};

/* Starts `pages`, and unlocks the tag when pages are hidden. */
enum nfcgw_status type2_probe(struct page_reader *pages, struct session *session,
                              enum probe_depth depth);
/* After an outline: the toy's pages, and the NDEF message. */
enum nfcgw_status type2_read_toy(struct page_reader *pages);
enum nfcgw_status type2_read_ndef(struct page_reader *pages);
/* The originality signature, as bytes. It is not verified. */
enum nfcgw_status type2_read_signature(struct page_reader *pages);
/* Leaves only true pages of the right tag in the image. */
enum nfcgw_status type2_finish(struct page_reader *pages);

bool type2_hides_pages(const struct page_reader *pages);
/* Whether the tag may be a Classic card with a 7-byte UID, on a reader that gives no SAK. */
bool type2_may_be_classic(const struct page_reader *pages);
/* NFCGW_ERR_PASSWORD, with the hidden pages and the reason. */
enum nfcgw_status type2_fail_hidden(const struct page_reader *pages);

#endif
