/* Plans the write of a LEGO toy. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "tag/lego/catalogue.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"
#include "tag/plans/changes.h"

enum {
    TOY_SIZE = PAGES_PER_READ * NFCGW_PAGE_SIZE,
};

static bool same_vehicle(const struct nfcgw_toy *a, const struct nfcgw_toy *b)
{
    const struct catalogue_entry *one = catalogue_find(a->kind, a->id);
    const struct catalogue_entry *other = catalogue_find(b->kind, b->id);

    return a->kind == NFCGW_TOY_VEHICLE && b->kind == NFCGW_TOY_VEHICLE &&
           (a->id == b->id || (one != NULL && other != NULL && one->base_id == other->base_id));
}

static void encode(const struct nfcgw_image *image, const struct nfcgw_toy *toy,
                   uint8_t pages[TOY_SIZE])
{
    const struct nfcgw_toy old = lego_decode(image);
    struct nfcgw_toy written = *toy;

    if (!toy->has_upgrades)
        written.upgrades = same_vehicle(&old, toy) ? old.upgrades : 0;
    lego_encode(&written, &image->tag.uid, pages);
}

bool plan_toy_differs(const struct plan *plan, const struct nfcgw_toy *toy)
{
    const uint8_t *old = image_pages(&plan->before, LEGO_FIRST_PAGE, PAGES_PER_READ);
    uint8_t pages[TOY_SIZE];

    encode(&plan->before, toy, pages);
    return old == NULL || memcmp(old, pages, sizeof(pages)) != 0;
}

/* A toy needs a password, and user memory that includes the toy's pages. */
static bool can_hold_toy(const struct chip *chip)
{
    return chip->config_page != 0 && chip->user_end >= LEGO_END_PAGE;
}

static enum nfcgw_status check_target(const struct plan *plan, const struct nfcgw_toy *toy,
                                      struct nfcgw_error *error)
{
    const struct nfcgw_image *image = &plan->before;
    const struct protection protection = protection_of(image);

    if (image->chip == NULL || !can_hold_toy(image->chip))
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
    /* The toy's password would replace the user's, which cannot be read and so has no backup. */
    if (protection.first_page < image->chip->pages && plan->opened_by_other_password)
        return FAIL_HINT(
            error, NFCGW_ERR_GUARDED, NFCGW_HINT_UNPROTECT,
            "the tag has a password of its own, which the toy's would replace; nothing was "
            "written");
    return NFCGW_OK;
}

enum nfcgw_status plan_toy(struct plan *plan, const struct nfcgw_toy *toy,
                           struct nfcgw_error *error)
{
    /*
     * Write the upgrades first, so that an interrupted write never leaves a vehicle with those of a
     * different vehicle.
     */
    static const struct {
        uint8_t page;
        const char *what;
    } order[] = {
        {LEGO_FIRST_PAGE, "the toy's upgrades"},
        {LEGO_ID_PAGE + 1, "the toy's id or upgrades"},
        {LEGO_ID_PAGE, "the toy's id"},
        {LEGO_MARKER_PAGE, "the kind of toy"},
    };
    const struct nfcgw_image *image = &plan->before;
    uint8_t password[NFCGW_PASSWORD_SIZE];
    uint8_t pages[TOY_SIZE];

    if (!lego_is_identified(toy))
        return FAIL(error, NFCGW_ERR_USAGE,
                    "only a character, a vehicle or a blank can be written");
    TRY(check_target(plan, toy, error));
    if (!nfcgw_lego_password(&image->tag.uid, password))
        return FAIL(error, NFCGW_ERR_GUARDED, "a toy needs a tag with a UID of 7 bytes");

    /* A toy pad sends this password even to an unprotected tag, and rejects the toy on a NAK. */
    if (!plan->opened_by_lego_password)
        plan_add(plan, image->chip->config_page + PWD_OFFSET, password, "the LEGO password");
    encode(image, toy, pages);
    for (size_t i = 0; i < COUNT_OF(order); i++)
        plan_change(plan, order[i].page,
                    pages + (order[i].page - LEGO_FIRST_PAGE) * NFCGW_PAGE_SIZE, order[i].what);
    return NFCGW_OK;
}
