/* Iterates over the lines of a text file, and matches words in them. */
#ifndef TAG_FORMATS_LINES_H
#define TAG_FORMATS_LINES_H

#include "tag/formats/parse.h"

#define BLANKS " \t"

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

/* Skips spaces and tabs. */
const char *after_blanks(const char *text);
/* Skips `prefix`, in either case, and the blanks after it. NULL when `text` starts otherwise. */
const char *after_prefix(const char *text, const char *prefix);

/* Whether a line is clearly a title, and cannot be a key or page that is mistyped or labelled. */
bool line_is_title(const char *line);

#endif
