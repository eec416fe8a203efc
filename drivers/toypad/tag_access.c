/* Sends a command to one tag, which may have two indexes, or drop out and return under another. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/options.h"
#include "drivers/toypad/state.h"

enum {
    RETURN_MS = 400, /* a dropout of 300 ms, and time for the pad to report its end */
};

/* Waits until the pad drops the tag's ghost index, since a command sent to that would fail. */
static enum nfcgw_status await_one_index(struct toypad *pad, const struct nfcgw_call *call,
                                         const struct nfcgw_tag *tag)
{
    const nfcgw_time until = MIN(pad->ghost_until, call->deadline);

    if (until == 0)
        return NFCGW_OK;
    while (toypad_slots_count(pad, tag) > 1 && nfcgw_now() < until)
        TRY(toypad_listen(pad, call, until));
    if (toypad_slots_count(pad, tag) > 1)
        return toypad_refresh(pad, call);
    return NFCGW_OK;
}

/*
 * Looks for a tag whose "placed" event was lost. Reading UIDs changes the password mode, so the
 * job's own mode is set again afterwards.
 */
static enum nfcgw_status search_list(struct toypad *pad, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag)
{
    const struct toypad_temporary_mode before = pad->temporary_mode;

    TRY(toypad_refresh_fully(pad, call));
    enum nfcgw_status status = toypad_identify(pad, call);
    if (!before.active || before.restore_failed)
        return status;

    const struct toypad_slot *slot = toypad_slots_find(pad, tag);
    if (status == NFCGW_OK && slot != NULL && !pad->temporary_mode.active)
        status = toypad_set_temporary_mode(pad, call, slot->tag.slot, before.mode, before.password);
    /* Not reported as a lost reply: the core would retry, perhaps with the wrong password. */
    if (status_is_lost_reply(status))
        return FAIL(call->error, NFCGW_ERR_FAILED,
                    "the toy pad at %s did not confirm its password mode; try again",
                    pad->device.path);
    return status;
}

static enum nfcgw_status await_return(struct toypad *pad, const struct nfcgw_call *call,
                                      const struct nfcgw_tag *tag)
{
    const nfcgw_time until = nfcgw_call_within(call, RETURN_MS);

    while (toypad_slots_find(pad, tag) == NULL && nfcgw_now() < until)
        TRY(toypad_listen(pad, call, until));
    if (toypad_slots_find(pad, tag) == NULL)
        return search_list(pad, call, tag);
    return NFCGW_OK;
}

enum nfcgw_status toypad_locate(struct toypad *pad, const struct nfcgw_call *call,
                                const struct nfcgw_tag *tag, uint8_t *index)
{
    TRY(toypad_listen(pad, call, 0));
    TRY(await_one_index(pad, call, tag));
    if (toypad_slots_find(pad, tag) == NULL) {
        TRY(await_return(pad, call, tag));
        TRY(await_one_index(pad, call, tag));
    }

    const struct toypad_slot *slot = toypad_slots_find(pad, tag);
    if (slot == NULL)
        return fail_tag_lifted(call->error, tag);
    *index = slot->tag.slot;
    return NFCGW_OK;
}

/* Commands to a tag that is being lifted fail shortly before the pad reports it gone. */
static enum nfcgw_status await_departure(struct toypad *pad, const struct nfcgw_call *call,
                                         const struct toypad_slot *before)
{
    const struct toypad_slot *slot = &pad->slots[before->tag.slot];
    const nfcgw_time noticed = nfcgw_call_within(call, TOYPAD_DEPARTURE_MS);

    while (slot->changes == before->changes && nfcgw_now() < noticed)
        TRY(toypad_listen(pad, call, noticed));
    if (slot->changes == before->changes)
        return toypad_refresh(pad, call);
    return NFCGW_OK;
}

enum nfcgw_status toypad_tag_command(struct toypad *pad, const struct nfcgw_call *call,
                                     uint8_t index, const struct toypad_command *command,
                                     struct toypad_reply *reply)
{
    const struct toypad_slot *slot = &pad->slots[index];
    const struct toypad_slot before = *slot;
    const struct nfcgw_tag *tag = &before.tag;
    const char *name = toypad_code_name(command->code);
    uint8_t new_index = 0;

    TRY(toypad_request(pad, call, command, reply));
    const uint8_t status = reply->payload[0];
    if (status == TOYPAD_STATUS_NO_TAG && slot->changes == before.changes)
        toypad_slots_release(pad, index);
    if (status == TOYPAD_STATUS_FAILED)
        TRY(await_departure(pad, call, &before));
    TRY(toypad_locate(pad, call, tag, &new_index));

    if (status == TOYPAD_STATUS_OK && slot->uid_changes == before.uid_changes)
        return NFCGW_OK;
    if (slot->changes == before.changes)
        return FAIL(call->error, NFCGW_ERR_REFUSED,
                    "tag %s refused the toy pad's %s command (status %02X)",
                    nfcgw_uid_format(&tag->uid).text, name, status);
    if (status == TOYPAD_STATUS_OK && command->code == TOYPAD_WRITE)
        options_notify(pad->device.options, NFCGW_NOTICE_WARNING,
                       "another tag took the index of tag %s during the write of page 0x%02X, and "
                       "may have been written too",
                       nfcgw_uid_format(&tag->uid).text, command->payload[1]);
    /* The outcome is unknown, as after a damaged reply. The core retries if that is safe. */
    return FAIL(call->error, NFCGW_ERR_GARBLED,
                "the toy pad lost contact with tag %s during the %s command; put the tag in the "
                "middle of its pad",
                nfcgw_uid_format(&tag->uid).text, name);
}
