/* Encodes NDEF messages that have a single text or URI record. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "tag/ndef/format.h"
#include "tag/ndef/ndef.h"

enum {
    HEADER_MAX = 7,
};

static enum nfcgw_status encode(struct ndef_bytes *message, uint8_t type, uint8_t first_byte,
                                const char *language, const char *text, struct nfcgw_error *error)
{
    const size_t length = 1 + strlen(language) + strlen(text);
    const bool is_short = length <= UINT8_MAX;
    uint8_t *next = message->bytes;

    if (!text_is_utf8((const uint8_t *)text, strlen(text)))
        return FAIL(error, NFCGW_ERR_USAGE, "the message is not valid UTF-8");
    if (length > sizeof(message->bytes) - HEADER_MAX)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "the message does not fit: no tag has room for %zu bytes; nothing was written",
                    length);

    *next++ = RECORD_FIRST | RECORD_LAST | TNF_WELL_KNOWN | (is_short ? RECORD_SHORT : 0);
    *next++ = sizeof(type);
    if (is_short) {
        *next++ = (uint8_t)length;
    } else {
        store_be32(next, (uint32_t)length);
        next += sizeof(uint32_t);
    }
    *next++ = type;
    *next++ = first_byte;
    next = mempcpy(next, language, strlen(language));
    next = mempcpy(next, text, strlen(text));
    message->length = (size_t)(next - message->bytes);
    return NFCGW_OK;
}

enum nfcgw_status ndef_encode_text(struct ndef_bytes *message, const char *language,
                                   const char *text, struct nfcgw_error *error)
{
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-";
    const size_t length = strlen(language);

    if (length == 0 || length > TEXT_LANGUAGE_LENGTH || strspn(language, allowed) != length)
        return FAIL(error, NFCGW_ERR_USAGE, "\"%s\" is not a language code such as en or pt-BR",
                    language);
    return encode(message, 'T', (uint8_t)length, language, text, error);
}

enum nfcgw_status ndef_encode_uri(struct ndef_bytes *message, const char *uri,
                                  struct nfcgw_error *error)
{
    uint8_t best = 0;

    if (uri[0] == '\0')
        return FAIL(error, NFCGW_ERR_USAGE, "the URI is empty");
    for (uint8_t code = 1; ndef_uri_prefix(code)[0] != '\0'; code++) {
        const size_t length = strlen(ndef_uri_prefix(code));

        if (length > strlen(ndef_uri_prefix(best)) &&
            strncmp(uri, ndef_uri_prefix(code), length) == 0)
            best = code;
    }
    return encode(message, 'U', best, "", uri + strlen(ndef_uri_prefix(best)), error);
}
