/*
 * Maps the pad's indexes to tags. The pad reuses a freed index at once, and sometimes gives a tag a
 * second, short-lived "ghost" index. So the core is told about tags by UID and pad, and never about
 * a change of index.
 */
#include "base/bytes.h"
#include "base/clock.h"
#include "drivers/toypad/state.h"

enum {
    LONGEST_LIST_SEEN = 7,
};

static bool has_uid(const struct toypad_slot *slot, const struct nfcgw_uid *uid)
{
    return slot->state == TOYPAD_SLOT_KNOWN && nfcgw_uid_equal(&slot->tag.uid, uid);
}

static bool is_same_tag(const struct nfcgw_tag *one, const struct nfcgw_tag *other)
{
    return one->pad == other->pad && nfcgw_uid_equal(&one->uid, &other->uid);
}

static bool holds(const struct toypad_slot *slot, const struct nfcgw_tag *tag)
{
    return has_uid(slot, &tag->uid) && (slot->tag.pad == tag->pad || slot->first_pad == tag->pad);
}

const struct toypad_slot *toypad_slots_find(const struct toypad *pad, const struct nfcgw_tag *tag)
{
    const struct toypad_slot *found = NULL;

    for (const struct toypad_slot *slot = pad->slots; slot < pad->slots + TOYPAD_SLOTS; slot++)
        if (holds(slot, tag) && (found == NULL || slot->first_pad == NFCGW_PAD_NONE))
            found = slot;
    return found;
}

unsigned toypad_slots_count(const struct toypad *pad, const struct nfcgw_tag *tag)
{
    unsigned count = 0;

    for (size_t i = 0; i < TOYPAD_SLOTS; i++)
        count += holds(&pad->slots[i], tag);
    return count;
}

static bool is_on_its_pad(const struct toypad *pad, const struct nfcgw_tag *tag)
{
    for (size_t i = 0; i < TOYPAD_SLOTS; i++)
        if (pad->slots[i].state == TOYPAD_SLOT_KNOWN && is_same_tag(&pad->slots[i].tag, tag))
            return true;
    return false;
}

static bool is_reported(const struct toypad *pad, const struct toypad_slot *slot)
{
    const struct nfcgw_tags *reported = nfcgw_device_tags(&pad->device);

    for (size_t i = 0; i < reported->count; i++)
        if (holds(slot, &reported->tag[i]))
            return true;
    return false;
}

static void report_changes(struct toypad *pad)
{
    const struct nfcgw_tags reported = *nfcgw_device_tags(&pad->device);

    for (size_t i = 0; i < reported.count; i++)
        if (!is_on_its_pad(pad, &reported.tag[i]))
            nfcgw_device_tag_left(&pad->device, &reported.tag[i]);
    for (size_t i = 0; i < TOYPAD_SLOTS; i++)
        if (pad->slots[i].state == TOYPAD_SLOT_KNOWN && !is_reported(pad, &pad->slots[i]))
            nfcgw_device_tag_arrived(&pad->device, &pad->slots[i].tag);
}

static void release(struct toypad_slot *slot)
{
    if (slot->state != TOYPAD_SLOT_FREE)
        slot->changes++;
    slot->state = TOYPAD_SLOT_FREE;
    slot->first_pad = NFCGW_PAD_NONE;
}

static void assign(struct toypad_slot *slot, enum toypad_slot_state state,
                   const struct nfcgw_tag *tag)
{
    release(slot);
    if (!nfcgw_uid_equal(&slot->tag.uid, &tag->uid))
        slot->uid_changes++;
    slot->state = state;
    slot->tag = *tag;
}

static void apply_placed(struct toypad *pad, struct toypad_slot *slot, const struct nfcgw_tag *tag)
{
    /* A duplicate event, or the tag has returned and its "gone" event was lost. */
    if (slot->state == TOYPAD_SLOT_KNOWN && is_same_tag(&slot->tag, tag)) {
        slot->changes++;
        return;
    }
    assign(slot, TOYPAD_SLOT_KNOWN, tag);
    for (const struct toypad_slot *first = pad->slots; first < pad->slots + TOYPAD_SLOTS; first++) {
        if (first == slot || !has_uid(first, &tag->uid))
            continue;
        /* One index is a ghost, or its "gone" event was lost. The next list shows which. */
        slot->first_pad = first->tag.pad;
        pad->ghost_until = nfcgw_now() + MILLISECONDS(TOYPAD_GHOST_MS);
        pad->next_list = MIN(pad->next_list, pad->ghost_until);
    }
}

static void apply_gone(struct toypad *pad, struct toypad_slot *slot)
{
    const struct nfcgw_tag first = {.uid = slot->tag.uid, .pad = slot->first_pad};

    if (first.pad != NFCGW_PAD_NONE && toypad_slots_count(pad, &first) > 1)
        pad->counters.second_dropped++;
    else if (toypad_slots_count(pad, &slot->tag) > 1)
        pad->counters.first_dropped++;
    release(slot);
}

void toypad_slots_apply_event(struct toypad *pad, const struct toypad_event *event)
{
    struct toypad_slot *slot = &pad->slots[event->tag.slot];

    if (!event->gone)
        apply_placed(pad, slot, &event->tag);
    else if (slot->state != TOYPAD_SLOT_KNOWN || has_uid(slot, &event->tag.uid))
        apply_gone(pad, slot);
    else
        pad->next_list = 0; /* a stale event for an earlier tag, or events were lost */
    report_changes(pad);
}

void toypad_slots_release(struct toypad *pad, uint8_t index)
{
    release(&pad->slots[index]);
    report_changes(pad);
}

/*
 * If both indexes remain after TOYPAD_GHOST_MS, on different pads, they are two tags with one UID.
 */
static void resolve_ghosts(struct toypad *pad)
{
    if (pad->ghost_until == 0 || nfcgw_now() < pad->ghost_until)
        return;
    pad->ghost_until = 0;
    for (struct toypad_slot *slot = pad->slots; slot < pad->slots + TOYPAD_SLOTS; slot++)
        if (is_on_its_pad(pad, &(struct nfcgw_tag){.uid = slot->tag.uid, .pad = slot->first_pad}))
            slot->first_pad = NFCGW_PAD_NONE;
}

void toypad_slots_apply_list(struct toypad *pad, const struct nfcgw_tags *listed)
{
    bool is_listed[TOYPAD_SLOTS] = {false};

    for (size_t i = 0; i < listed->count; i++) {
        const struct nfcgw_tag *tag = &listed->tag[i];
        struct toypad_slot *slot = &pad->slots[tag->slot];

        is_listed[tag->slot] = true;
        if (slot->state == TOYPAD_SLOT_FREE || slot->tag.pad != tag->pad)
            assign(slot, TOYPAD_SLOT_LISTED, tag);
    }

    /* A list this long may be truncated, so a tag missing from it may still be there. */
    for (size_t i = 0; i < TOYPAD_SLOTS && listed->count < LONGEST_LIST_SEEN; i++)
        if (!is_listed[i])
            release(&pad->slots[i]);
    resolve_ghosts(pad);
    report_changes(pad);
}
