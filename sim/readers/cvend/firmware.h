/* The state of the simulated cVEND, shared by its command side and its card side. */
#ifndef SIM_READERS_CVEND_FIRMWARE_H
#define SIM_READERS_CVEND_FIRMWARE_H

#include "sim/readers/cvend/wire.h"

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

/* One answer to each question that the evidence leaves open. */
struct quirks {
    bool counts_pages;
    bool stalls;          /* after a refusal it says nothing, and needs release and enable */
    bool hasty;           /* the card-out comes before the refusal that caused it */
    bool only_tells_taps; /* a card that is already there is taken up without a word */
    bool chatters;        /* it repeats card-in, and talks before each reply */
    bool sleeps;
    bool awaits_removal;  /* a released Ultralight is ignored until it has left the field */
    unsigned recovery_ms; /* no card search for this long after a refusal, or a release then */
    bool checks_range;    /* a read past the end of memory gets status 02 */
    bool starts_asleep;
    bool fails_reads;
    bool ignores_ultralights; /* they come as UnhandledCard although their function is on */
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
    enum handler port_owner;
    nfcgw_time held_since;
    nfcgw_time recovered_at; /* no card is found before this */
    bool awaiting_removal;
    bool owes_card_out;
    enum stall stall;
};

static inline void firmware_tell(struct firmware *firmware, enum message type, const uint8_t *body,
                                 size_t length)
{
    cvend_wire_send(&firmware->wire, &firmware->reader, 0, (uint8_t)type, body, length);
}

void firmware_reply(struct firmware *firmware, const struct cvend_wire_request *request,
                    const uint8_t *body, size_t length);
void firmware_on_ultralight(struct firmware *firmware, const struct cvend_wire_request *request);
void firmware_on_file(struct firmware *firmware, const struct cvend_wire_request *request);
void firmware_on_desfire(struct firmware *firmware, const struct cvend_wire_request *request);
void firmware_on_apdu(struct firmware *firmware, const struct cvend_wire_request *request);

/* One round of the card search. `tapped`: the card has only just come. */
void firmware_poll(struct firmware *firmware, bool tapped);
void firmware_poll_soon(struct firmware *firmware);
void firmware_release(struct firmware *firmware);
void firmware_card_lifted(struct firmware *firmware);
void firmware_card_refused(struct firmware *firmware);

#endif
