/* The state of an open toy pad, and what the driver's files offer each other. */
#ifndef DRIVERS_TOYPAD_STATE_H
#define DRIVERS_TOYPAD_STATE_H

#include "drivers/toypad/protocol.h"

enum toypad_slot_state {
    TOYPAD_SLOT_FREE,
    TOYPAD_SLOT_LISTED,     /* in the pad's list, but no event has given its UID */
    TOYPAD_SLOT_UNREADABLE, /* and the one read for it failed */
    TOYPAD_SLOT_KNOWN,      /* reported to the library */
};

struct toypad_slot {
    enum toypad_slot_state state;
    struct nfcgw_tag tag;
};

struct toypad {
    struct nfcgw_device device;
    struct toypad_info info;

    struct toypad_decoder decoder;
    uint8_t id, sequence; /* the last ones sent */

    struct toypad_slot slots[TOYPAD_SLOTS];
    unsigned events; /* how many have come */
    nfcgw_time next_list;
    bool tag_failed; /* the last tag command failed in the way that a leaving tag's does */

    bool mode_borrowed; /* the password mode may not be automatic, and we must put that back */
    bool mode_overdue;  /* putting it back has failed */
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
enum nfcgw_status toypad_insist(struct toypad *pad, const struct nfcgw_call *call,
                                const struct toypad_command *command, struct toypad_reply *reply);
/* Takes in the events that have come; when there are none, waits for one up to `until`. */
enum nfcgw_status toypad_listen(struct toypad *pad, const struct nfcgw_call *call,
                                nfcgw_time until);

/* slots.c: which tag has which index */

void toypad_slots_apply_event(struct toypad *pad, const struct toypad_event *event);
void toypad_slots_apply_list(struct toypad *pad, const struct nfcgw_tags *listed);
bool toypad_slots_hold(const struct toypad *pad, const struct nfcgw_tag *tag);

/* field.c */

/* Asks for the pad's list, and brings the slots in line with it. */
enum nfcgw_status toypad_refresh(struct toypad *pad, const struct nfcgw_call *call);
/* Reads the UID of each tag that is only listed, or warns that it cannot be had. */
enum nfcgw_status toypad_identify(struct toypad *pad, const struct nfcgw_call *call);
/* Takes in pending events. NFCGW_ERR_TAG_LOST unless `tag` still has its index. */
enum nfcgw_status toypad_check_tag(struct toypad *pad, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag);
/* One command for `tag`, sent once. Fails unless the status is good and the tag has stayed. */
enum nfcgw_status toypad_ask_tag(struct toypad *pad, const struct nfcgw_call *call,
                                 const struct nfcgw_tag *tag, const struct toypad_command *command,
                                 struct toypad_reply *reply);

/* password.c. NFCGW_ERR_UNSUPPORTED when the pad turns the mode down. */

/* Sets a mode until toypad_restore_mode. `index` is that of the tag it is meant for. */
enum nfcgw_status toypad_borrow_mode(struct toypad *pad, const struct nfcgw_call *call,
                                     uint8_t index, enum toypad_password_mode mode,
                                     const uint8_t *password);
/* Sends nothing unless a mode is borrowed. */
enum nfcgw_status toypad_restore_mode(struct toypad *pad, const struct nfcgw_call *call);

#endif
