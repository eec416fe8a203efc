/* The readers that pcscd offers. */
#include "drivers/pcsc/helper.h"
#include "drivers/pcsc/link.h"

void pcsc_find(struct nfcgw_candidates *candidates)
{
    struct pcsc_listing listing;

    pcsc_list(&listing);
    for (size_t i = 0; i < listing.count; i++) {
        const struct pcsc_slot *slot = &listing.slot[i];
        const enum pcsc_kind kind = pcsc_kind_of(slot);
        char device[PCSC_NAME_MAX];

        if (kind > PCSC_KIND_UNKNOWN)
            continue;
        pcsc_device_name(device, &listing, slot);
        nfcgw_candidates_add(candidates, device, slot->name, kind == PCSC_KIND_CONTACTLESS);
    }
}
