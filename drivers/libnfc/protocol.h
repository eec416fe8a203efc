/*
 * libnfc does its own I/O, so the messages of this driver's link are libnfc's calls and their
 * results. A request is the call's code and its bytes. A reply is the result (16 bits, signed, high
 * byte first) and the bytes that came with it. Traces store both, so the numbers must stay.
 */
#ifndef DRIVERS_LIBNFC_PROTOCOL_H
#define DRIVERS_LIBNFC_PROTOCOL_H

#include "nfcgw_driver.h"

enum {
    LIBNFC_DATA_MAX = NFCGW_ANSWER_MAX,
    LIBNFC_MESSAGE_MAX = 2 + LIBNFC_DATA_MAX,
};

/* The link's variant is its bus, and this flag. A trace without the flag replays by polling. */
enum {
    LIBNFC_BUS_MASK = 0x3,
    LIBNFC_CAN_SEARCH = 0x4,
};

enum libnfc_bus {
    LIBNFC_BUS_OTHER = 0,
    LIBNFC_BUS_SERIAL = 1,
    LIBNFC_BUS_USB = 2,
    LIBNFC_BUS_BOARD = 3, /* SPI or I2C */
};

enum libnfc_call {
    LIBNFC_START = 1,       /* (re)opens the device as an initiator; gives its name */
    LIBNFC_SELECT = 2,      /* takes a UID, or none for any tag; gives a target, or nothing */
    LIBNFC_SEND_FRAMED = 3, /* a MIFARE command that the chip knows, and runs by itself */
    LIBNFC_SEND_RAW = 4,    /* any tag command; the chip only handles the CRC */
    LIBNFC_ECHO = 5,        /* succeeds once no older reply is queued; changes nothing */
    LIBNFC_FIELD_OFF = 6,
    LIBNFC_FIELD_ON = 7,
    LIBNFC_NO_RATS = 8,  /* stops a select from sending RATS to smart cards */
    LIBNFC_FIRMWARE = 9, /* gives the reply to GetFirmwareVersion */
    /*
     * As a select of any tag, but the reply comes when a tag does, or when the receive ends. The
     * chip searches on until the next request of another kind.
     */
    LIBNFC_SEARCH = 10,
};

struct libnfc_request {
    enum libnfc_call call;
    const uint8_t *bytes;
    size_t length; /* at most LIBNFC_DATA_MAX */
};

struct libnfc_reply {
    int16_t result;           /* negative: one of libnfc's NFC_E... */
    struct nfcgw_answer data; /* for a refused tag command, the chip's status byte */
};

/* The decoders return false for a malformed message. A decoded request points into `message`. */
size_t libnfc_encode_request(const struct libnfc_request *request,
                             uint8_t message[LIBNFC_MESSAGE_MAX]);
bool libnfc_decode_request(struct libnfc_request *request, const uint8_t *message, size_t length);
size_t libnfc_encode_reply(const struct libnfc_reply *reply, uint8_t message[LIBNFC_MESSAGE_MAX]);
bool libnfc_decode_reply(struct libnfc_reply *reply, const uint8_t *message, size_t length);
/* A target is the ATQA (high byte first), the SAK and the UID. */
void libnfc_encode_target(const struct nfcgw_tag *tag, struct nfcgw_answer *data);
bool libnfc_decode_target(struct nfcgw_tag *tag, const struct nfcgw_answer *data);

const char *libnfc_call_name(enum libnfc_call call);
/* NFCGW_ERR_REFUSED when the chip answered, but with an error of its own or of the tag. */
enum nfcgw_status libnfc_result_status(int result);
const char *libnfc_result_name(int result);

#endif
