/* The state of the simulated cVEND, and the functions that its files share. */
#ifndef SIM_READERS_CVEND_FIRMWARE_H
#define SIM_READERS_CVEND_FIRMWARE_H

#include "sim/model.h"

enum {
    CVEND_WIRE_BODY_MAX = 8000, /* what the simulated line can queue; a real reply may have 60 KB */
    CVEND_WIRE_FRAME_MAX = CVEND_WIRE_BODY_MAX + 11,
};

struct cvend_wire {
    uint8_t seq; /* one counter for replies, events and logs alike */
    size_t received;
    uint8_t input[CVEND_WIRE_FRAME_MAX];
};

/* `body` is valid until the next call of cvend_wire_take. */
struct cvend_wire_request {
    uint8_t seq, type;
    const uint8_t *body;
    size_t length;
};

enum message {
    VERSION = 0x02,
    STATUS = 0x04,
    HEARTBEAT = 0x07,
    STARTUP = 0x0F,
    RESET = 0x10,
    CARD_RELEASE = 0x32,
    ABORT_CARD_HANDLING = 0x46,
    GET_FILE = 0x98,
    FILE_INFO = 0x9C,
    FILE_LIST = 0xA4,
    ISO_READ = 0xB1,
    ISO_RELEASED = 0xB3,
    APDU = 0xB4,
    DESFIRE_READ = 0xB9,
    DESFIRE_REMOVED = 0xBB,
    DESFIRE_COMMAND = 0xBC,
    UNHANDLED_CARD = 0xBE,
    EMV_STATUS = 0xD1,
    ULTRALIGHT_COMMAND = 0xD4,
    ULTRALIGHT_EVENT = 0xD5,
    CARD_FUNCTION = 0xE4,
    LOG = 0xED,
};

/* Behaviour that captures and owners' reports leave open. Each profile picks a variant. */
struct quirks {
    bool counts_pages;
    bool stalls;              /* sends nothing after a tag's NAK, until release and enable */
    bool card_out_first;      /* the card-out comes before the refusal that caused it */
    bool announces_only_taps; /* sends no card-in for a card that is already there */
    bool sends_extra_events;  /* repeats card-in, and sends other events before each reply */
    bool sleeps;
    bool awaits_removal;  /* a released Ultralight is ignored until it has left the field */
    unsigned recovery_ms; /* no card search for this long after a NAK; a release restarts it */
    bool checks_range;    /* a read past the end of memory gets status 02 */
    bool starts_asleep;
    bool fails_reads;
    bool ignores_ultralights; /* reports them as UnhandledCard although their function is on */
    bool rejects_enable;
};

enum stall {
    RUNNING,
    NEEDS_RELEASE,
    NEEDS_ENABLE,
};

enum handler {
    NO_HANDLER,
    ULTRALIGHT_HANDLER,
    DESFIRE_HANDLER,
    ISO_HANDLER,
};

struct firmware {
    struct sim_reader reader;
    struct sim_tag *tag;
    struct quirks quirks;
    struct cvend_wire wire;
    nfcgw_time startup_at, heartbeat_at, poll_at, sleep_at;
    bool ultralight_on, desfire_on, iso_on;
    enum handler handler;
    nfcgw_time held_since;
    nfcgw_time recovered_at; /* no card is found before this */
    bool awaiting_removal;
    bool card_out_pending;
    enum stall stall;
};

/* wire.c */

/* Returns true, and fills `request`, when `byte` completes a valid frame. */
bool cvend_wire_take(struct cvend_wire *wire, uint8_t byte, struct cvend_wire_request *request);
/* Sends a message that answers no request. */
void firmware_send_event(struct firmware *firmware, enum message type, const uint8_t *body,
                         size_t length);
void firmware_reply(struct firmware *firmware, const struct cvend_wire_request *request,
                    const uint8_t *body, size_t length);

/* Request handlers: ultralight.c, files.c and smartcard.c */

void firmware_on_ultralight(struct firmware *firmware, const struct cvend_wire_request *request);
void firmware_on_file(struct firmware *firmware, const struct cvend_wire_request *request);
void firmware_on_desfire(struct firmware *firmware, const struct cvend_wire_request *request);
void firmware_on_apdu(struct firmware *firmware, const struct cvend_wire_request *request);

/* cards.c */

/* Runs one round of the card search. `tapped` means that the card has just been placed. */
void firmware_poll(struct firmware *firmware, bool tapped);
void firmware_poll_soon(struct firmware *firmware);
void firmware_release(struct firmware *firmware);
void firmware_card_lifted(struct firmware *firmware);
void firmware_card_refused(struct firmware *firmware);

#endif
