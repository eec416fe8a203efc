/* The messages that the reader sends unasked. */
#include <string.h>

#include "base/bytes.h"
#include "base/uid.h"
#include "drivers/cvend/messages.h"

enum {

    DESFIRE_UID_AT = 4,
    ISO_UID_AT = 2,
    UNHANDLED_ATQA_AT = 18, /* the UID ends here */
    UNHANDLED_SAK_AT = 20,
    ATQA_UID_SIZE_SHIFT = 6,
};

static bool take_uid(struct nfcgw_tag *card, const struct ipp_message *message, size_t at,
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
        take_uid(card, message, IPP_ULTRALIGHT_DATA_AT, UID_DOUBLE))
        return IPP_EVENT_ULTRALIGHT_IN;
    return IPP_EVENT_NONE;
}

/* Only seven bytes are known to be the UID. With no length field, zero padding has to tell. */
static enum ipp_event iso_event(const struct ipp_message *message, struct nfcgw_tag *card)
{
    if (!take_uid(card, message, ISO_UID_AT, UID_DOUBLE))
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
    take_uid(card, message, (size_t)UNHANDLED_ATQA_AT - size, size);
    return IPP_EVENT_UNHANDLED_CARD;
}

enum ipp_event ipp_event_of(const struct ipp_message *message, struct nfcgw_tag *card)
{
    *card = (struct nfcgw_tag){0};
    switch (message->type) {
    case IPP_STARTUP:
        return IPP_EVENT_STARTUP;
    case IPP_ULTRALIGHT_REPLY:
        return message->reply_to == 0 ? ultralight_event(message, card) : IPP_EVENT_NONE;
    case IPP_DESFIRE_READ:
        card->family = NFCGW_FAMILY_DESFIRE;
        return take_uid(card, message, DESFIRE_UID_AT, UID_DOUBLE) ? IPP_EVENT_DESFIRE_IN
                                                                   : IPP_EVENT_NONE;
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
