/* Builds APDUs, and parses ATRs and responses. Nothing here does I/O. */
#ifndef DRIVERS_PCSC_APDU_H
#define DRIVERS_PCSC_APDU_H

#include "drivers/pcsc/protocol.h"

enum {
    PCSC_COMMAND_MAX = 64, /* of a raw tag command */
    PCSC_STATUS_SIZE = 2,
    PCSC_SW_OK = 0x9000,
};

#define PCSC_DATA(...)                                                                             \
    (&(const struct pcsc_data){sizeof((const uint8_t[]){__VA_ARGS__}), {__VA_ARGS__}})

/* The wrapper that carries a raw command to a tag. */
enum pcsc_route {
    PCSC_ROUTE_NONE,
    PCSC_ROUTE_PN532,   /* InCommunicateThru, in the ACR122U's direct transmit */
    PCSC_ROUTE_SESSION, /* the transparent session of PC/SC part 3 */
    PCSC_ROUTE_IDENTIV,
};

/* What became of a raw command. */
enum pcsc_outcome {
    PCSC_ANSWERED,
    PCSC_REFUSED,  /* a NAK, silence, or a response that makes no sense */
    PCSC_UNCLEAR,  /* fits both success and a refusal */
    PCSC_NO_ROUTE, /* the reader does not know the wrapper */
};

/* `bytes` must fit. */
void pcsc_append(struct pcsc_data *data, const uint8_t *bytes, size_t length);
/* The last two bytes; 0 for a shorter response. */
uint16_t pcsc_status_word(const struct pcsc_data *response);

/* Sets the family and the SAK that the ATR implies. False unless the card is contactless. */
bool pcsc_parse_atr(struct nfcgw_tag *tag, const struct pcsc_data *atr);
/* The response to GET DATA. */
bool pcsc_parse_uid(struct nfcgw_uid *uid, const struct pcsc_data *response);
/* The response to InListPassiveTarget. The UID is empty when no tag answered. */
bool pcsc_parse_target(struct nfcgw_tag *tag, const struct pcsc_data *response);
/* The response to a command that manages a transparent session. Never PCSC_UNCLEAR. */
enum pcsc_outcome pcsc_parse_session(const struct pcsc_data *response);

/* `length` is 1 to PCSC_COMMAND_MAX, and `route` is not PCSC_ROUTE_NONE. */
struct pcsc_data pcsc_wrap(enum pcsc_route route, const uint8_t *command, size_t length);
/* The answer to a known command must have its usual length. An ACK gives an empty answer. */
enum pcsc_outcome pcsc_unwrap(enum pcsc_route route, const uint8_t *command, size_t length,
                              const struct pcsc_data *response, struct nfcgw_answer *answer);

#endif
