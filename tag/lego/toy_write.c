/* Which tags can be given a toy, and the page writes that do it. */
#include <string.h>

#include "base/error.h"
#include "tag/lego/catalogue.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"

enum nfcgw_status lego_check_writable(const struct nfcgw_image *image, const struct nfcgw_toy *toy,
                                      struct nfcgw_error *error)
{
    if (!lego_is_identified(toy))
        return FAIL(error, NFCGW_ERR_USAGE,
                    "only a character, a vehicle or a blank can be written");
    /* A toy needs a chip with a password, and user memory that includes the toy's pages. */
    if (image->chip == NULL || image->chip->config_page == 0 ||
        image->chip->user_end < LEGO_END_PAGE)
        return FAIL(
            error, NFCGW_ERR_GUARDED,
            "a toy needs an NTAG213, NTAG215 or NTAG216, and this tag's type is %s; nothing "
            "was written",
            image->chip != NULL ? image->chip->name : "unknown");
    if (lego_decode(image).kind == NFCGW_TOY_CHARACTER &&
        lock_state(image, LEGO_ID_PAGE) == LOCK_LOCKED)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "a genuine character is locked for good; nothing was written. Use a blank "
                    "NTAG213, or a vehicle disc for a vehicle");
    if (toy->kind == NFCGW_TOY_CHARACTER && lego_looks_genuine(image) &&
        lock_state(image, LEGO_MARKER_PAGE) == LOCK_LOCKED)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "a vehicle disc is locked as a vehicle for good, and cannot hold a character; "
                    "nothing was written. Use a blank NTAG213");
    return NFCGW_OK;
}

bool lego_same_vehicle(const struct nfcgw_toy *a, const struct nfcgw_toy *b)
{
    const struct catalogue_entry *one = catalogue_find(a->kind, a->id);
    const struct catalogue_entry *other = catalogue_find(b->kind, b->id);

    return a->kind == NFCGW_TOY_VEHICLE && b->kind == NFCGW_TOY_VEHICLE &&
           (a->id == b->id || (one != NULL && other != NULL && one->base_id == other->base_id));
}

void lego_toy_writes(const struct nfcgw_image *image, const struct nfcgw_toy *toy,
                     struct lego_write writes[LEGO_TOY_WRITES])
{
    /* Upgrades come first, so that an interruption never leaves a vehicle with another's. */
    static const struct lego_write order[LEGO_TOY_WRITES] = {
        {LEGO_FIRST_PAGE, .what = "the toy's upgrades"},
        {LEGO_ID_PAGE + 1, .what = "the toy's id or upgrades"},
        {LEGO_ID_PAGE, .what = "the toy's id"},
        {LEGO_MARKER_PAGE, .what = "the kind of toy"},
    };
    const struct nfcgw_toy old = lego_decode(image);
    struct nfcgw_toy written = *toy;
    uint8_t pages[LEGO_TOY_WRITES * NFCGW_PAGE_SIZE];

    if (!toy->has_upgrades)
        written.upgrades = lego_same_vehicle(&old, toy) ? old.upgrades : 0;
    lego_encode(&written, &image->tag.uid, pages);
    for (size_t i = 0; i < LEGO_TOY_WRITES; i++) {
        writes[i] = order[i];
        memcpy(writes[i].bytes, pages + (order[i].page - LEGO_FIRST_PAGE) * NFCGW_PAGE_SIZE,
               NFCGW_PAGE_SIZE);
    }
}

unsigned lego_ndef_end(const struct nfcgw_image *image)
{
    /* A genuine toy has this page locked, though the reader may be unable to read the lock bits. */
    if (lego_looks_genuine(image))
        return LEGO_NUMBER_PAGE;
    return lego_is_toy_tag(image) ? LEGO_FIRST_PAGE : PAGES_MAX;
}
