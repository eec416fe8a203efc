/* Which tag has which index. The pad hands a freed index to the very next tag. */
#include "drivers/toypad/state.h"

enum {
    LONGEST_LIST_SEEN = 7,
};

static void release(struct toypad *pad, struct toypad_slot *slot)
{
    if (slot->state == TOYPAD_SLOT_KNOWN)
        nfcgw_device_tag_left(&pad->device, &slot->tag);
    *slot = (struct toypad_slot){0};
}

static bool has_uid(const struct toypad_slot *slot, const struct nfcgw_uid *uid)
{
    return slot->state == TOYPAD_SLOT_KNOWN && nfcgw_uid_equal(&slot->tag.uid, uid);
}

bool toypad_slots_hold(const struct toypad *pad, const struct nfcgw_tag *tag)
{
    return tag->slot < TOYPAD_SLOTS && has_uid(&pad->slots[tag->slot], &tag->uid);
}

void toypad_slots_apply_event(struct toypad *pad, const struct toypad_event *event)
{
    const struct nfcgw_tag *tag = &event->tag;
    struct toypad_slot *slot = &pad->slots[tag->slot];

    if (!event->gone && has_uid(slot, &tag->uid) && slot->tag.pad == tag->pad)
        return;
    release(pad, slot);
    if (event->gone)
        return;

    /* The event of its departure from another index may have been lost. */
    for (size_t i = 0; i < TOYPAD_SLOTS; i++)
        if (has_uid(&pad->slots[i], &tag->uid))
            release(pad, &pad->slots[i]);
    *slot = (struct toypad_slot){TOYPAD_SLOT_KNOWN, *tag};
    nfcgw_device_tag_arrived(&pad->device, tag);
}

void toypad_slots_apply_list(struct toypad *pad, const struct nfcgw_tags *listed)
{
    bool is_listed[TOYPAD_SLOTS] = {false};

    for (size_t i = 0; i < listed->count; i++) {
        const struct nfcgw_tag *tag = &listed->tag[i];
        struct toypad_slot *slot = &pad->slots[tag->slot];

        is_listed[tag->slot] = true;
        if (slot->state == TOYPAD_SLOT_FREE || slot->tag.pad != tag->pad) {
            release(pad, slot);
            *slot = (struct toypad_slot){TOYPAD_SLOT_LISTED, *tag};
        }
    }

    /* A list this long may have been cut, so it proves no departure. */
    if (listed->count >= LONGEST_LIST_SEEN)
        return;
    for (size_t i = 0; i < TOYPAD_SLOTS; i++)
        if (!is_listed[i])
            release(pad, &pad->slots[i]);
}
