/* The state of an open toy pad, and what the driver's files offer each other. */
#ifndef DRIVERS_TOYPAD_STATE_H
#define DRIVERS_TOYPAD_STATE_H

#include "drivers/toypad/probe.h"

enum {
    TOYPAD_GHOST_MS = 150, /* a tag's second index lasted 71-96 ms in the captures */
};

enum toypad_slot_state {
    TOYPAD_SLOT_FREE,
    TOYPAD_SLOT_LISTED,     /* in the pad's list, but no event has given its UID */
    TOYPAD_SLOT_UNREADABLE, /* and the one read for it failed */
    TOYPAD_SLOT_KNOWN,      /* with its UID */
};

struct toypad_slot {
    enum toypad_slot_state state;
    struct nfcgw_tag tag;    /* the last one, when the slot is free */
    enum nfcgw_pad twin_pad; /* where this UID was when it got this second index, if it did */
    unsigned changes;        /* counts departures and repeated announcements */
    unsigned owners;         /* counts changes of UID */
};

/* A password mode that the driver has set, and must put back to automatic. */
struct toypad_borrowed {
    bool active;
    bool overdue; /* putting it back has failed */
    enum toypad_password_mode mode;
    uint8_t password[NFCGW_PASSWORD_SIZE];
};

struct toypad {
    struct nfcgw_device device;
    struct toypad_info info;

    struct toypad_decoder decoder;
    uint8_t id, sequence; /* the last ones sent */

    struct toypad_slot slots[TOYPAD_SLOTS];
    struct toypad_counters counters;
    nfcgw_time next_list;
    nfcgw_time twins_until; /* when a tag's second index should be gone; 0 once a list has told */

    struct toypad_borrowed borrowed;
};

static inline struct toypad *toypad_of(struct nfcgw_device *device)
{
    return (struct toypad *)device;
}

/* request.c */

/* Sends `command` once, and takes in events until its own reply comes. */
enum nfcgw_status toypad_request(struct toypad *pad, const struct nfcgw_call *call,
                                 const struct toypad_command *command, struct toypad_reply *reply);
/* As toypad_request, but repeated while the reply is lost. */
enum nfcgw_status toypad_request_retry(struct toypad *pad, const struct nfcgw_call *call,
                                       const struct toypad_command *command,
                                       struct toypad_reply *reply);
/* Takes in the events that have come; when there are none, waits for one up to `until`. */
enum nfcgw_status toypad_listen(struct toypad *pad, const struct nfcgw_call *call,
                                nfcgw_time until);

/* slots.c: which tag has which index */

void toypad_slots_apply_event(struct toypad *pad, const struct toypad_event *event);
void toypad_slots_apply_list(struct toypad *pad, const struct nfcgw_tags *listed);
void toypad_slots_release(struct toypad *pad, uint8_t index);
/* By UID and pad, since `tag->slot` may be out of date. Of two, the older. NULL when gone. */
const struct toypad_slot *toypad_slots_find(const struct toypad *pad, const struct nfcgw_tag *tag);
unsigned toypad_slots_count(const struct toypad *pad, const struct nfcgw_tag *tag);

/* field.c */

/* Asks for the pad's list, and brings the slots in line with it. */
enum nfcgw_status toypad_refresh(struct toypad *pad, const struct nfcgw_call *call);
/* As toypad_refresh, but asks again while events overtake the list. */
enum nfcgw_status toypad_refresh_fully(struct toypad *pad, const struct nfcgw_call *call);
/* Reads the UID of each tag that is only listed, or warns that it cannot be had. */
enum nfcgw_status toypad_identify(struct toypad *pad, const struct nfcgw_call *call);

/* access.c */

/* The index that `tag` has now. Waits out a dropout, and then fails with NFCGW_ERR_TAG_LOST. */
enum nfcgw_status toypad_locate(struct toypad *pad, const struct nfcgw_call *call,
                                const struct nfcgw_tag *tag, uint8_t *index);
/*
 * One command, sent once, for the tag just located at `index`. NFCGW_ERR_GARBLED when the tag
 * dropped out during the command and is back.
 */
enum nfcgw_status toypad_ask_tag(struct toypad *pad, const struct nfcgw_call *call, uint8_t index,
                                 const struct toypad_command *command, struct toypad_reply *reply);

/* password.c. NFCGW_ERR_UNSUPPORTED when the pad turns the mode down. */

/* Sets a mode until toypad_restore_mode. `index` is that of the tag it is meant for. */
enum nfcgw_status toypad_borrow_mode(struct toypad *pad, const struct nfcgw_call *call,
                                     uint8_t index, enum toypad_password_mode mode,
                                     const uint8_t *password);
/* Sends nothing unless a mode is borrowed. */
enum nfcgw_status toypad_restore_mode(struct toypad *pad, const struct nfcgw_call *call);

#endif
