/* Quoting for commands that the user pastes into a shell. */
#ifndef BASE_SHELL_H
#define BASE_SHELL_H

#include <stdio.h>

/* Prints `text` as one word, in quotes only if it needs them. It prints no control character. */
void shell_print_quoted(FILE *out, const char *text);

#endif
