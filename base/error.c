#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"

/*
 * Callers allocate struct nfcgw_error, so it cannot grow. The hint bits are therefore stored at the
 * end of its message array, after the longest possible text.
 */
enum {
    TEXT_MAX = NFCGW_MESSAGE_MAX - sizeof(uint64_t),
    HINTS_MAX = 64,
};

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

const char *error_hint_name(enum nfcgw_hint hint)
{
    static const char *const names[] = {
        [NFCGW_HINT_WAIT_LONGER] = "wait-longer",
        [NFCGW_HINT_CHOOSE_TAG] = "choose-tag",
        [NFCGW_HINT_NAME_DEVICE] = "name-device",
        [NFCGW_HINT_LIST_READERS] = "list-readers",
        [NFCGW_HINT_RESTART_READER] = "restart-reader",
        [NFCGW_HINT_NO_RESTART] = "no-restart",
        [NFCGW_HINT_SELFTEST] = "selftest",
        [NFCGW_HINT_OTHER_NFCGW] = "other-nfcgw",
        [NFCGW_HINT_PASSWORD] = "password",
        [NFCGW_HINT_CLASSIC_KEYS] = "classic-keys",
        [NFCGW_HINT_ULTRALIGHT_KEY] = "ultralight-key",
        [NFCGW_HINT_IRREVERSIBLE] = "irreversible",
        [NFCGW_HINT_UNPROTECT] = "unprotect",
        [NFCGW_HINT_RESTORE_BACKUP] = "restore-backup",
        [NFCGW_HINT_NAME_TOY] = "name-toy",
        [NFCGW_HINT_LIBRARY_FOLDER] = "library-folder",
        [NFCGW_HINT_KEY_FILE] = "key-file",
        [NFCGW_HINT_LIST_TOYS] = "list-toys",
        [NFCGW_HINT_NO_PAD] = "no-pad",
        [NFCGW_HINT_NO_PITCH] = "no-pitch",
        [NFCGW_HINT_START_GATEWAY] = "start-gateway",
        [NFCGW_HINT_OTHER_SOCKET] = "other-socket",
        [NFCGW_HINT_PASSWORD_READER] = "password-reader",
        [NFCGW_HINT_USE_PCSC] = "use-pcsc",
    };

    return (size_t)hint < COUNT_OF(names) ? names[hint] : NULL;
}

uint64_t error_hints(const struct nfcgw_error *error)
{
    uint64_t hints = 0;

    /* A driver that writes the message by itself may fill the whole array. */
    if (strnlen(error->message, TEXT_MAX) < TEXT_MAX)
        memcpy(&hints, error->message + TEXT_MAX, sizeof(hints));
    return hints;
}

static void error_set_hints(struct nfcgw_error *error, uint64_t hints)
{
    error->message[TEXT_MAX - 1] = '\0';
    memcpy(error->message + TEXT_MAX, &hints, sizeof(hints));
}

bool nfcgw_error_has_hint(const struct nfcgw_error *error, enum nfcgw_hint hint)
{
    return (unsigned)hint < HINTS_MAX && (error_hints(error) >> hint & 1) != 0;
}

void nfcgw_error_add_hint(struct nfcgw_error *error, enum nfcgw_hint hint)
{
    if (error != NULL && (unsigned)hint < HINTS_MAX)
        error_set_hints(error, error_hints(error) | UINT64_C(1) << hint);
}

enum nfcgw_status nfcgw_fail(struct nfcgw_error *error, enum nfcgw_status status,
                             const char *format, ...)
{
    va_list arguments;

    if (error == NULL)
        return status;
    error->status = status;
    va_start(arguments, format);
    text_format_escaped(error->message, TEXT_MAX, format, arguments);
    va_end(arguments);
    error_set_hints(error, 0);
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

    const uint64_t hints = error_hints(error);
    nfcgw_fail(error, error->status, "%s%s", words, error->message);
    error_set_hints(error, hints);
}

void error_append(struct nfcgw_error *error, const char *format, ...)
{
    va_list arguments;

    if (error == NULL)
        return;
    const size_t used = strnlen(error->message, TEXT_MAX - 1);
    va_start(arguments, format);
    text_format_escaped(error->message + used, TEXT_MAX - used, format, arguments);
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
