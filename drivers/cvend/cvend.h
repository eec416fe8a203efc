/* An open cVEND and its operations, for the driver's own files and the device's commands. */
#ifndef DRIVERS_CVEND_CVEND_H
#define DRIVERS_CVEND_CVEND_H

#include "drivers/cvend/card.h"

/* What the count of an Ultralight read means. Captures say bytes; a disassembly says pages. */
enum count_unit {
    UNIT_UNKNOWN,
    UNIT_BYTES,
    UNIT_PAGES,
};

struct cvend_reply {
    size_t length;
    uint8_t body[IPP_FILE_BODY_MAX];
};

struct cvend_pending {
    uint8_t seq; /* 0 when no request is waiting */
    uint8_t reply_type;
    enum {
        REPLY_AWAITED,
        REPLY_RECEIVED,
        REPLY_DAMAGED,
        REPLY_LOST_IN_RESTART
    } state;
};

/* For the selftest: counts of the messages that the reader has sent since `start`. */
struct cvend_counts {
    nfcgw_time start;
    nfcgw_time card_in_at; /* time of the first card-in */
    unsigned cards_in, cards_out, heartbeats, logs;
};

/* A callback for each valid message from the reader. Embed it in the caller's own state. */
struct cvend_observer {
    void (*see)(struct cvend_observer *observer, const struct ipp_message *message);
};

struct cvend {
    struct nfcgw_device device;
    struct cvend_card card;
    enum count_unit unit;
    bool starts_at_byte; /* a read's start address is in bytes, which is not supported */
    bool started;        /* a card function was enabled; earlier card events may be stale */
    bool scanning;       /* the first search for a card is over */
    bool holds_smartcard;
    bool reset_acknowledged;
    unsigned startups; /* how many Startup messages have come */
    bool has_version;
    struct ipp_version version;
    struct cvend_observer *observer; /* or NULL */
    struct cvend_counts counts;

    struct ipp_parser parser;
    nfcgw_time last_byte_at;
    uint8_t seq;
    struct cvend_pending pending;
    unsigned timeouts;        /* of Ultralight requests, in a row */
    struct cvend_reply reply; /* to the last request that succeeded */

    bool frame_seen; /* a frame has come; `last_seq` is its number */
    uint8_t last_seq;
    bool missed_frame;
    nfcgw_time recheck_at;

    nfcgw_time keep_alive_at;
    unsigned unanswered; /* keep-alives since the last reply of any kind */
};

static inline struct cvend *cvend_of(struct nfcgw_device *device)
{
    return (struct cvend *)device;
}

/* session.c */

/* Sends a message, and expects nothing back. */
enum nfcgw_status cvend_send(struct cvend *cvend, const struct nfcgw_call *call, uint8_t type,
                             const uint8_t *body, size_t length);
/* Sends a request once, and leaves its reply in `cvend->reply`. Events are handled meanwhile. */
enum nfcgw_status cvend_request(struct cvend *cvend, const struct nfcgw_call *call, uint8_t type,
                                const uint8_t *body, size_t length);
/* For a slow or unrepeatable request: waits for the reply until the call's deadline. */
enum nfcgw_status cvend_request_once(struct cvend *cvend, const struct nfcgw_call *call,
                                     uint8_t type, const uint8_t *body, size_t length);
/* For a request that is safe to repeat: retries until the reply comes, or the deadline. */
enum nfcgw_status cvend_request_retry(struct cvend *cvend, const struct nfcgw_call *call,
                                      uint8_t type, const uint8_t *body, size_t length);

/* Waits for input until `until`, and handles it. Sets `*more` if more may be ready at once. */
enum nfcgw_status cvend_listen(struct cvend *cvend, const struct nfcgw_call *call, nfcgw_time until,
                               bool *more);
/* The same for an idle `wait`: it returns early when that is woken. */
enum nfcgw_status cvend_listen_or_wake(struct cvend *cvend, const struct nfcgw_call *call,
                                       nfcgw_time until, bool *more);
/* Handles all input that has already come, without waiting. */
enum nfcgw_status cvend_drain_input(struct cvend *cvend, const struct nfcgw_call *call);

/* Sends Status when it is due. Fails once several in a row went unanswered. */
enum nfcgw_status cvend_keep_alive(struct cvend *cvend, const struct nfcgw_call *call);
/* Listens for a short while, at most until `until`. Can be cancelled. */
enum nfcgw_status cvend_idle(struct cvend *cvend, nfcgw_time until, bool keep_alive,
                             struct nfcgw_error *error);

/* control.c */

enum cvend_reset {
    CVEND_RESTART = 2, /* the application */
    CVEND_REBOOT = 3,
};

/* Sends Version until the reader sends any frame, which need not be the reply. */
enum nfcgw_status cvend_handshake(struct cvend *cvend, const struct nfcgw_call *call);
/* Fills `cvend->version`, unless cvend_handshake already did. */
enum nfcgw_status cvend_learn_version(struct cvend *cvend, const struct nfcgw_call *call);

/* Sends Reset once. No reply is not an error; `cvend->reset_acknowledged` says whether one came. */
enum nfcgw_status cvend_reset(struct cvend *cvend, const struct nfcgw_call *call,
                              enum cvend_reset kind);
