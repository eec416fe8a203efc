/* The state of the simulated toy pad, and the functions that its files share. */
#ifndef SIM_READERS_TOYPAD_FIRMWARE_H
#define SIM_READERS_TOYPAD_FIRMWARE_H

#include "sim/model.h"

enum {
    PAD_FRAME_SIZE = 32,
    PAD_INDEXES = 16,
    PAD_LIGHTS = 3,
    PAD_UID_SIZE = 7,
    PAD_READ_SIZE = 16,
};

/* In the order of the model's profiles. */
enum pad_profile {
    PAD_STANDARD,
    PAD_XBOX_360,
    PAD_XBOX_ONE,
    PAD_QUIET,
    PAD_STRICT,
    PAD_GHOST,
    PAD_GHOST_STAYS,
    PAD_DROPOUT,
    PAD_FLAKY,
};

enum pad_status {
    PAD_OK = 0x00,
    PAD_NO_TAG = 0xF0,
    PAD_FAILED = 0xF2,
    PAD_WRITE_REFUSED = 0xF4,
    PAD_NO_CHARACTER = 0xF9,
};

enum pad_password_mode {
    PAD_NO_PASSWORD,
    PAD_LEGO_PASSWORD,
    PAD_GIVEN_PASSWORD,
};

/* A tag that lies on the pad, whether or not the pad has detected it. */
struct pad_resting {
    struct sim_tag *tag; /* NULL when free */
    enum nfcgw_pad pad;
    bool detected;
    nfcgw_time back_at;     /* the end of a dropout */
    unsigned reads, writes; /* since it was placed, or since the last wake */
};

/* One entry of the pad's tag table. The host addresses a tag by its index in that table. */
struct pad_index {
    bool used;
    struct sim_tag *tag;   /* NULL once it is lifted, and for a duplicate ("ghost") index */
    nfcgw_time kept_until; /* without a tag, the index is reported gone at this time */
    uint8_t pad, type;
    uint8_t uid[PAD_UID_SIZE];
};

/* The state that a restart resets. */
struct pad_memory {
    bool awake, nfc_off;
    nfcgw_time announce_at; /* when to announce the resting tags after a wake */
    bool scans_backwards;   /* so that a wake reverses the order of the indexes */
    struct pad_index indexes[PAD_INDEXES];
    enum pad_password_mode password_mode;
    uint8_t password[NFCGW_PASSWORD_SIZE];
    uint8_t colors[PAD_LIGHTS][3];
    uint32_t generator[4];

    size_t received;
    uint8_t packet[4 + UINT8_MAX];
    bool accepted, holds_frame; /* an Xbox One pad keeps one frame until it is accepted */
    uint8_t held_frame[PAD_FRAME_SIZE];
    uint8_t sequence;
};

struct pad {
    struct sim_reader reader;
    struct pad_resting resting[PAD_INDEXES];
    struct pad_memory memory;
};

struct pad_reply {
    size_t length;
    uint8_t bytes[PAD_FRAME_SIZE];
};

/* wire.c */

/* Returns the command frame that `byte` completes, valid until the next call, or NULL. */
const uint8_t *pad_receive(struct pad *pad, uint8_t byte);
void pad_send_reply(struct pad *pad, uint8_t message_id, const struct pad_reply *reply);
void pad_send_event(struct pad *pad, const struct pad_index *index, bool gone);

/* commands.c */

/* Runs a command. False if it has no reply. Like a real pad, it takes arguments that a short
 * command lacks from the padding. */
bool pad_run(struct pad *pad, uint8_t code, const uint8_t *payload, struct pad_reply *reply);

/* radio.c */

/*
 * Brings the indexes in line with the resting tags, and sends the events unless `silently`.
 * Returns when the next scan is due.
 */
nfcgw_time pad_scan(struct pad *pad, bool silently);
/* Frees every index without an event, so that the next scan announces the resting tags again. */
void pad_forget_tags(struct pad *pad);
/* NULL when no tag has that index. */
struct pad_index *pad_find(struct pad *pad, uint8_t index);
enum pad_status pad_read(struct pad *pad, uint8_t index, uint8_t page,
                         uint8_t bytes[PAD_READ_SIZE]);
enum pad_status pad_write(struct pad *pad, uint8_t index, uint8_t page,
                          const uint8_t bytes[NFCGW_PAGE_SIZE]);

#endif
