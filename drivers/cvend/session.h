/* The conversation with a cVEND: requests and replies, amid everything else that it says. */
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
    uint8_t body[IPP_BODY_MAX];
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

struct cvend {
    struct nfcgw_device device;
    struct cvend_card card;
    enum count_unit unit;
    bool started; /* false while events may be left over from before `open` */

    struct ipp_parser parser;
    nfcgw_time last_byte_at;
    uint8_t seq;
    struct cvend_pending pending;
    struct cvend_reply reply; /* to the last request that succeeded */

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
/* Whether the reply was lost or damaged, and there is time to ask again. */
bool cvend_worth_repeating(enum nfcgw_status status, const struct nfcgw_call *call);

/* Waits until some bytes come, at most until `until`. `*more`: others may be waiting already. */
enum nfcgw_status cvend_listen(struct cvend *cvend, const struct nfcgw_call *call, nfcgw_time until,
                               bool *more);
/* Handles all that has come so far. */
enum nfcgw_status cvend_catch_up(struct cvend *cvend, const struct nfcgw_call *call);

/* Frees the reader of any card and has it look for Ultralights. Tries until the deadline. */
enum nfcgw_status cvend_set_up(struct cvend *cvend, const struct nfcgw_call *call);
/* Sends Status when it is due. Fails once several in a row went unanswered. */
enum nfcgw_status cvend_keep_alive(struct cvend *cvend, const struct nfcgw_call *call);

#endif
