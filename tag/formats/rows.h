/* A row: one page or block written as hex, in which any byte may be unknown. */
#ifndef TAG_FORMATS_ROWS_H
#define TAG_FORMATS_ROWS_H

#include "tag/formats/parse.h"

struct row {
    size_t length;
    uint8_t bytes[NFCGW_BLOCK_SIZE];
    bool known[NFCGW_BLOCK_SIZE];
};

/*
 * Reads up to a block of bytes, with or without blanks or colons between them. "??", "XX" and "--"
 * are unknown. Returns the first thing that is no byte.
 */
const char *row_scan(struct row *row, const char *text);
/* Whether `text` is one page of the image, and nothing else. */
bool row_scan_page(struct row *row, const char *text, const struct nfcgw_image *image);
/* Reads a page number in this base; returns what follows it and any blanks, or NULL. */
const char *row_number(const char *text, unsigned base, unsigned *number);

/* Stores the row. Fails for a repeated page or one past PAGES_MAX, without naming the line. */
enum nfcgw_status row_store(struct parse *parse, unsigned page, const struct row *row);
/* row_store, with the line number in the error. */
enum nfcgw_status row_store_line(struct parse *parse, unsigned line, unsigned page,
                                 const struct row *row);

#endif
