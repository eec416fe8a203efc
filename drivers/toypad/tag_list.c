/* Asks the pad for its list of tags, and reads the UIDs of those that it has not announced. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/uid.h"
#include "core/driver/errors.h"
#include "core/driver/options.h"
#include "drivers/toypad/state.h"

enum {
    LIST_INTERVAL_MS = 2000,
    LISTS_MAX = 4,
    UID_READS_MAX = 2,
};

static unsigned event_count(const struct toypad *pad)
{
    return pad->counters.placed + pad->counters.gone;
}

enum nfcgw_status toypad_refresh(struct toypad *pad, const struct nfcgw_call *call)
{
    const unsigned events = event_count(pad);
    struct toypad_reply reply;
    struct nfcgw_tags listed;

    TRY(toypad_request_retry(pad, call, &(struct toypad_command){.code = TOYPAD_LIST}, &reply));
    if (!toypad_parse_list(&reply, &listed))
        return FAIL(call->error, NFCGW_ERR_GARBLED, "the toy pad at %s gave a damaged list of tags",
                    pad->device.path);

    /* An event came during the request, so the list may be stale. Drop it, and ask again soon. */
    if (event_count(pad) != events) {
        pad->next_list = 0;
        return NFCGW_OK;
    }
    toypad_slots_apply_list(pad, &listed);
    pad->next_list = nfcgw_now() + MILLISECONDS(LIST_INTERVAL_MS);
    if (pad->ghost_until != 0)
        pad->next_list = pad->ghost_until;
    return NFCGW_OK;
}

enum nfcgw_status toypad_refresh_fully(struct toypad *pad, const struct nfcgw_call *call)
{
    pad->next_list = 0;
    for (unsigned list = 0; list < LISTS_MAX && pad->next_list == 0; list++)
        TRY(toypad_refresh(pad, call));
    return NFCGW_OK;
}

static bool needs_read(const struct toypad_slot *slot)
{
    return slot->state == TOYPAD_SLOT_LISTED && slot->tag.family == NFCGW_FAMILY_ULTRALIGHT;
}

static enum nfcgw_status read_uid(struct toypad *pad, const struct nfcgw_call *call,
                                  struct toypad_slot *slot)
{
    const struct toypad_command read = {TOYPAD_READ, 2, {slot->tag.slot, 0}};
    struct toypad_event placed = {.tag = slot->tag};
    struct toypad_reply reply;
    const enum nfcgw_status status = toypad_request(pad, call, &read, &reply);

    if (status != NFCGW_OK)
        return status_is_lost_reply(status) ? NFCGW_OK : status;
    /* An event may have changed this slot during the read. */
    if (reply.payload[0] != TOYPAD_STATUS_OK || slot->state != TOYPAD_SLOT_LISTED)
        return NFCGW_OK;
    placed.tag.uid = uid_from_pages(reply.payload + 1);
    toypad_slots_apply_event(pad, &placed);
    return NFCGW_OK;
}

static void mark_unreadable(const struct toypad *pad, struct toypad_slot *slot)
{
    slot->state = TOYPAD_SLOT_UNREADABLE;
    options_notify(pad->device.options, NFCGW_NOTICE_WARNING,
                   "a tag on the %s pad does not give its UID; lift it and put it back",
                   toypad_pad_name(slot->tag.pad));
}

enum nfcgw_status toypad_identify(struct toypad *pad, const struct nfcgw_call *call)
{
    const enum nfcgw_password_use use = pad->device.options->password_use;
    bool asked_for_no_password = false;
    unsigned reads = 0;

    for (struct toypad_slot *slot = pad->slots; slot < pad->slots + TOYPAD_SLOTS; slot++) {
        if (needs_read(slot) && !asked_for_no_password) {
            const enum nfcgw_status status =
                toypad_set_temporary_mode(pad, call, slot->tag.slot, TOYPAD_PASSWORD_NONE, NULL);

            if (status != NFCGW_OK && status != NFCGW_ERR_UNSUPPORTED)
                return status;
            if (status == NFCGW_OK)
                reads = UID_READS_MAX;
            else if (use == NFCGW_PASSWORD_AUTO || use == NFCGW_PASSWORD_LEGO)
                reads = 1; /* the read sends the LEGO password, a failed attempt on other tags */
            asked_for_no_password = true;
        }
        for (unsigned read = 0; read < reads && needs_read(slot); read++)
            TRY(read_uid(pad, call, slot));
        if (slot->state == TOYPAD_SLOT_LISTED)
            mark_unreadable(pad, slot);
    }
    if (asked_for_no_password)
        return toypad_restore_mode(pad, call);
    return NFCGW_OK;
}

enum nfcgw_status toypad_list(struct nfcgw_device *device, const struct nfcgw_call *call,
                              struct nfcgw_tags *tags)
{
    struct toypad *pad = toypad_of(device);

    tags->count = 0;
    TRY(toypad_refresh(pad, call));
    for (size_t i = 0; i < TOYPAD_SLOTS; i++)
        if (pad->slots[i].state != TOYPAD_SLOT_FREE)
            tags->tag[tags->count++] = pad->slots[i].tag;
    return NFCGW_OK;
}
