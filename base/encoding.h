/* Text files as editors and other systems save them. */
#ifndef BASE_ENCODING_H
#define BASE_ENCODING_H

#include "base/file.h"

/*
 * Gives the text with no byte-order mark, UTF-16 turned into UTF-8, and "\n" for every line end.
 * Bytes of a legacy code page stay as they are. For a binary file, `text->bytes` is NULL and that
 * is no error; so a text never holds a NUL.
 */
enum nfcgw_status encoding_decode(struct contents *text, const uint8_t *bytes, size_t length,
                                  struct nfcgw_error *error);
/* The number of the line in which the text ends: at a byte that no text has, or at `length`. */
unsigned encoding_last_line(const uint8_t *bytes, size_t length);

#endif