/* Restarts the application, and waits up to RESTART_SECONDS_MAX for it. Can be cancelled. */
enum nfcgw_status cvend_restart(struct cvend *cvend, struct nfcgw_error *error);
enum nfcgw_status cvend_set_function(struct cvend *cvend, const struct nfcgw_call *call,
                                     uint16_t function, bool on);

/* ultralight.c */

enum {
    CVEND_READ_PAGES_MAX = 33, /* 132 bytes; no read of more than 135 was ever captured */
};

/* `command` starts with an ipp_ultralight_code. */
enum nfcgw_status cvend_ultralight_command(struct cvend *cvend, const struct nfcgw_call *call,
                                           const uint8_t *command, size_t length);
/* May give fewer pages than asked for while `cvend->unit` is UNIT_UNKNOWN. */
enum nfcgw_status cvend_ultralight_read(struct cvend *cvend, const struct nfcgw_call *call,
                                        uint8_t first, uint8_t count, struct nfcgw_answer *answer);

/* With a key, with the index of one that the reader stores, or with both. Either may be NULL. */
enum nfcgw_status cvend_ultralight_authenticate(struct cvend *cvend, const struct nfcgw_call *call,
                                                const uint16_t *index, const uint8_t *key);

/* The next two also set `cvend->unit`, and retry a read whose reply was lost. */

/* Reads the UID pages to find a card that was not announced. Also succeeds when there is none. */
enum nfcgw_status cvend_ultralight_search(struct cvend *cvend, const struct nfcgw_call *call);
/* Checks, on the card that was announced, that a read's start counts pages. */
enum nfcgw_status cvend_ultralight_check_addressing(struct cvend *cvend,
                                                    const struct nfcgw_call *call);

/* scan.c */

/* Enables the Ultralight function and looks for a resting card. Only the first call does so. */
enum nfcgw_status cvend_scan_start(struct cvend *cvend, const struct nfcgw_call *call);
/* Sends the enable, release or search that is due, if any. */
enum nfcgw_status cvend_scan_step(struct cvend *cvend, const struct nfcgw_call *call);
/* Searches for a card when a frame was lost, since that may have been a card event. */
enum nfcgw_status cvend_scan_recheck(struct cvend *cvend, const struct nfcgw_call *call);
/* Waits until an awaited card is back or gone. Sends nothing when no card is awaited. */
enum nfcgw_status cvend_scan_settle(struct cvend *cvend, const struct nfcgw_call *call);
/* Sends AbortCardHandling and CardRelease, and enables the Ultralight function again. A held card
 * becomes CARD_AWAITED, and may need to be lifted. */
enum nfcgw_status cvend_scan_release(struct cvend *cvend, const struct nfcgw_call *call);
/* Ends an Ultralight C's authentication, if a key was sent. */
enum nfcgw_status cvend_scan_forget_key(struct cvend *cvend, const struct nfcgw_call *call);

/* smartcard.c */

/* `data` points into the last reply, so it is valid until the next request. */
struct cvend_card_answer {
    uint8_t status[2]; /* SW1 and SW2, or the two bytes that lead a DESFire reply */
    const uint8_t *data;
    size_t length;
};

/*
 * Enables the ISO or DESFire function, and waits for a card for as long as the options say. The
 * card stays held until the device is closed. Do not mix this with the driver's `wait`.
 */
enum nfcgw_status cvend_hold_smartcard(struct cvend *cvend, enum ipp_function function,
                                       struct nfcgw_uid *uid, struct nfcgw_error *error);
/* Succeeds whatever status word the card gives. */
enum nfcgw_status cvend_apdu(struct cvend *cvend, const struct nfcgw_call *call,
                             const struct ipp_apdu *apdu, struct cvend_card_answer *answer);
/* The reader fetches all the frames of a long answer by itself. */
enum nfcgw_status cvend_desfire(struct cvend *cvend, const struct nfcgw_call *call,
                                const uint8_t *command, size_t length,
                                struct cvend_card_answer *answer);

/* files.c */

enum {
    CVEND_FILE_CHUNK = 4096,
};

/* Points into the last reply, so it is valid until the next request. */
struct cvend_file_data {
    const uint8_t *bytes;
    size_t length;
};

struct cvend_file_info {
    uint32_t size;
    uint8_t checksum[4]; /* a CRC-32 with unknown parameters */
};

/* The listing is a name and a time of modification for each entry, each ended by a NUL. */
enum nfcgw_status cvend_list_files(struct cvend *cvend, const char *path,
                                   struct cvend_file_data *listing, struct nfcgw_error *error);
/* CVEND_FILE_CHUNK bytes from `offset`, or fewer at the end of the file. */
enum nfcgw_status cvend_get_file(struct cvend *cvend, const char *path, uint32_t offset,
                                 struct cvend_file_data *chunk, struct nfcgw_error *error);
enum nfcgw_status cvend_file_info(struct cvend *cvend, const char *path,
                                  struct cvend_file_info *info, struct nfcgw_error *error);

/* driver.c */

/* Like the driver's `ultralight_key`, but also takes a stored key's index. Either may be NULL. */
enum nfcgw_status cvend_authenticate(struct cvend *cvend, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, const uint16_t *index,
                                     const uint8_t *key);

#endif
