/* The conversation with a cVEND: requests and replies, amid everything else that it says. */
#ifndef DRIVERS_CVEND_SESSION_H
#define DRIVERS_CVEND_SESSION_H

#include "drivers/cvend/card.h"

/* A sleeping reader answers every request as an empty one does. */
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
        REPLY_CAME,
        REPLY_DAMAGED,
        REPLY_CUT_OFF
    } state;
};

/* Embedded in the state of whoever wants to see each sound message from the reader. */
struct cvend_observer {
    void (*see)(struct cvend_observer *observer, const struct ipp_message *message);
};

struct cvend {
    struct nfcgw_device device;
    struct cvend_card card;
    enum count_unit unit;
    bool starts_at_byte; /* a read's start counts bytes, which is not supported */
    bool started;        /* false while events may be left over from before the first enable */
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

    bool heard; /* a frame has come, and this was its number */
    uint8_t heard_seq;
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
/* For a request that is slow or will not be repeated: its reply has until the deadline. */
enum nfcgw_status cvend_request_once(struct cvend *cvend, const struct nfcgw_call *call,
                                     uint8_t type, const uint8_t *body, size_t length);
/* For a request that is safe to repeat: asks until the reply comes, or the deadline. */
enum nfcgw_status cvend_request_retry(struct cvend *cvend, const struct nfcgw_call *call,
                                      uint8_t type, const uint8_t *body, size_t length);

/* Waits until some bytes come, at most until `until`. `*more`: others may be waiting already. */
enum nfcgw_status cvend_listen(struct cvend *cvend, const struct nfcgw_call *call, nfcgw_time until,
                               bool *more);
/* Handles all that has come so far. */
enum nfcgw_status cvend_catch_up(struct cvend *cvend, const struct nfcgw_call *call);

/* Sends Status when it is due. Fails once several in a row went unanswered. */
enum nfcgw_status cvend_keep_alive(struct cvend *cvend, const struct nfcgw_call *call);
/* Listens and keeps the reader awake for a short while, at most until `until`. Can be cancelled. */
enum nfcgw_status cvend_idle(struct cvend *cvend, nfcgw_time until, struct nfcgw_error *error);

#endif
