/* The bodies of requests and replies that have a layout of their own. */
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "drivers/cvend/messages.h"

enum {
    CONTACTLESS = 0x00, /* the device that an APDU is for */
    MODE_NO_DATA = 0x01,
    MODE_DATA = 0x04,
    MODE_DATA_AND_RESPONSE = 0x05,
    INS_AT = 2,
    INS_VERIFY = 0x20,
    INS_CHANGE_PIN = 0x24,
    INS_UNBLOCK_PIN = 0x2C,

    SECURITY_IMPORT_KEY = 5,
};

struct ipp_switch ipp_function_switch(uint16_t function, bool on)
{
    struct ipp_switch request = {{0, 0, 1, on}};

    store_be16(request.body, function);
    return request;
}

bool ipp_version_parse(struct ipp_version *version, const uint8_t *body, size_t length)
{
    char *const texts[] = {version->platform, version->application, version->directory};
    size_t at = sizeof(version->id);

    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (at >= length || body[at] >= length - at)
            return false;
        text_repair(texts[i], NFCGW_NAME_MAX, body + at + 1, body[at]);
        at += 1U + body[at];
    }
    memcpy(version->id, body, sizeof(version->id));
    return true;
}

bool ipp_apdu_parse(struct ipp_apdu *apdu, const uint8_t *bytes, size_t length)
{
    size_t at = sizeof(apdu->header);

    if (length < at)
        return false;
    *apdu = (struct ipp_apdu){0};
    memcpy(apdu->header, bytes, at);
    if (length > at + 1) {
        apdu->data_length = bytes[at];
        apdu->data = bytes + at + 1;
        at += 1U + apdu->data_length;
        if (apdu->data_length == 0 || at > length)
            return false;
    }
    apdu->has_le = at < length;
    if (apdu->has_le)
        apdu->le = bytes[at++];
    return at == length;
}

/* An Le of 0 stays 0, since the reader rejects the 256 that it stands for. */
size_t ipp_apdu_encode(uint8_t out[IPP_BODY_MAX], const struct ipp_apdu *apdu)
{
    uint8_t *next = out;

    *next++ = CONTACTLESS;
    next = mempcpy(next, apdu->header, sizeof(apdu->header));
    store_be16(next, apdu->data_length);
    next += sizeof(uint16_t);
    if (apdu->data_length > 0) {
        next = mempcpy(next, apdu->data, apdu->data_length);
        *next++ = apdu->has_le ? MODE_DATA_AND_RESPONSE : MODE_DATA;
    } else {
        *next++ = MODE_NO_DATA;
    }
    store_be16(next, apdu->le);
    return (size_t)(next - out) + sizeof(uint16_t);
}

bool ipp_holds_key(const struct ipp_message *message)
{
    const uint8_t *body = message->body;

    if (message->length <= INS_AT)
        return false;
    switch (message->type) {
    case IPP_ULTRALIGHT:
        return body[0] == IPP_ULTRALIGHT_KEY || body[0] == IPP_ULTRALIGHT_KEY_BOTH;
    case IPP_APDU:
        return body[INS_AT] == INS_VERIFY || body[INS_AT] == INS_CHANGE_PIN ||
               body[INS_AT] == INS_UNBLOCK_PIN;
    case IPP_SECURITY:
        return body[0] == SECURITY_IMPORT_KEY;
    default:
        return false;
    }
}
