#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"

const char *nfcgw_status_name(enum nfcgw_status status)
{
    static const char *const names[] = {
        [NFCGW_OK] = "ok",
        [NFCGW_ERR_FAILED] = "failed",
        [NFCGW_ERR_MEMORY] = "out-of-memory",
        [NFCGW_ERR_USAGE] = "usage",
        [NFCGW_ERR_INPUT] = "bad-input",
        [NFCGW_ERR_AMBIGUOUS] = "ambiguous",
        [NFCGW_ERR_NO_TAG] = "no-tag",
        [NFCGW_ERR_ABSENT] = "absent",
        [NFCGW_ERR_BUSY] = "busy",
        [NFCGW_ERR_DENIED] = "denied",
        [NFCGW_ERR_SILENT] = "silent",
        [NFCGW_ERR_GARBLED] = "garbled",
        [NFCGW_ERR_UNSUPPORTED] = "unsupported",
        [NFCGW_ERR_TAG_LOST] = "tag-lost",
        [NFCGW_ERR_REFUSED] = "refused",
        [NFCGW_ERR_PASSWORD] = "password",
        [NFCGW_ERR_GUARDED] = "guarded",
        [NFCGW_ERR_READ_BACK] = "read-back",
        [NFCGW_ERR_CANCELLED] = "cancelled",
    };

    return (size_t)status < COUNT_OF(names) ? names[status] : "failed";
}

enum nfcgw_status nfcgw_fail(struct nfcgw_error *error, enum nfcgw_status status,
                             const char *format, ...)
{
    va_list arguments;

    if (error == NULL)
        return status;
    error->status = status;
    va_start(arguments, format);
    text_format_escaped(error->message, sizeof(error->message), format, arguments);
    va_end(arguments);
    return status;
}

void error_prepend(struct nfcgw_error *error, const char *format, ...)
{
    char words[NFCGW_MESSAGE_MAX];
    va_list arguments;

    if (error == NULL)
        return;
    va_start(arguments, format);
    text_format_escaped(words, sizeof(words), format, arguments);
    va_end(arguments);
    nfcgw_fail(error, error->status, "%s%s", words, error->message);
}

void error_append(struct nfcgw_error *error, const char *format, ...)
{
    va_list arguments;

    if (error == NULL)
        return;
    const size_t used = strlen(error->message);
    va_start(arguments, format);
    text_format_escaped(error->message + used, sizeof(error->message) - used, format, arguments);
    va_end(arguments);
}

enum nfcgw_status error_recast(struct nfcgw_error *error, enum nfcgw_status status,
                               enum nfcgw_status from, enum nfcgw_status to)
{
    if (status != from)
        return status;
    if (error != NULL)
        error->status = to;
    return to;
}
