/* The lines of a text file. */
#ifndef TAG_FORMATS_LINES_H
#define TAG_FORMATS_LINES_H

#include "tag/formats/format.h"

enum {
    LINE_TEXT_MAX = 256,
};

/* Start with only `rest` set. */
struct lines {
    struct source rest;
    unsigned number;          /* of the current line, from 1 */
    char text[LINE_TEXT_MAX]; /* without white space around it, and cut when longer */
};

/* Steps to the next line that is not blank; false at the end. */
bool lines_next(struct lines *lines);

#endif
