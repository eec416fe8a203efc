/* Iterates over the lines of a text file, and reads words and rows of hex from them. */
#ifndef TAG_FORMATS_LINES_H
#define TAG_FORMATS_LINES_H

#include "tag/formats/parse.h"

#define BLANKS     " \t"
#define SPACES     BLANKS "\n"
#define HEX_DIGITS "0123456789ABCDEFabcdef"

enum {
    LINE_TEXT_MAX = 256,
};

/* Start with only `rest` set. */
struct lines {
    struct source rest;
    unsigned number;          /* of the current line, from 1 */
    struct source whole;      /* without white space around it */
    char text[LINE_TEXT_MAX]; /* a copy of `whole`, truncated to fit */
};

/* Steps to the next line that is not blank; false at the end. */
bool lines_next(struct lines *lines);
/* lines_next, but also skips lines that start with "#". */
bool lines_next_uncommented(struct lines *lines);
/* Steps to the next line that starts with `prefix`, in either case. */
bool lines_find(struct lines *lines, const char *prefix);
/* The number of the line in which `place` lies. */
unsigned line_number_at(struct source text, const char *place);

/* Skips any run of these characters. */
const char *after_any(const char *text, const char *characters);
/* Skips spaces and tabs. */
const char *after_blanks(const char *text);
/* Skips `prefix`, in either case, and the blanks after it. NULL when `text` starts otherwise. */
const char *after_prefix(const char *text, const char *prefix);

/* Whether a line is clearly a title, and cannot be a key or page that is mistyped or labelled. */
bool line_is_title(const char *line);

/* One page or block written as hex, in which any byte may be unknown. */
struct row {
    size_t length;
    uint8_t bytes[NFCGW_BLOCK_SIZE];
    bool known[NFCGW_BLOCK_SIZE];
    bool damaged; /* one byte is unknown because it is not hex */
};

/* Sets the byte at `row->length`, if `text` starts with two hex digits. The length stays. */
bool row_put_byte(struct row *row, const char *text);
/*
 * Reads up to a block of bytes, with or without blanks or colons between them. "??", "XX" and "--"
 * are unknown. Returns a pointer to the text after the last byte.
 */
const char *row_scan(struct row *row, const char *text);
/* Whether `text` is one page of the image, and nothing else. */
bool row_scan_page(struct row *row, const char *text, const struct nfcgw_image *image);
/*
 * Reads groups of hex until the row has `size` bytes, and stops before a group that does not fit.
 * One byte may be damaged. Returns the text after the last group.
 */
const char *row_scan_loosely(struct row *row, const char *text, size_t size);
/* Whether `text` starts with a page or a block, read loosely. Other columns may follow. */
bool row_scan_unit(struct row *row, const char *text);
/* Reads a page number in this base; returns what follows it and any blanks, or NULL. */
const char *row_number(const char *text, unsigned base, unsigned *number);

/* Stores the row. Fails for a repeated page or one past PAGES_MAX, without naming the line. */
enum nfcgw_status row_store(struct parse *parse, unsigned page, const struct row *row);
/* Stores, in the image's extras, the page or block that is `index` places after the chip's last. */
enum nfcgw_status row_store_extra(struct parse *parse, unsigned index, const struct row *row);
/* row_store, or row_store_extra if the page follows `chip`, which may be NULL. */
enum nfcgw_status row_store_for_chip(struct parse *parse, const struct chip *chip, unsigned page,
                                     const struct row *row);
/* row_store, with the line number in the error, and a warning for a damaged byte. */
enum nfcgw_status row_store_line(struct parse *parse, unsigned line, unsigned page,
                                 const struct row *row);
/* row_store_line for a table whose first row decides between pages and Classic blocks. */
enum nfcgw_status row_store_unit(struct parse *parse, unsigned line, unsigned page,
                                 const struct row *row);
/* The error for a row that row_scan_unit does not take. */
enum nfcgw_status row_fail_unit(const struct parse *parse, unsigned line);
void row_warn_of_damage(struct parse *parse, unsigned line, const struct row *row);

#endif
