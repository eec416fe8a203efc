/*
 * A simulated CCID reader, as pcscd's driver sees it: presence, power, APDUs and escapes. Where no
 * source says how a reader behaves, it does what is hardest on the host.
 */
#ifndef SIM_READERS_PCSC_FIRMWARE_H
#define SIM_READERS_PCSC_FIRMWARE_H

#include "sim/readers/pcsc/frame.h"
#include "sim/readers/pcsc/models.h"

enum {
    CCID_DATA_MAX = 256, /* of a response, before its status word */
    CCID_KEY_SLOTS = 2,
    CCID_TAG_ACK = 0x0A,

    SW_DONE = 0x9000,
    SW_ACS_FAILED = 0x6300,
    SW_UNSUPPORTED = 0x6A81,
};

struct ccid_apdu {
    uint8_t ins, p1, p2;
    uint8_t p3; /* Lc if there is data, else Le */
    const uint8_t *data;
    size_t length;
};

struct ccid_reader;

/* What differs between readers. */
struct ccid_product {
    const char *name, *sam_name;
    /* Optional. Each returns false for a command that the reader does not know. */
    bool (*vendor_apdu)(struct ccid_reader *, const struct ccid_apdu *, struct ccid_message *);
    bool (*escape)(struct ccid_reader *, const uint8_t *, size_t, struct ccid_message *);
    uint16_t read_failed, write_failed, key_failed, wrong_parameter, unknown_command;
    uint8_t key_structure;   /* P1 of LOAD KEY */
    bool keys_by_type;       /* P2 of LOAD KEY is 60 or 61, and not a slot */
    bool reads_one_page;     /* whatever Le is */
    bool names_ultralight_c; /* in the ATR */
    bool ignores_reset;      /* answers with the ATR in its memory, and leaves the tag alone */
    bool removal_on_refusal; /* reports a tag as removed after it has refused a command */
    uint8_t page_limit;      /* refuses pages from here on; 0 for none */
};

struct ccid_reader {
    struct sim_reader sim;
    const struct ccid_product *product;
    struct pcsc_sim_state state;
    struct sim_tag *tag;
    unsigned tag_commands;
    unsigned failing_power_ups;

    bool present;       /* as last reported to the host */
    bool tag_left;      /* the host has not been told yet */
    bool false_removal; /* likewise, but the tag is still there */

    /* The tag as it was at power-up. The reader does not look again. */
    bool powered;
    struct nfcgw_uid uid;
    uint8_t sak;
    struct ccid_message atr;

    bool field_off;
    bool needs_reset; /* ACR1552U: common commands fail after a transparent session */
    uint8_t retries;  /* ACR122U: of its PN532's search */
    bool key_loaded[CCID_KEY_SLOTS];
    uint8_t keys[CCID_KEY_SLOTS][NFCGW_CLASSIC_KEY_SIZE];
};

extern const struct ccid_product ccid_acr122u, ccid_acr1252u, ccid_acr1552u, ccid_utrust,
    ccid_utrust_with_status, ccid_omnikey_5022, ccid_omnikey_5426;

/* firmware.c, for the models */

extern const struct sim_profile ccid_profiles[], ccid_failing_profiles[];
/* The `power_on` of a model with that list of profiles. */
void ccid_power_on(struct sim_reader *sim, bool restarted);
void ccid_power_on_failing(struct sim_reader *sim, bool restarted);
void ccid_tag_placed(struct sim_reader *sim, struct sim_tag *tag, enum nfcgw_pad pad);
void ccid_tag_lifted(struct sim_reader *sim, struct sim_tag *tag);
/* Whether the reader has an arrival or a removal to report. */
bool ccid_has_event(const struct ccid_reader *reader);
/* Reports at most one of them, and returns whether a tag is then present. */
bool ccid_take_event(struct ccid_reader *reader);
/* Also a reset, which leaves the field on. Sets `atr`. */
bool ccid_power_up(struct ccid_reader *reader);
void ccid_power_down(struct ccid_reader *reader);
/* These two append the response. False means that pcscd's driver refuses the control code. */
void ccid_transmit(struct ccid_reader *reader, const uint8_t *bytes, size_t length,
                   struct ccid_message *response);
bool ccid_control(struct ccid_reader *reader, uint32_t code, const uint8_t *bytes, size_t length,
                  struct ccid_message *response);

/* firmware.c, for the families */

void ccid_switch_field(struct ccid_reader *reader, bool on);
/* Request and select. A tag that is selected already answers only the second try. */
bool ccid_select(struct ccid_reader *reader, unsigned tries, bool wake_halted);
void ccid_tag_command(struct ccid_reader *reader, const uint8_t *command, size_t length,
                      struct sim_answer *answer);
bool ccid_classic_key(struct ccid_reader *reader, uint8_t block, enum nfcgw_key_slot type,
                      const uint8_t key[NFCGW_CLASSIC_KEY_SIZE]);

/* storage.c: the commands of PC/SC part 3 that every reader has. False for any other. */
bool ccid_storage_apdu(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                       struct ccid_message *response);

/* acr122u.c: FF 00 40, which the ACR1252U has too. */
bool ccid_acs_light_and_beep(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                             struct ccid_message *response);

#endif
