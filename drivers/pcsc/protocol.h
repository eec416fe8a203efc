/*
 * libpcsclite does its own I/O, so the messages of this driver's link are PC/SC calls and their
 * results. Traces store them, so the numbers must stay. Integers have their high byte first.
 *
 *   request   sequence (1), call (1), arguments
 *   reply     the request's sequence (1) and call (1), PC/SC's result (4), data
 *
 * A reply has data only if its result is PCSC_SUCCESS. One `send` is one request, and one `receive`
 * is one whole reply. A link has one reader and at most one card handle, and carries out requests
 * in order. The driver ignores every reply but that to its latest request.
 */
#ifndef DRIVERS_PCSC_PROTOCOL_H
#define DRIVERS_PCSC_PROTOCOL_H

#include "nfcgw_driver.h"

enum {
    PCSC_DATA_MAX = 320, /* a whole tag answer, in the longest wrapper */
    PCSC_MESSAGE_MAX = 6 + PCSC_DATA_MAX,
};

enum pcsc_call {
    /* No arguments. Gives the reader's full name, without a NUL. */
    PCSC_NAME = 1,
    /*
     * SCardGetStatusChange. Takes dwCurrentState (4) and the timeout in ms (4). Gives dwEventState
     * (4) and the ATR. The next request cancels it, and it then needs no reply.
     */
    PCSC_STATUS_CHANGE = 2,
    /*
     * SCardConnect, for T=0 or T=1, or for no protocol if direct. Takes an enum pcsc_share (1).
     * Gives the ATR from SCardStatus, or nothing if direct. An earlier handle is first disconnected
     * with PCSC_LEAVE, which ends its transaction.
     */
    PCSC_CONNECT = 3,
    /* SCardReconnect, shared. Takes an enum pcsc_disposition (1). A transaction goes on. */
    PCSC_RECONNECT = 4,
    /* SCardBeginTransaction. No arguments. Waits while another program has a transaction. */
    PCSC_BEGIN = 5,
    /* SCardEndTransaction. Takes an enum pcsc_disposition (1). */
    PCSC_END = 6,
    /* SCardTransmit. Takes the APDU. Gives the response as it came, which may be empty. */
    PCSC_TRANSMIT = 7,
    /* SCardControl. Takes the control code (4) and the command. Gives the response. */
    PCSC_CONTROL = 8,
    /* SCardDisconnect. Takes an enum pcsc_disposition (1). The handle is gone even if it fails. */
    PCSC_DISCONNECT = 9,
};

/* The values from here on are pcsc-lite's. Its header is left to the files that call it. */

enum pcsc_share {
    PCSC_SHARED = 2,
    PCSC_DIRECT = 3,
};

enum pcsc_disposition {
    PCSC_LEAVE = 0,
    PCSC_UNPOWER = 2,
};

/* The low half of a reader's state. The high half counts arrivals and departures. */
enum pcsc_state {
    PCSC_STATE_UNAWARE = 0x0000,
    PCSC_STATE_IGNORE = 0x0001,
    PCSC_STATE_CHANGED = 0x0002,
    PCSC_STATE_UNKNOWN = 0x0004,
    PCSC_STATE_UNAVAILABLE = 0x0008,
    PCSC_STATE_EMPTY = 0x0010,
    PCSC_STATE_PRESENT = 0x0020,
};

#define PCSC_CONTROL_CODE(number) (UINT32_C(0x42000000) + (number))

/* Results. They do not fit an enum. */
#define PCSC_SUCCESS             UINT32_C(0)
#define PCSC_CANCELLED           UINT32_C(0x80100002)
#define PCSC_INVALID_HANDLE      UINT32_C(0x80100003) /* also for a call that lacks its handle */
#define PCSC_UNKNOWN_READER      UINT32_C(0x80100009)
#define PCSC_TIMEOUT             UINT32_C(0x8010000A)
#define PCSC_SHARING_VIOLATION   UINT32_C(0x8010000B)
#define PCSC_NO_SMARTCARD        UINT32_C(0x8010000C)
#define PCSC_PROTO_MISMATCH      UINT32_C(0x8010000F)
#define PCSC_COMM_ERROR          UINT32_C(0x80100013)
#define PCSC_NOT_TRANSACTED      UINT32_C(0x80100016)
#define PCSC_READER_UNAVAILABLE  UINT32_C(0x80100017)
#define PCSC_NO_SERVICE          UINT32_C(0x8010001D)
#define PCSC_SERVICE_STOPPED     UINT32_C(0x8010001E)
#define PCSC_UNSUPPORTED_FEATURE UINT32_C(0x8010001F)
#define PCSC_NO_READERS          UINT32_C(0x8010002E)
#define PCSC_UNRESPONSIVE_CARD   UINT32_C(0x80100066)
#define PCSC_UNPOWERED_CARD      UINT32_C(0x80100067)
#define PCSC_RESET_CARD          UINT32_C(0x80100068)
#define PCSC_REMOVED_CARD        UINT32_C(0x80100069)
#define PCSC_SECURITY_VIOLATION  UINT32_C(0x8010006A)

struct pcsc_data {
    size_t length;
    uint8_t bytes[PCSC_DATA_MAX];
};

struct pcsc_request {
    uint8_t sequence;
    enum pcsc_call call;
    struct pcsc_data arguments;
};

struct pcsc_reply {
    uint8_t sequence;
    enum pcsc_call call;
    uint32_t result;
    struct pcsc_data data;
};

/* The decoders return false for an unknown call, or for a length that does not fit the call. */
size_t pcsc_encode_request(const struct pcsc_request *request, uint8_t message[PCSC_MESSAGE_MAX]);
bool pcsc_decode_request(struct pcsc_request *request, const uint8_t *message, size_t length);
size_t pcsc_encode_reply(const struct pcsc_reply *reply, uint8_t message[PCSC_MESSAGE_MAX]);
bool pcsc_decode_reply(struct pcsc_reply *reply, const uint8_t *message, size_t length);

const char *pcsc_call_name(enum pcsc_call call);

#endif
