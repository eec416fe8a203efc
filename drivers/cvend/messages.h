/* What the bodies of IPP messages mean. No I/O. */
#ifndef DRIVERS_CVEND_MESSAGES_H
#define DRIVERS_CVEND_MESSAGES_H

#include "drivers/cvend/protocol.h"
#include "nfcgw_driver.h"

enum {
    IPP_FUNCTION_ULTRALIGHT = 0x0A,
    IPP_SECURITY_IMPORT_KEY = 5,
    IPP_ULTRALIGHT_UID_SIZE = 7,
    IPP_ULTRALIGHT_DATA_AT = 2, /* in a reply or event, after the code and the status */
};

/* The first byte of an Ultralight event, or of a request and its reply. */
enum ipp_ultralight_code {
    IPP_ULTRALIGHT_CARD_IN,
    IPP_ULTRALIGHT_CARD_OUT,
    IPP_ULTRALIGHT_READ,
    IPP_ULTRALIGHT_WRITE,
    IPP_ULTRALIGHT_KEY,
    IPP_ULTRALIGHT_KEY_INDEX,
    IPP_ULTRALIGHT_KEY_BOTH,
    IPP_ULTRALIGHT_ABORT,
};

enum ipp_ultralight_status {
    IPP_ULTRALIGHT_OK,
    IPP_ULTRALIGHT_FAILED, /* the card refused, or there is none */
    IPP_ULTRALIGHT_BAD_PARAMETERS,
};

enum ipp_event {
    IPP_EVENT_NONE,
    IPP_EVENT_STARTUP,
    IPP_EVENT_ULTRALIGHT_IN,
    IPP_EVENT_ULTRALIGHT_OUT,
    IPP_EVENT_DESFIRE_IN,
    IPP_EVENT_DESFIRE_OUT,
    IPP_EVENT_ISO_IN,
    IPP_EVENT_UNHANDLED_CARD,
};

/* Fills `card` when the event names one. A body that is too short makes no event. */
enum ipp_event ipp_event_of(const struct ipp_message *message, struct nfcgw_tag *card);

/* Whether a request holds a key in the clear, or may. */
bool ipp_holds_key(const struct ipp_message *message);

/* NULL for a type that nobody has seen. */
const char *ipp_type_name(uint8_t type);

struct ipp_description {
    char text[NFCGW_NAME_MAX];
};

/* Never spells out data or keys. A log's text is passed on as it came, so escape the result. */
struct ipp_description ipp_describe(const struct ipp_message *message);

#endif
