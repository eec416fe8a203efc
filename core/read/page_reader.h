/*
 * Reads the pages of an Ultralight or NTAG, and keeps rolled-over data out of the image.
 *
 * A tag has one limit: the end of its memory, or its first protected page. A READ that starts at or
 * after the limit gets a NAK. A READ that runs into the limit continues with page 0 ("roll-over"),
 * and reports no error. So a page is proven to be real only when a READ that starts at or after it
 * succeeded, or when it came in the same READ as such a page and neither it nor an earlier page of
 * that READ equals page 0. page_reader.c starts with an example.
 *
 * The session's image may also hold unproven pages, until page_reader_prove has run.
 */
#ifndef CORE_READ_PAGE_READER_H
#define CORE_READ_PAGE_READER_H

#include "core/read/session.h"

struct page_reader {
    struct session *session;
    /* Always certain_end <= readable_end <= limit. */
    unsigned limit;          /* no page from here on is readable */
    unsigned readable_end;   /* all pages below this are proven readable */
    unsigned certain_end;    /* proven even for a clone that pads a READ instead of rolling over */
    unsigned pages_per_read; /* the most pages to request at once */
    bool uid_seen; /* the last read contained the whole UID, so it came from the right tag */
    bool looks_like_page_0[PAGES_MAX]; /* a possible roll-over was seen at this page */
    uint8_t nak_count[PAGES_MAX];      /* of reads that started at this page */
};

void page_reader_begin(struct page_reader *pages, struct session *session);
/* Call when the chip is identified, or a password has moved the limit. Proven pages stay so. */
void page_reader_reset(struct page_reader *pages);
bool page_reader_use_fast_read(const struct page_reader *pages);

/* Reads the missing pages from `first` up to `end`, or up to the limit if that is lower. */
enum nfcgw_status page_reader_gather(struct page_reader *pages, unsigned first, unsigned end);
/* Sends one READ. A NAK is ignored, and does not count as evidence of the limit. */
enum nfcgw_status page_reader_peek(struct page_reader *pages, unsigned page);
/* Reads until each page in the image is either proven or removed. */
enum nfcgw_status page_reader_prove(struct page_reader *pages);
/* Reads and proves every page, and so finds the limit. */
enum nfcgw_status page_reader_read_all(struct page_reader *pages);
/* Rereads the UID to detect a swapped tag, unless the last read contained it. */
enum nfcgw_status page_reader_check_uid(struct page_reader *pages);

#endif
