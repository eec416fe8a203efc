#include "base/buffer.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/file.h"

static ssize_t append(void *cookie, const char *bytes, size_t length)
{
    struct buffer *buffer = cookie;
    uint8_t *grown = realloc(buffer->bytes, buffer->length + length + 1);

    if (grown == NULL) {
        buffer->oom = true;
        return 0;
    }
    memcpy(grown + buffer->length, bytes, length);
    buffer->bytes = grown;
    buffer->length += length;
    grown[buffer->length] = '\0';
    return (ssize_t)length;
}

FILE *buffer_open(struct buffer *buffer)
{
    *buffer = (struct buffer){0};
    return fopencookie(buffer, "w", (cookie_io_functions_t){.write = append});
}

bool buffer_close(struct buffer *buffer, FILE *stream)
{
    if (fclose(stream) != 0)
        return false;
    if (buffer->bytes == NULL)
        append(buffer, "", 0);
    return !buffer->oom;
}

enum nfcgw_status buffer_save(struct buffer *buffer, FILE *stream, const char *path, mode_t mode,
                              struct nfcgw_error *error)
{
    const enum nfcgw_status status =
        buffer_close(buffer, stream)
            ? file_replace(path, buffer->bytes, buffer->length, mode, error)
            : FAIL_MEMORY(error);

    free(buffer->bytes);
    return status;
}
