/*
 * Helpers for text output. They wrap at 80 columns, and escape control characters in their
 * arguments.
 */
#ifndef CLI_VIEW_VIEW_H
#define CLI_VIEW_VIEW_H

#include <cJSON.h>
#include <stdio.h>

#include "nfcgw_driver.h"

enum {
    VIEW_WIDTH = 80,
};

struct view {
    FILE *out;
    bool color;
};

enum style {
    STYLE_PLAIN,
    STYLE_STRONG,
    STYLE_FAINT,
    STYLE_GOOD,
    STYLE_WARNING,
};

/* Prints styled text without ending the line. */
void view_span(const struct view *view, enum style style, const char *format, ...)
    NFCGW_PRINTF(3, 4);
/* The same, and ends the line. */
void view_line(const struct view *view, enum style style, const char *format, ...)
    NFCGW_PRINTF(3, 4);
/* Prints an empty line and a heading. */
void view_heading(const struct view *view, const char *text);

/* These wrap their text, and end the line. */
void view_paragraph(const struct view *view, const char *format, ...) NFCGW_PRINTF(2, 3);
void view_field(const struct view *view, const char *label, const char *format, ...)
    NFCGW_PRINTF(3, 4);
/* An indented term and what it means, as in the help. */
void view_entry(const struct view *view, const char *term, const char *meaning);
/* Prints a field for each string, number and boolean in `object`. */
void view_record(const struct view *view, const cJSON *object);

#endif
