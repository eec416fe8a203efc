/* The tags on the pad: listing them, learning their UIDs, and reaching the right one. */
#include "base/clock.h"
#include "base/error.h"
#include "core/loss.h"
#include "core/options.h"
#include "drivers/toypad/state.h"
#include "tag/uid.h"

enum {
    LIST_INTERVAL_MS = 2000,
};

enum nfcgw_status toypad_refresh(struct toypad *pad, const struct nfcgw_call *call)
{
    const unsigned events = pad->events;
    struct toypad_reply reply;
    struct nfcgw_tags listed;

    TRY(toypad_insist(pad, call, &(struct toypad_command){.code = TOYPAD_LIST}, &reply));
    if (!toypad_parse_list(&reply, &listed))
        return FAIL(call->error, NFCGW_ERR_GARBLED, "the toy pad at %s gave a damaged list of tags",
                    pad->device.path);

    /* The list may be older than an event that overtook it, and is then asked for again soon. */
    if (pad->events != events) {
        pad->next_list = 0;
        return NFCGW_OK;
    }
    toypad_slots_apply_list(pad, &listed);
    pad->next_list = nfcgw_now() + MILLISECONDS(LIST_INTERVAL_MS);
    return NFCGW_OK;
}

static bool needs_read(const struct toypad_slot *slot)
{
    return slot->state == TOYPAD_SLOT_LISTED && slot->tag.family == NFCGW_FAMILY_ULTRALIGHT;
}

/* Tried once, since the pad may be adding a password that the tag counts as wrong. */
static enum nfcgw_status read_uid(struct toypad *pad, const struct nfcgw_call *call,
                                  struct toypad_slot *slot)
{
    const struct toypad_command read = {TOYPAD_READ, 2, {slot->tag.slot, 0}};
    struct toypad_event placed = {.tag = slot->tag};
    struct toypad_reply reply;
    const enum nfcgw_status status = toypad_request(pad, call, &read, &reply);

    if (status != NFCGW_OK)
        return status_is_lost_reply(status) ? NFCGW_OK : status;
    /* An event may have spoken for this index meanwhile. */
    if (reply.payload[0] != TOYPAD_STATUS_OK || slot->state != TOYPAD_SLOT_LISTED)
        return NFCGW_OK;
    placed.tag.uid = uid_from_pages(reply.payload + 1);
    toypad_slots_apply_event(pad, &placed);
    return NFCGW_OK;
}

static void give_up(const struct toypad *pad, struct toypad_slot *slot)
{
    slot->state = TOYPAD_SLOT_UNREADABLE;
    options_notify(pad->device.options, NFCGW_NOTICE_WARNING,
                   "a tag on the %s pad does not give its UID; lift it and put it back",
                   toypad_pad_name(slot->tag.pad));
}

enum nfcgw_status toypad_identify(struct toypad *pad, const struct nfcgw_call *call)
{
    bool asked_for_no_password = false;

    for (struct toypad_slot *slot = pad->slots; slot < pad->slots + TOYPAD_SLOTS; slot++) {
        if (needs_read(slot) && !asked_for_no_password) {
            const enum nfcgw_status status =
                toypad_borrow_mode(pad, call, slot->tag.slot, TOYPAD_PASSWORD_NONE, NULL);

            /* On a pad without that mode, the read carries the LEGO password. */
            if (status != NFCGW_OK && status != NFCGW_ERR_UNSUPPORTED)
                return status;
            asked_for_no_password = true;
        }
        if (needs_read(slot))
            TRY(read_uid(pad, call, slot));
        if (slot->state == TOYPAD_SLOT_LISTED)
            give_up(pad, slot);
    }
    return asked_for_no_password ? toypad_restore_mode(pad, call) : NFCGW_OK;
}

enum nfcgw_status toypad_check_tag(struct toypad *pad, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag)
{
    TRY(toypad_listen(pad, call, 0));
    return toypad_slots_hold(pad, tag) ? NFCGW_OK : fail_tag_lifted(call->error, tag);
}

enum nfcgw_status toypad_ask_tag(struct toypad *pad, const struct nfcgw_call *call,
                                 const struct nfcgw_tag *tag, const struct toypad_command *command,
                                 struct toypad_reply *reply)
{
    TRY(toypad_check_tag(pad, call, tag));
    TRY(toypad_request(pad, call, command, reply));
    TRY(toypad_check_tag(pad, call, tag));

    const uint8_t status = reply->payload[0];
    pad->tag_failed = status == TOYPAD_STATUS_FAILED;
    if (status == TOYPAD_STATUS_NO_TAG) {
        pad->next_list = 0;
        return fail_tag_lifted(call->error, tag);
    }
    if (status != TOYPAD_STATUS_OK)
        return FAIL(call->error, NFCGW_ERR_REFUSED,
                    "tag %s refused the toy pad's %s command (status %02X)",
                    nfcgw_uid_format(&tag->uid).text, toypad_code_name(command->code), status);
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
