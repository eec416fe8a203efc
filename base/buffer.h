/* A stream into memory. glibc's open_memstream drops bytes without an error when it cannot grow. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/types.h>

#include "nfcgw.h"

struct buffer {
    uint8_t *bytes; /* NUL-terminated; the caller frees it, even after a failure */
    size_t length;
    bool oom;
};

/* NULL when out of memory. */
FILE *buffer_open(struct buffer *buffer);
/* Closes the stream. False if any write to it ran out of memory. */
bool buffer_close(struct buffer *buffer, FILE *stream);
/* Closes the stream, saves its bytes with file_replace, and frees them. */
enum nfcgw_status buffer_save(struct buffer *buffer, FILE *stream, const char *path, mode_t mode,
                              struct nfcgw_error *error);

#endif
