/* The state of an open SL500, and what the driver's files offer each other. */
#ifndef DRIVERS_SL500_SL500_H
#define DRIVERS_SL500_SL500_H

#include "drivers/sl500/protocol.h"
#include "nfcgw_driver.h"

enum {
    SL500_POWER_ON_BAUD = 19200,
};

/* The ways to send a tag a command other than READ and WRITE. */
enum sl500_route {
    SL500_ROUTE_PASS_THROUGH,
    SL500_ROUTE_SL060,
    SL500_ROUTE_COUNT,
};

/* The replies that may still come, in their order. */
struct sl500_backlog {
    unsigned pings_ahead;
    bool request;
    unsigned pings_behind;
};

/* The last reply to a tag command, by which a duplicate of it is recognised. */
struct sl500_history {
    struct sl500_reply reply; /* its opcode is 0 once another request has been answered */
    nfcgw_time round_trip;    /* the shortest in this run of one command */
    bool repeats;             /* the tag really gave the same data twice in a row */
};

struct sl500 {
    struct nfcgw_device device;

    uint16_t id; /* that requests are sent to */
    struct sl500_decoder decoder;
    struct sl500_backlog backlog;
    struct sl500_history history;
    bool reply_holds_keys; /* that to the last request */

    uint32_t baud;       /* of our end of the line */
    uint32_t found_baud; /* what `close` puts back; 0 when we have not changed the reader's */

    bool radio_ready; /* set up only once a tag is wanted, so that the user's settings last */
    bool field_empty; /* the last request found nothing, so no tag is half awake */
    bool tag_ready;   /* selected, and not authenticated */
    bool key_sent;    /* since the last select, so a read may give a Classic sector's keys */
    nfcgw_time next_poll, next_antenna;

    enum sl500_route route; /* valid once NFCGW_TRAIT_PROBES is cleared */
    bool lacks_route[SL500_ROUTE_COUNT];
};

extern const struct nfcgw_driver sl500_driver;

static inline struct sl500 *sl500_of(struct nfcgw_device *device)
{
    return (struct sl500 *)device;
}

/* request.c */

/*
 * Sends `command` once. Succeeds when its own reply came, whatever status that holds. For the model
 * use sl500_ping.
 */
enum nfcgw_status sl500_request(struct sl500 *reader, const struct nfcgw_call *call,
                                const struct sl500_command *command, struct sl500_reply *reply);
/* As sl500_request, but also waits for a late reply, and does not mistake a duplicate for it. */
enum nfcgw_status sl500_request_patiently(struct sl500 *reader, const struct nfcgw_call *call,
                                          const struct sl500_command *command,
                                          struct sl500_reply *reply);
/* As sl500_request, but repeated while the reply is lost. */
enum nfcgw_status sl500_request_retry(struct sl500 *reader, const struct nfcgw_call *call,
                                      const struct sl500_command *command,
                                      struct sl500_reply *reply);
/* Asks once for the model, which changes nothing in the reader, and stores it in the device. */
enum nfcgw_status sl500_ping(struct sl500 *reader, const struct nfcgw_call *call);
/* Has the reader obey a command that involves no tag and is safe to repeat. */
enum nfcgw_status sl500_order(struct sl500 *reader, const struct nfcgw_call *call,
                              const struct sl500_command *command);

/* duplicate.c */

/*
 * How long to listen for a further reply, in case this one is a duplicate of the last; mostly 0.
 * `wire_time` is the least that the request and this reply take together.
 */
nfcgw_time sl500_duplicate_wait(const struct sl500_history *history,
                                const struct sl500_reply *reply, nfcgw_time round_trip,
                                nfcgw_time wire_time);
void sl500_remember_reply(struct sl500_history *history, const struct sl500_reply *reply,
                          nfcgw_time round_trip);

/* status.c */

