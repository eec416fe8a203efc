#include "drivers/cvend/messages.h"

#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "base/uid.h"

enum {
    CONTACTLESS = 0x00, /* first byte of an APDUProx: the contactless card */
    MODE_NO_DATA = 0x01,
    MODE_DATA = 0x04,
    MODE_DATA_AND_RESPONSE = 0x05,
    INS_AT = 2,
    INS_VERIFY = 0x20,
    INS_CHANGE_PIN = 0x24,
    INS_UNBLOCK_PIN = 0x2C,

    SECURITY_IMPORT_KEY = 5,

    /* In card events. */
    DESFIRE_UID_AT = 4,
    ISO_UID_AT = 2,
    UNHANDLED_ATQA_AT = 18, /* the UID ends here */
    UNHANDLED_SAK_AT = 20,
    ATQA_UID_SIZE_SHIFT = 6,
};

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

/* In ISO 7816 an Le of 0 means 256, but the reader rejects 256, so 0 is sent unchanged. */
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

static bool copy_uid(struct nfcgw_tag *card, const struct ipp_message *message, size_t at,
                     uint8_t length)
{
    if (message->length < at + length)
        return false;
    card->uid.length = length;
    memcpy(card->uid.bytes, message->body + at, length);
    return true;
}

static enum ipp_event ultralight_event(const struct ipp_message *message, struct nfcgw_tag *card)
{
    if (message->length == 0)
        return IPP_EVENT_NONE;
    if (message->body[0] == IPP_ULTRALIGHT_CARD_OUT)
        return IPP_EVENT_ULTRALIGHT_OUT;
    card->family = NFCGW_FAMILY_ULTRALIGHT;
    if (message->body[0] == IPP_ULTRALIGHT_CARD_IN &&
        copy_uid(card, message, IPP_ULTRALIGHT_DATA_AT, UID_DOUBLE))
        return IPP_EVENT_ULTRALIGHT_IN;
    return IPP_EVENT_NONE;
}

/* Only seven bytes are known to be the UID. There is no length field, so go by the zero padding. */
static enum ipp_event iso_event(const struct ipp_message *message, struct nfcgw_tag *card)
{
    if (!copy_uid(card, message, ISO_UID_AT, UID_DOUBLE))
        return IPP_EVENT_NONE;
    if (all_zero(card->uid.bytes + UID_SINGLE, UID_DOUBLE - UID_SINGLE))
        card->uid.length = UID_SINGLE;
    return IPP_EVENT_ISO_IN;
}

static enum ipp_event unhandled_event(const struct ipp_message *message, struct nfcgw_tag *card)
{
    static const uint8_t uid_sizes[] = {UID_SINGLE, UID_DOUBLE, UID_TRIPLE, UID_TRIPLE};

    if (message->length <= UNHANDLED_SAK_AT)
        return IPP_EVENT_NONE;
    card->atqa = load_le16(message->body + UNHANDLED_ATQA_AT);
    card->sak = message->body[UNHANDLED_SAK_AT];
    card->family = nfcgw_family_of(card->atqa, card->sak);

    const uint8_t size = uid_sizes[message->body[UNHANDLED_ATQA_AT] >> ATQA_UID_SIZE_SHIFT];
    copy_uid(card, message, (size_t)UNHANDLED_ATQA_AT - size, size);
    return IPP_EVENT_UNHANDLED_CARD;
}

enum ipp_event ipp_event_of(const struct ipp_message *message, struct nfcgw_tag *card)
{
    *card = (struct nfcgw_tag){0};
    switch (message->type) {
    case IPP_STARTUP:
        return IPP_EVENT_STARTUP;
    case IPP_ULTRALIGHT_REPLY:
        if (message->reply_to == 0)
            return ultralight_event(message, card);
        return IPP_EVENT_NONE;
    case IPP_DESFIRE_READ:
        card->family = NFCGW_FAMILY_DESFIRE;
        if (copy_uid(card, message, DESFIRE_UID_AT, UID_DOUBLE))
            return IPP_EVENT_DESFIRE_IN;
        return IPP_EVENT_NONE;
    case IPP_DESFIRE_REMOVED:
        return IPP_EVENT_DESFIRE_OUT;
    case IPP_ISO_READ:
        return iso_event(message, card);
    case IPP_UNHANDLED_CARD:
        return unhandled_event(message, card);
    default:
        return IPP_EVENT_NONE;
    }
}
