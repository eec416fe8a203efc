/* What the bodies of IPP messages mean. No I/O. */
#ifndef DRIVERS_CVEND_MESSAGES_H
#define DRIVERS_CVEND_MESSAGES_H

#include "drivers/cvend/protocol.h"
#include "nfcgw_driver.h"

enum {
    IPP_ULTRALIGHT_DATA_AT = 2, /* in a reply or event, after the code and the status */
};

/* The kinds of card that the reader can be told to handle. */
enum ipp_function {
    IPP_FUNCTION_VDV_KA = 4,
    IPP_FUNCTION_CLASSIC,
    IPP_FUNCTION_ISO,
    IPP_FUNCTION_DESFIRE,
    IPP_FUNCTION_GIROGO,
    IPP_FUNCTION_ITSO,
    IPP_FUNCTION_ULTRALIGHT,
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

/* Fills `card` when the event names one. A body that is too short gives IPP_EVENT_NONE. */
enum ipp_event ipp_event_of(const struct ipp_message *message, struct nfcgw_tag *card);

/* The strings are valid UTF-8, but may hold control characters. */
struct ipp_version {
    uint8_t id[4];
    char platform[NFCGW_NAME_MAX];
    char application[NFCGW_NAME_MAX];
    char directory[NFCGW_NAME_MAX];
};

/* False when the body of the VersionReply is cut short. */
bool ipp_version_parse(struct ipp_version *version, const uint8_t *body, size_t length);

/* An ISO 7816-4 command in its short form. `data` is borrowed. */
struct ipp_apdu {
    uint8_t header[4];
    const uint8_t *data;
    uint8_t data_length;
    bool has_le;
    uint8_t le;
};

/* False when the lengths do not add up. */
bool ipp_apdu_parse(struct ipp_apdu *apdu, const uint8_t *bytes, size_t length);
/* The body of an APDUProx. Returns its length. */
size_t ipp_apdu_encode(uint8_t out[IPP_BODY_MAX], const struct ipp_apdu *apdu);

/* Whether a request may hold a key or a PIN, and so must not be logged. */
bool ipp_holds_key(const struct ipp_message *message);

/* NULL for an unknown type. */
const char *ipp_type_name(uint8_t type);
/* NULL for a function that has no name. */
const char *ipp_function_name(uint32_t function);
const char *ipp_log_level_name(uint8_t level);

struct ipp_description {
    char text[NFCGW_NAME_MAX];
};

/* Leaves out data and keys. The text of a Log message is not escaped, so escape the result. */
struct ipp_description ipp_describe(const struct ipp_message *message);

#endif
