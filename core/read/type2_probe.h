/* Finding out what an Ultralight or NTAG is, how far it can be read, and what it holds. */
#ifndef CORE_READ_TYPE2_PROBE_H
#define CORE_READ_TYPE2_PROBE_H

#include "core/read/page_reader.h"

enum survey_depth {
    SURVEY_OUTLINE, /* the type, the limit and the config */
    SURVEY_WHOLE,
    SURVEY_TO_WRITE, /* whole, and sure of the type wherever the reader allows */
};

/* Starts `pages`, and unlocks the tag when pages are hidden. */
enum nfcgw_status survey(struct pages *pages, struct session *session, enum survey_depth depth);
/* After an outline: the toy's pages, and the NDEF message. */
enum nfcgw_status survey_toy(struct pages *pages);
enum nfcgw_status survey_ndef(struct pages *pages);
/* The originality signature, as bytes. It is not verified. */
enum nfcgw_status survey_signature(struct pages *pages);
/* Leaves only true pages of the right tag in the image. */
enum nfcgw_status survey_finish(struct pages *pages);

bool survey_hides_pages(const struct pages *pages);
/* Whether the tag may be a Classic card with a 7-byte UID, on a reader that gives no SAK. */
bool survey_may_be_classic(const struct pages *pages);
/* NFCGW_ERR_PASSWORD, with the hidden pages and the reason. */
enum nfcgw_status survey_fail_hidden(const struct pages *pages);

#endif
