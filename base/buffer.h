/* A stream into memory. glibc's open_memstream drops bytes without an error when it cannot grow. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct buffer {
    uint8_t *bytes; /* followed by a NUL; the caller's to free, however it ends */
    size_t length;
    bool starved;
};

/* NULL when out of memory. */
FILE *buffer_open(struct buffer *buffer);
/* False when memory ran out for any of it. */
bool buffer_close(struct buffer *buffer, FILE *stream);

#endif
