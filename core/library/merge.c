#include "core/library/merge.h"

#include <string.h>

#include "tag/lego/lego.h"

static bool same_toy(const struct nfcgw_image *one, const struct nfcgw_image *other)
{
    const struct nfcgw_toy a = nfcgw_image_toy(one);
    const struct nfcgw_toy b = nfcgw_image_toy(other);

    return a.kind == b.kind && a.id == b.id &&
           (!a.has_upgrades || !b.has_upgrades || a.upgrades == b.upgrades);
}

bool merge_contradicts_dump(const struct nfcgw_image *old, const struct nfcgw_image *image)
{
    return !lego_holds_toy(image) && lego_holds_toy(old) && !same_toy(old, image);
}

static unsigned count_known_pages(const struct nfcgw_image *image)
{
    unsigned count = 0;

    for (unsigned page = 0; page < nfcgw_image_page_count(image); page++)
        count += nfcgw_image_page(image, page) != NULL;
    return count;
}

static void copy_known_pages(struct nfcgw_image *to, const struct nfcgw_image *from, unsigned first,
                             unsigned end)
{
    for (unsigned page = first; page < end; page++)
        if (nfcgw_image_page(from, page) != NULL)
            image_set_page(to, page, nfcgw_image_page(from, page));
}

/* The image that knows more gives the chip and `auth`. The newer one wins on each page. */
static void merge_partial_reads(struct nfcgw_image *entry, const struct nfcgw_image *old,
                                const struct nfcgw_image *image)
{
    const bool old_is_better = count_known_pages(old) > count_known_pages(image) &&
                               (lego_holds_toy(old) || !lego_holds_toy(image));

    *entry = old_is_better ? *old : *image;

    const unsigned end = entry->chip != NULL ? entry->chip->pages : PAGES_MAX;
    copy_known_pages(entry, old, 0, end);
    copy_known_pages(entry, image, 0, end);
    if (!same_toy(old, image))
        entry->recalled = image->recalled;
}

void merge_entry(struct nfcgw_image *entry, const struct nfcgw_image *old,
                 const struct nfcgw_image *image)
{
    if (nfcgw_image_complete(image) || merge_contradicts_dump(old, image)) {
        *entry = *image;
    } else if (nfcgw_image_complete(old)) {
        /* The game rebuilds and upgrades a vehicle in these pages, and leaves the rest alone. */
        const struct lego_pages toy = lego_reserved_pages(PAGES_MAX);

        *entry = *old;
        copy_known_pages(entry, image, toy.first, toy.end);
    } else {
        merge_partial_reads(entry, old, image);
    }

    /* The signature never changes, and not every reader can ask for it. */
    if (old->has_signature && !entry->has_signature) {
        entry->has_signature = true;
        memcpy(entry->signature, old->signature, sizeof(entry->signature));
    }
}

bool merge_is_unchanged(const struct nfcgw_image *old, const struct nfcgw_image *entry)
{
    return same_toy(old, entry) &&
           nfcgw_image_toy(old).has_upgrades == nfcgw_image_toy(entry).has_upgrades &&
           old->chip == entry->chip && old->auth == entry->auth &&
           old->lego_password == entry->lego_password && old->has_version == entry->has_version &&
           old->has_signature == entry->has_signature &&
           memcmp(old->known, entry->known, sizeof(old->known)) == 0 &&
           memcmp(old->bytes, entry->bytes, sizeof(old->bytes)) == 0;
}
