/* The state of an open SL500, and the functions that the driver's files share. */
#ifndef DRIVERS_SL500_SL500_H
#define DRIVERS_SL500_SL500_H

#include "core/driver/polled.h"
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

/* Unanswered requests in the order sent: pings (sl500_ping), one other request, more pings. */
struct sl500_backlog {
    unsigned pings_ahead;
    bool request;
    unsigned pings_behind;
};

/* The last reply to a tag command, kept to recognise a duplicate of it. */
struct sl500_history {
    struct sl500_reply reply; /* opcode 0 once any other request has been sent */
    nfcgw_time round_trip;    /* the shortest since the opcode last changed */
    bool repeats;             /* the tag really gave the same data twice in a row */
};

struct sl500 {
    struct nfcgw_device device;

    uint16_t id; /* the device id that requests are sent to */
    struct sl500_decoder decoder;
    struct sl500_backlog backlog;
    struct sl500_history history;
    bool reply_holds_keys; /* the reply to the last request is a Classic sector trailer */

    uint32_t baud;       /* of our serial port */
    uint32_t found_baud; /* restored by `close`; 0 when we have not changed the rate */

    bool radio_ready; /* set up on the first poll, not on open, to keep the user's settings */
    bool field_empty; /* the last poll found no tag, so one request is enough for the next */
    bool tag_ready;   /* selected, and not authenticated */
    bool key_sent;    /* a Classic key was sent since the last select */
    struct poll_timer poll;
    nfcgw_time next_antenna;

    enum sl500_route route; /* valid once NFCGW_TRAIT_PROBES is cleared */
    bool lacks_route[SL500_ROUTE_COUNT];
    unsigned signature_timeouts; /* in a row */
};

extern const struct nfcgw_driver sl500_driver;

static inline struct sl500 *sl500_of(struct nfcgw_device *device)
{
    return (struct sl500 *)device;
}

/* transaction.c */

/*
 * Sends `command` once. Succeeds when its reply has come, whatever the reply's status. For
 * SL500_GET_MODEL use sl500_ping instead.
 */
enum nfcgw_status sl500_request(struct sl500 *reader, const struct nfcgw_call *call,
                                const struct sl500_command *command, struct sl500_reply *reply);
/* As sl500_request, but waits about 2 s for a late reply, and skips a duplicate of the last one. */
enum nfcgw_status sl500_request_await_late(struct sl500 *reader, const struct nfcgw_call *call,
                                           const struct sl500_command *command,
                                           struct sl500_reply *reply);
/* As sl500_request, but repeated while the reply is lost. */
enum nfcgw_status sl500_request_retry(struct sl500 *reader, const struct nfcgw_call *call,
                                      const struct sl500_command *command,
                                      struct sl500_reply *reply);
/* Asks once for the model, which changes nothing in the reader, and stores it in the device. */
enum nfcgw_status sl500_ping(struct sl500 *reader, const struct nfcgw_call *call);
/* Sends, with retries, a command that involves no tag, and checks the status of its reply. */
enum nfcgw_status sl500_reader_command(struct sl500 *reader, const struct nfcgw_call *call,
                                       const struct sl500_command *command);

/* The reply's status as an error. Any failure that a tag can cause is NFCGW_ERR_REFUSED. */
enum nfcgw_status sl500_check_status(const struct sl500 *reader, const struct nfcgw_call *call,
                                     const struct sl500_reply *reply);
/* As sl500_check_status, and a good reply must hold `length` bytes. */
enum nfcgw_status sl500_check_reply(const struct sl500 *reader, const struct nfcgw_call *call,
                                    const struct sl500_reply *reply, size_t length);
/* For a command that involves no tag: NFCGW_ERR_FAILED takes the place of NFCGW_ERR_REFUSED. */
enum nfcgw_status sl500_check_reader_status(const struct sl500 *reader,
                                            const struct nfcgw_call *call,
                                            const struct sl500_reply *reply);

/* baud.c */

/* Finds the reader's rate and id. Then raises the rate, unless the options fix it. */
enum nfcgw_status sl500_find_reader(struct sl500 *reader, const struct nfcgw_call *call);
/* The same with fewer requests, for a reader that is probably at its power-on rate. */
enum nfcgw_status sl500_find_reader_fast(struct sl500 *reader, const struct nfcgw_call *call);
void sl500_restore_baud(struct sl500 *reader, const struct nfcgw_call *call);
/* NFCGW_ERR_USAGE unless the readers support this rate. */
enum nfcgw_status sl500_check_baud(uint32_t baud, struct nfcgw_error *error);
/* Sets a rate that `close` does not undo. */
enum nfcgw_status sl500_set_baud(struct sl500 *reader, const struct nfcgw_call *call,
                                 uint32_t baud);

/* settings.c */

enum nfcgw_status sl500_get_id(struct sl500 *reader, const struct nfcgw_call *call, uint16_t *id);
enum nfcgw_status sl500_set_id(struct sl500 *reader, const struct nfcgw_call *call, uint16_t id);
enum nfcgw_status sl500_set_antenna(struct sl500 *reader, const struct nfcgw_call *call, bool on);
enum nfcgw_status sl500_set_mode(struct sl500 *reader, const struct nfcgw_call *call,
                                 enum sl500_mode mode);
enum nfcgw_status sl500_halt(struct sl500 *reader, const struct nfcgw_call *call);

/* activation.c */

/* Selects the tag in the field, and reports any change. Tries every rate if no reply comes. */
enum nfcgw_status sl500_poll(struct nfcgw_device *device, const struct nfcgw_call *call);
/* Sends one command for `tag`, without retries. Fails unless the reply's status is SL500_OK. */
enum nfcgw_status sl500_tag_command(struct sl500 *reader, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag,
                                    const struct sl500_command *command, struct sl500_reply *reply);

/* raw_commands.c: operations of struct nfcgw_driver */

enum nfcgw_status sl500_exchange(struct nfcgw_device *device, const struct nfcgw_call *call,
                                 const struct nfcgw_tag *tag, const uint8_t *command, size_t length,
                                 struct nfcgw_answer *answer);
enum nfcgw_status sl500_authenticate(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag,
                                     const uint8_t password[NFCGW_PASSWORD_SIZE]);

/* light_beep.c: operations of struct nfcgw_driver */

const char *sl500_light_shown(struct nfcgw_color color);
enum nfcgw_status sl500_light(struct nfcgw_device *device, const struct nfcgw_call *call,
                              enum nfcgw_pad pad, struct nfcgw_color color);
enum nfcgw_status sl500_beep(struct nfcgw_device *device, const struct nfcgw_call *call,
                             uint32_t milliseconds, uint32_t hertz);

#endif
