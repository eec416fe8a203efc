/* The state of an open PC/SC reader, and the functions that the driver's files share. */
#ifndef DRIVERS_PCSC_PCSC_H
#define DRIVERS_PCSC_PCSC_H

#include "drivers/pcsc/link.h"
#include "drivers/pcsc/names.h"

enum pcsc_session {
    PCSC_SESSION_CLOSED,
    PCSC_SESSION_UNKNOWN, /* may be open, so it must be ended */
    PCSC_SESSION_READY,
};

struct pcsc {
    struct nfcgw_device device;
    char name[NFCGW_NAME_MAX];
    const struct pcsc_family *family;
    enum pcsc_route route; /* the family's, until the reader says that it lacks it */
    bool route_proven;     /* a GET_VERSION came back through it */
    bool keys_persist;     /* the reader refused a volatile key */

    /* The latest request. */
    uint8_t sequence;
    struct pcsc_request sent;
    bool unanswered;
    uint32_t result;

    /* What pcscd last reported. */
    uint32_t state;
    nfcgw_time watch_due;      /* when the pending status change must have ended; 0 for none */
    unsigned identify_tries;   /* that are left for a card whose UID is not yet known */
    bool tag_lost;             /* the tag has stopped answering, and pcscd has yet to report that */
    nfcgw_time may_drop_until; /* until then, a refusal may have caused a removal */

    /* The connection, which lasts for one job. */
    bool in_job;
    bool connected;
    enum pcsc_session session;
    bool needs_select;  /* the tag may be authenticated, or deselected by a refusal */
    bool authenticated; /* a password or key was sent since the last select */
    bool reselected;    /* in this job */
    bool uid_written;   /* in this job, so the tag no longer shows the UID that it came with */
};

extern const struct nfcgw_driver pcsc_driver;

static inline struct pcsc *pcsc_of(struct nfcgw_device *device)
{
    return (struct pcsc *)device;
}

/*
 * calls.c
 *
 * A result that is about the card, such as PCSC_REMOVED_CARD, gives NFCGW_ERR_REFUSED, and stays in
 * `reader->result`. `arguments` and `data` may be NULL.
 */

enum pcsc_sending {
    PCSC_SEND_ONCE,
    PCSC_SEND_REPEATING, /* while the reply is lost */
    PCSC_SEND_SLOW,      /* once; the reply may take until the deadline on any link */
};

enum nfcgw_status pcsc_call(struct pcsc *reader, const struct nfcgw_call *call, enum pcsc_call code,
                            const struct pcsc_data *arguments, enum pcsc_sending sending,
                            struct pcsc_data *data);
enum nfcgw_status pcsc_transmit(struct pcsc *reader, const struct nfcgw_call *call,
                                const struct pcsc_data *apdu, enum pcsc_sending sending,
                                struct pcsc_data *response);
/* Sends a command to the reader itself. NFCGW_ERR_UNSUPPORTED when its CCID driver forbids that. */
enum nfcgw_status pcsc_escape(struct pcsc *reader, const struct nfcgw_call *call,
                              const struct pcsc_data *command, struct pcsc_data *response);
/* Gives the reader's state once it differs from `*state`, or leaves it after the timeout. */
enum nfcgw_status pcsc_get_state(struct pcsc *reader, const struct nfcgw_call *call,
                                 uint32_t timeout_ms, uint32_t *state);
/* The two halves of pcsc_get_state, for a wait that spans calls. `watch_due` is 0 after it. */
enum nfcgw_status pcsc_watch_start(struct pcsc *reader, const struct nfcgw_call *call,
                                   uint32_t timeout_ms);
enum nfcgw_status pcsc_watch_continue(struct pcsc *reader, const struct nfcgw_call *call,
                                      nfcgw_time until, uint32_t *state);

/* connection.c */

/* NFCGW_ERR_REFUSED when the reader gives none. */
enum nfcgw_status pcsc_read_uid(struct pcsc *reader, const struct nfcgw_call *call,
                                struct nfcgw_uid *uid);
/*
 * Leaves the tag in the field connected, in a transaction, selected and unauthenticated, and
 * reports it or its absence to the library.
 */
enum nfcgw_status pcsc_select(struct pcsc *reader, const struct nfcgw_call *call);
/* As pcsc_select, but NFCGW_ERR_TAG_LOST unless it finds `tag`. */
enum nfcgw_status pcsc_select_same(struct pcsc *reader, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag);
/* Ends the session, the authentication, the transaction and the connection. */
enum nfcgw_status pcsc_release(struct pcsc *reader, const struct nfcgw_call *call);

/* watch.c */

/* Reports what has changed in the field. NFCGW_ERR_BUSY if another program keeps a new tag. */
enum nfcgw_status pcsc_refresh(struct pcsc *reader, const struct nfcgw_call *call);
enum nfcgw_status pcsc_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                            nfcgw_time until);

/* routes.c */

/* Sends a raw command once, by the reader's route. Opens the session that this may need. */
enum nfcgw_status pcsc_send_raw(struct pcsc *reader, const struct nfcgw_call *call,
                                const uint8_t *command, size_t length, struct nfcgw_answer *answer);
enum nfcgw_status pcsc_fail_no_route(const struct pcsc *reader, const struct nfcgw_call *call);
/* Does nothing when no session is open. */
enum nfcgw_status pcsc_end_session(struct pcsc *reader, const struct nfcgw_call *call);
/* For an open session. It needs no tag, but a handle and escapes. */
enum nfcgw_status pcsc_end_session_by_escape(struct pcsc *reader, const struct nfcgw_call *call);

/* commands.c */

enum pcsc_operation {
    PCSC_READ_PAGES,
    PCSC_READ_BLOCK,
    PCSC_WRITE,
    PCSC_KEY_A,
    PCSC_KEY_B,
    PCSC_RAW,
};

struct pcsc_command {
    enum pcsc_operation operation;
    uint8_t address;
    const uint8_t *bytes;
    size_t length;
};

/* Connects if needed, and has `tag` run the command once. `answer` may be NULL. */
enum nfcgw_status pcsc_run(struct pcsc *reader, const struct nfcgw_call *call,
                           const struct nfcgw_tag *tag, const struct pcsc_command *command,
                           struct nfcgw_answer *answer);

/* light_beep.c */

enum nfcgw_status pcsc_light(struct nfcgw_device *device, const struct nfcgw_call *call,
                             enum nfcgw_pad pad, struct nfcgw_color color);
enum nfcgw_status pcsc_beep(struct nfcgw_device *device, const struct nfcgw_call *call,
                            uint32_t milliseconds, uint32_t hertz);

#endif
