/* The state of an open cVEND. Sends requests, and finds their replies among events and logs. */
#ifndef DRIVERS_CVEND_SESSION_H
#define DRIVERS_CVEND_SESSION_H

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
/* Listens and keeps the reader awake for a short while, at most until `until`. Can be cancelled. */
enum nfcgw_status cvend_idle(struct cvend *cvend, nfcgw_time until, struct nfcgw_error *error);

#endif
