/* A simulated tag, as a reader's radio sees it. It shares no logic with tag/ or core/. */
#ifndef SIM_CHIPS_TAG_H
#define SIM_CHIPS_TAG_H

#include "tag/image.h"

enum sim_tag_state {
    SIM_TAG_IDLE,
    SIM_TAG_READY, /* answered a request, not yet selected */
    SIM_TAG_ACTIVE,
    SIM_TAG_HALTED,
};

/* Plain data: it may be copied, and tests may set and inspect it while no reader holds it. */
struct sim_tag {
    const struct chip *chip;
    struct nfcgw_uid uid;
    uint16_t atqa;
    uint8_t sak;
    uint8_t signature[SIGNATURE_SIZE];
    uint8_t memory[IMAGE_BYTES_MAX]; /* the secret pages too */
    uint8_t failed_attempts;         /* the chip's own count, against AUTHLIM */

    /* Lost without power. */
    enum sim_tag_state state;
    bool woken_from_halt;
    bool authenticated;
    bool config_locked;   /* CFGLCK as it was at power-on */
    uint8_t write_page;   /* where a compatibility write awaits its data; 0 when none does */
    uint8_t open_trailer; /* Classic: the sector that `authenticated` is about, and its key */
    enum nfcgw_key_slot key_slot;
    bool iso_active;       /* DESFire: RATS has come */
    bool in_application;   /* DESFire: its one application is selected */
    uint8_t version_frame; /* DESFire: which part of GetVersion comes next; 0 when none does */

    /* For tests; no real chip keeps these. */
    unsigned passwords_seen, passwords_refused, writes_done;
};

enum sim_outcome {
    SIM_SILENCE,
    SIM_NAK,
    SIM_ACK,
    SIM_DATA,
};

struct sim_answer {
    enum sim_outcome outcome;
    uint8_t nak_code;
    size_t length;
    uint8_t bytes[PAGES_MAX * NFCGW_PAGE_SIZE];
};

/* A chip as it leaves the factory. */
void sim_tag_new(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid);
/* The tag that a dump came from. No dump shows a password, so a LEGO tag gets its own. */
enum nfcgw_status sim_tag_from_image(struct sim_tag *tag, const struct nfcgw_image *image,
                                     struct nfcgw_error *error);

/* The bytes of a page of an Ultralight or NTAG. */
uint8_t *sim_tag_page(struct sim_tag *tag, unsigned page);

/* Entering or leaving a field. */
void sim_tag_power_cycle(struct sim_tag *tag);
/* What any error does: back to idle, or to halt if it was woken from there. */
void sim_tag_deselect(struct sim_tag *tag);
/*
 * REQA, or WUPA with `wake_halted`. True when the tag answers with its ATQA. A ready or selected
 * tag does not: it is deselected, and answers the next one.
 */
bool sim_tag_request(struct sim_tag *tag, bool wake_halted);
/* Anticollision and select, after a request. */
bool sim_tag_select(struct sim_tag *tag);
/*
 * One command, without CRC, to a selected tag. HLTA is a command too, and a compatibility write is
 * two: A0 with the page, then 16 bytes.
 */
void sim_tag_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                     struct sim_answer *answer);
/*
 * The authentications that a reader runs by itself, as one step. A Classic card then takes READ and
 * the two-part write of sim_tag_command. A wrong key deselects the tag.
 */
bool sim_tag_classic_key(struct sim_tag *tag, uint8_t block, enum nfcgw_key_slot slot,
                         const uint8_t key[NFCGW_CLASSIC_KEY_SIZE]);
/* `key` is in the cipher's order: the factory key is "IEMKAERB!NACUOYF". */
bool sim_tag_ultralight_key(struct sim_tag *tag, const uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE]);

#endif
