/* The state of an open toy pad, and the functions that the driver's files and selftest share. */
#ifndef DRIVERS_TOYPAD_STATE_H
#define DRIVERS_TOYPAD_STATE_H

#include "drivers/toypad/protocol.h"

enum {
    TOYPAD_GHOST_MS = 150, /* a ghost index (a tag's second one) lasted 71-96 ms in the captures */
    TOYPAD_DEPARTURE_MS = 100, /* the wait for a "gone" event after a failed command */
};

enum toypad_slot_state {
    TOYPAD_SLOT_FREE,
    TOYPAD_SLOT_LISTED,     /* in the pad's list, but no event has given its UID */
    TOYPAD_SLOT_UNREADABLE, /* listed, and reading its UID has failed */
    TOYPAD_SLOT_KNOWN,      /* its UID is known */
};

struct toypad_slot {
    enum toypad_slot_state state;
    struct nfcgw_tag tag;     /* the last one, when the slot is free */
    enum nfcgw_pad first_pad; /* if this is a UID's second index, the pad of its first */
    unsigned changes;         /* counts departures and repeated announcements */
    unsigned uid_changes;     /* counts changes of UID */
};

/* Counts of the pad's events since the last wake. */
struct toypad_counters {
    unsigned placed, gone;
    unsigned first_dropped, second_dropped; /* which of a tag's two indexes the pad dropped */
    nfcgw_time woken_at, first_placed_at, last_gone_at;
};

/* A temporary password mode, which the driver must set back to automatic. */
struct toypad_temporary_mode {
    bool active;
    bool restore_failed; /* restoring the automatic mode has failed */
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
    nfcgw_time ghost_until; /* when a ghost index should be gone; 0 once a list confirms it */

    struct toypad_temporary_mode temporary_mode;
};

static inline struct toypad *toypad_of(struct nfcgw_device *device)
{
    return (struct toypad *)device;
}

/* driver.c */

/* Wakes the pad and lists its tags again, as opening does. */
enum nfcgw_status toypad_wake(struct nfcgw_device *device, const struct nfcgw_call *call);

/* message_io.c */

/* Sends `command` once, and handles events until its reply comes. */
enum nfcgw_status toypad_request(struct toypad *pad, const struct nfcgw_call *call,
                                 const struct toypad_command *command, struct toypad_reply *reply);
/* As toypad_request, but repeated while the reply is lost. */
enum nfcgw_status toypad_request_retry(struct toypad *pad, const struct nfcgw_call *call,
                                       const struct toypad_command *command,
                                       struct toypad_reply *reply);
/* Handles the events that have come. If there are none, waits for one until `until`. */
enum nfcgw_status toypad_listen(struct toypad *pad, const struct nfcgw_call *call,
                                nfcgw_time until);
/* The same for an idle `wait`: it returns early when that is woken. */
enum nfcgw_status toypad_listen_or_wake(struct toypad *pad, const struct nfcgw_call *call,
                                        nfcgw_time until);
/* Handles events for this long. */
enum nfcgw_status toypad_pause(struct nfcgw_device *device, const struct nfcgw_call *call,
                               uint32_t milliseconds);

/* slots.c: which tag has which index */

void toypad_slots_apply_event(struct toypad *pad, const struct toypad_event *event);
void toypad_slots_apply_list(struct toypad *pad, const struct nfcgw_tags *listed);
void toypad_slots_release(struct toypad *pad, uint8_t index);
/* Finds by UID and pad, since `tag->slot` may be stale. The older of two slots; NULL if gone. */
const struct toypad_slot *toypad_slots_find(const struct toypad *pad, const struct nfcgw_tag *tag);
unsigned toypad_slots_count(const struct toypad *pad, const struct nfcgw_tag *tag);

/* tag_list.c */

/* Asks for the pad's list, and updates the slots from it. */
enum nfcgw_status toypad_refresh(struct toypad *pad, const struct nfcgw_call *call);
/* As toypad_refresh, but asks again when an event during the request made the list stale. */
enum nfcgw_status toypad_refresh_fully(struct toypad *pad, const struct nfcgw_call *call);
/* Reads the UID of each tag that is listed but not announced, or warns that it cannot. */
enum nfcgw_status toypad_identify(struct toypad *pad, const struct nfcgw_call *call);

/* tag_access.c */

/* The current index of `tag`. NFCGW_ERR_TAG_LOST if it is gone for longer than a dropout. */
enum nfcgw_status toypad_locate(struct toypad *pad, const struct nfcgw_call *call,
                                const struct nfcgw_tag *tag, uint8_t *index);
/*
 * Sends one command, without retries, to the tag that toypad_locate has just found at `index`.
 * NFCGW_ERR_GARBLED when the tag dropped out during the command and is back.
 */
enum nfcgw_status toypad_tag_command(struct toypad *pad, const struct nfcgw_call *call,
                                     uint8_t index, const struct toypad_command *command,
                                     struct toypad_reply *reply);

/* password.c. These give NFCGW_ERR_UNSUPPORTED when the pad refuses the mode. */

/* Sets a mode until toypad_restore_mode. `index` is that of the tag it is meant for. */
enum nfcgw_status toypad_set_temporary_mode(struct toypad *pad, const struct nfcgw_call *call,
                                            uint8_t index, enum toypad_password_mode mode,
                                            const uint8_t *password);
/* Restores the automatic mode. Sends nothing unless a temporary mode is set. */
enum nfcgw_status toypad_restore_mode(struct toypad *pad, const struct nfcgw_call *call);

/* usb.c. All pads have the same serial number, so a bus path names one: "1-1.2". */

extern const struct nfcgw_hardware toypad_hardware;
extern const char *const toypad_product_names[TOYPAD_VARIANTS];

/* Whether `text` has the form of a bus path. */
bool toypad_usb_is_path(const char *text);
void toypad_usb_find(struct nfcgw_candidates *candidates);
/* Takes the pad from its kernel driver until the link is closed. Each receive gives one packet. */
enum nfcgw_status toypad_usb_open(struct nfcgw_link **link, const char *path,
                                  struct nfcgw_error *error);

#endif
