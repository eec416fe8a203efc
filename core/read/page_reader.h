/*
 * Reading pages without being fooled by roll-over.
 *
 * A tag has one limit: the end of its memory, or its first protected page. A READ that starts at or
 * after the limit is refused; one that runs into it carries on with page 0, and says nothing. So a
 * page is proven only when a read that starts at or after it succeeded, or when it came in the
 * same READ as such a page and neither it nor a page before it equals page 0.
 *
 * The session's image also holds unproven pages, until page_reader_prove has settled them.
 */
#ifndef CORE_READ_PAGE_READER_H
#define CORE_READ_PAGE_READER_H

#include "core/read/session.h"

struct page_reader {
    struct session *session;
    unsigned limit;   /* no page from here on can be read */
    unsigned proven;  /* every page below can be */
    unsigned started; /* likewise, without trusting the chip to roll over */
    unsigned span;    /* the most pages to ask for at once */
    bool uid_seen;    /* the last read showed the whole UID, so it came from the right tag */
    bool looks_like_page_0[PAGES_MAX];
    uint8_t refusals[PAGES_MAX];
};

void page_reader_begin(struct page_reader *pages, struct session *session);
/* Once the chip is known, or a password has moved the limit. What is proven stays so. */
void page_reader_reset(struct page_reader *pages);
bool page_reader_use_fast_read(const struct page_reader *pages);

/* Reads what is missing from `first` up to `end`, or up to the limit if that turns out lower. */
enum nfcgw_status page_reader_gather(struct page_reader *pages, unsigned first, unsigned end);
/* One read, from which a refusal concludes nothing. */
enum nfcgw_status page_reader_peek(struct page_reader *pages, unsigned page);
/* Leaves no unproven page in the image. */
enum nfcgw_status page_reader_prove(struct page_reader *pages);
/* Gathers and proves every page, which finds the limit. */
enum nfcgw_status page_reader_read_all(struct page_reader *pages);
/* Makes sure that the tag is still the same one, unless the last read has shown that. */
enum nfcgw_status page_reader_check_uid(struct page_reader *pages);

#endif
