/* Wraps a message for a terminal, so that a command in it can still be pasted. */
#ifndef CLI_OUTPUT_WRAP_H
#define CLI_OUTPUT_WRAP_H

#include <stdio.h>

/*
 * Prints `text` and a newline, in lines of at most `width` columns. A word or a command that is
 * wider gets a line of its own, unbroken.
 */
void wrap_message(FILE *out, const char *text, size_t width);

#endif