/* The status of a reply as an error; NFCGW_ERR_REFUSED for whatever the tag may have caused. */
enum nfcgw_status sl500_check_status(const struct sl500 *reader, const struct nfcgw_call *call,
                                     const struct sl500_reply *reply);
/* As sl500_check_status, and a good reply must hold `length` bytes. */
enum nfcgw_status sl500_check_reply(const struct sl500 *reader, const struct nfcgw_call *call,
                                    const struct sl500_reply *reply, size_t length);
/* As sl500_check_status, for a command that involves no tag. */
enum nfcgw_status sl500_check_obeyed(const struct sl500 *reader, const struct nfcgw_call *call,
                                     const struct sl500_reply *reply);

/* baud.c */

/* Finds the reader's rate and id and, unless the rate is pinned, raises it. */
enum nfcgw_status sl500_establish(struct sl500 *reader, const struct nfcgw_call *call);
/* The same in fewer bytes, for a reader that is likely to be as it was at power-on. */
enum nfcgw_status sl500_greet(struct sl500 *reader, const struct nfcgw_call *call);
void sl500_restore_baud(struct sl500 *reader, const struct nfcgw_call *call);
/* A usage error unless the readers have this rate. */
enum nfcgw_status sl500_check_baud(uint32_t baud, struct nfcgw_error *error);
/* Sets a rate that `close` leaves alone. */
enum nfcgw_status sl500_set_baud(struct sl500 *reader, const struct nfcgw_call *call,
                                 uint32_t baud);

/* settings.c */

enum nfcgw_status sl500_get_id(struct sl500 *reader, const struct nfcgw_call *call, uint16_t *id);
enum nfcgw_status sl500_set_id(struct sl500 *reader, const struct nfcgw_call *call, uint16_t id);
enum nfcgw_status sl500_set_antenna(struct sl500 *reader, const struct nfcgw_call *call, bool on);
enum nfcgw_status sl500_set_mode(struct sl500 *reader, const struct nfcgw_call *call,
                                 enum sl500_mode mode);
enum nfcgw_status sl500_halt(struct sl500 *reader, const struct nfcgw_call *call);

/* field.c */

/* Selects the tag that is there now, and reports any change. Finds a lost reader again. */
enum nfcgw_status sl500_look(struct sl500 *reader, const struct nfcgw_call *call);
/* One command for `tag`, sent once. Fails unless the reply's status is good. */
enum nfcgw_status sl500_ask_tag(struct sl500 *reader, const struct nfcgw_call *call,
                                const struct nfcgw_tag *tag, const struct sl500_command *command,
                                struct sl500_reply *reply);

/* exchange.c: the driver's operations of the same names */

enum nfcgw_status sl500_exchange(struct nfcgw_device *device, const struct nfcgw_call *call,
                                 const struct nfcgw_tag *tag, const uint8_t *command, size_t length,
                                 struct nfcgw_answer *answer);
enum nfcgw_status sl500_authenticate(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag,
                                     const uint8_t password[NFCGW_PASSWORD_SIZE]);

/* classic.c: likewise */

enum nfcgw_status sl500_classic_key(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t block,
                                    enum nfcgw_key_slot slot,
                                    const uint8_t key[NFCGW_CLASSIC_KEY_SIZE]);
enum nfcgw_status sl500_read_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag, uint8_t block,
                                   uint8_t bytes[NFCGW_BLOCK_SIZE]);
enum nfcgw_status sl500_write_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t block,
                                    const uint8_t bytes[NFCGW_BLOCK_SIZE]);
/* Whether a Classic block holds the keys of its sector. */
bool sl500_is_trailer(uint8_t block);

/* feedback.c: likewise */

enum nfcgw_status sl500_light(struct nfcgw_device *device, const struct nfcgw_call *call,
                              enum nfcgw_pad pad, struct nfcgw_color color);
enum nfcgw_status sl500_beep(struct nfcgw_device *device, const struct nfcgw_call *call,
                             uint32_t milliseconds, uint32_t hertz);

#endif
