/*
 * Which tag has which index. The pad gives a freed index to the very next tag, and sometimes gives
 * one tag two. So the library is told of tags, by UID and pad, and never of a change of index.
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
    return has_uid(slot, &tag->uid) && (slot->tag.pad == tag->pad || slot->twin_pad == tag->pad);
}

const struct toypad_slot *toypad_slots_find(const struct toypad *pad, const struct nfcgw_tag *tag)
{
    const struct toypad_slot *found = NULL;

    for (const struct toypad_slot *slot = pad->slots; slot < pad->slots + TOYPAD_SLOTS; slot++)
        if (holds(slot, tag) && (found == NULL || slot->twin_pad == NFCGW_PAD_NONE))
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
    slot->changes += slot->state != TOYPAD_SLOT_FREE;
    slot->state = TOYPAD_SLOT_FREE;
    slot->twin_pad = NFCGW_PAD_NONE;
}

static void assign(struct toypad_slot *slot, enum toypad_slot_state state,
                   const struct nfcgw_tag *tag)
{
    release(slot);
    slot->owners += !nfcgw_uid_equal(&slot->tag.uid, &tag->uid);
    slot->state = state;
    slot->tag = *tag;
}

static void apply_placed(struct toypad *pad, struct toypad_slot *slot, const struct nfcgw_tag *tag)
{
    /* A doubled event, or a return after a departure whose event was lost. */
    if (slot->state == TOYPAD_SLOT_KNOWN && is_same_tag(&slot->tag, tag)) {
        slot->changes++;
        return;
    }
    assign(slot, TOYPAD_SLOT_KNOWN, tag);
    for (const struct toypad_slot *twin = pad->slots; twin < pad->slots + TOYPAD_SLOTS; twin++) {
        if (twin == slot || !has_uid(twin, &tag->uid))
            continue;
        /* One of the two goes soon, or has gone and its event was lost. The list will tell. */
        slot->twin_pad = twin->tag.pad;
        pad->twins_until = nfcgw_now() + MILLISECONDS(TOYPAD_GHOST_MS);
        pad->next_list = MIN(pad->next_list, pad->twins_until);
    }
}

static void apply_gone(struct toypad *pad, struct toypad_slot *slot)
{
    const struct nfcgw_tag twin = {.uid = slot->tag.uid, .pad = slot->twin_pad};

    if (twin.pad != NFCGW_PAD_NONE && toypad_slots_count(pad, &twin) > 1)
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
        pad->next_list = 0; /* about an earlier tag at this index, or events were lost */
    report_changes(pad);
}

void toypad_slots_release(struct toypad *pad, uint8_t index)
{
    release(&pad->slots[index]);
    report_changes(pad);
}

/* Two indexes that both outlast a ghost, on different pads, are two tags with one UID. */
static void separate_twins(struct toypad *pad)
{
    if (pad->twins_until == 0 || nfcgw_now() < pad->twins_until)
        return;
    pad->twins_until = 0;
    for (struct toypad_slot *slot = pad->slots; slot < pad->slots + TOYPAD_SLOTS; slot++)
        if (is_on_its_pad(pad, &(struct nfcgw_tag){.uid = slot->tag.uid, .pad = slot->twin_pad}))
            slot->twin_pad = NFCGW_PAD_NONE;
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

    /* A list this long may have been cut, so it proves no departure. */
    for (size_t i = 0; i < TOYPAD_SLOTS && listed->count < LONGEST_LIST_SEEN; i++)
        if (!is_listed[i])
            release(&pad->slots[i]);
    separate_twins(pad);
    report_changes(pad);
}
