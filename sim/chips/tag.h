/* A simulated tag, as a reader sees it over RF. It shares no logic or figures with tag/. */
#ifndef SIM_CHIPS_TAG_H
#define SIM_CHIPS_TAG_H

#include "sim/chips/datasheets.h"
#include "tag/image.h"

enum sim_tag_state {
    SIM_TAG_IDLE,
    SIM_TAG_READY, /* answered a request, not yet selected */
    SIM_TAG_ACTIVE,
    SIM_TAG_HALTED,
};

/* Plain data: it may be copied, and tests may set and inspect it while no reader holds it. */
struct sim_tag {
    const struct sim_chip *chip;
    struct nfcgw_uid uid;
    uint16_t atqa;
    uint8_t sak;
    uint8_t signature[SIM_SIGNATURE_SIZE];
    uint8_t memory[SIM_MEMORY_MAX]; /* includes PWD, PACK and keys */
    bool hidden_sectors;            /* a Classic 1K EV1, which has sectors 16 and 17 */
    uint8_t failed_attempts;        /* wrong passwords, counted against AUTHLIM */
    uint64_t rnd_b;                 /* Ultralight C: the number in its next or open challenge */

    /* Lost without power. */
    enum sim_tag_state state;
    bool woken_from_halt;
    bool authenticated;
    bool challenged;      /* Ultralight C: it awaits the response to its challenge */
    bool config_locked;   /* CFGLCK as it was at power-on */
    uint8_t write_page;   /* the page that a compatibility write awaits data for, or 0 */
    uint8_t open_trailer; /* Classic: the trailer block of the authenticated sector */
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
    uint8_t bytes[SIM_PAGES_MAX * NFCGW_PAGE_SIZE];
};

/* Initialises `tag` as the chip leaves the factory. */
void sim_tag_new(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid);
/* Builds a tag from a dump. Dumps lack the password, so a LEGO tag gets the derived one. */
enum nfcgw_status sim_tag_from_image(struct sim_tag *tag, const struct nfcgw_image *image,
                                     struct nfcgw_error *error);
/* All that the tag holds, with its password and keys. */
void sim_tag_to_image(const struct sim_tag *tag, struct nfcgw_image *image);

/* The bytes of a page of an Ultralight or NTAG. */
static inline uint8_t *sim_tag_page(struct sim_tag *tag, unsigned page)
{
    return tag->memory + page * NFCGW_PAGE_SIZE;
}

/* Resets the volatile state, as entering or leaving the RF field does. */
void sim_tag_power_cycle(struct sim_tag *tag);
/* The effect of any error: the tag returns to IDLE, or to HALT if it was woken from there. */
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
