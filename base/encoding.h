/* Converts text files from other encodings and line endings to plain UTF-8. */
#ifndef BASE_ENCODING_H
#define BASE_ENCODING_H

#include "base/file.h"

#define UTF8_MARK "\xEF\xBB\xBF" /* the byte-order mark */

/*
 * Gives the text with no byte-order mark, UTF-16 turned into UTF-8, and "\n" for every line end.
 * Bytes of a legacy code page stay as they are. For a binary file, `text->bytes` is NULL and that
 * is no error; so a text never holds a NUL.
 */
enum nfcgw_status encoding_decode(struct contents *text, const uint8_t *bytes, size_t length,
                                  struct nfcgw_error *error);
/*
 * Undoes in place what pasting does to a decoded text: drops terminal colours and Markdown fences,
 * and turns typeset spaces and dashes into ASCII. Line numbers stay, and so does quoted text.
 */
void encoding_clean_pasted(struct contents *text);
/* The line number of the first binary byte, or of the last line if there is none. */
unsigned encoding_last_line(const uint8_t *bytes, size_t length);

#endif
