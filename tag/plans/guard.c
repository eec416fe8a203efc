#include "tag/plans/guard.h"

#include "base/error.h"
#include "tag/classic.h"
#include "tag/infer.h"
#include "tag/locks.h"

#define NEEDS_CONSENT "; nothing was written. If you mean it, add --irreversible"

static const char *const role_contents[] = {
    [PAGE_UID] = "the UID",
    [PAGE_STATIC_LOCK] = "lock bits",
    [PAGE_CC] = "the capability container",
    [PAGE_USER] = "user data",
    [PAGE_DYNAMIC_LOCK] = "lock bits",
    [PAGE_COUNTER] = "a one-way counter",
    [PAGE_AUTH0] = "the start of the protection",
    [PAGE_ACCESS] = "the access settings",
    [PAGE_PWD] = "the password",
    [PAGE_PACK] = "the password's acknowledgement",
    [PAGE_KEY] = "the key",
    [PAGE_BEYOND] = "nothing",
};

const char *guard_page_contents(const struct nfcgw_image *image, unsigned page)
{
    if (image->tag.family == NFCGW_FAMILY_CLASSIC && classic_is_trailer(page))
        return "the sector's keys and access bits";
    if (image->tag.family == NFCGW_FAMILY_CLASSIC)
        return role_contents[page == 0 ? PAGE_UID : PAGE_USER];
    return role_contents[chip_page_role(image->chip, page)];
}

bool guard_may_be_secret(const struct nfcgw_image *image, unsigned page)
{
    if (image->tag.family == NFCGW_FAMILY_CLASSIC)
        return classic_is_trailer(page);
    for (enum chip_type type = 0; type < CHIP_COUNT; type++)
        if (infer_could_be(image, chip_get(type)) && chip_page_is_secret(chip_get(type), page))
            return true;
    return false;
}

static bool is_config(enum page_role role)
{
    return role == PAGE_AUTH0 || role == PAGE_ACCESS || role == PAGE_PWD || role == PAGE_PACK;
}

static bool is_dangerous_on(const struct chip *chip, const struct nfcgw_image *image,
                            const struct step *step)
{
    const enum page_role role = chip_page_role(chip, step->page);
    const bool intended =
        !step->raw && is_config(role) && role == chip_page_role(image->chip, step->page);

    return role != PAGE_USER && role != PAGE_BEYOND && !intended;
}

static enum nfcgw_status guard_role(const struct nfcgw_image *image, const struct step *step,
                                    struct nfcgw_error *error)
{
    if (is_dangerous_on(image->chip, image, step))
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "page 0x%02X holds %s, where a write may never be undone" NEEDS_CONSENT,
                    step->page, guard_page_contents(image, step->page));

    for (enum chip_type type = 0; type < CHIP_COUNT; type++) {
        const struct chip *chip = chip_get(type);

        if (infer_could_be(image, chip) && is_dangerous_on(chip, image, step))
            return FAIL(error, NFCGW_ERR_GUARDED,
                        "this tag could be an %s, where page 0x%02X holds %s" NEEDS_CONSENT,
                        chip->name, step->page, role_contents[chip_page_role(chip, step->page)]);
    }
    if (infer_is_foreign(image) && step->page >= FIRST_DYNAMIC_PAGE)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "this chip is unknown, so page 0x%02X may hold lock bits" NEEDS_CONSENT,
                    step->page);
    return NFCGW_OK;
}

static enum nfcgw_status guard_effect(const struct nfcgw_image *before,
                                      const struct nfcgw_image *after, const struct step *step,
                                      struct consent consent, struct nfcgw_error *error)
{
    const uint8_t *old = nfcgw_image_page(before, step->page);

    if (chip_page_role(before->chip, step->page) == PAGE_ACCESS &&
        (step->bytes[0] & ~(old != NULL ? old[0] : 0) & (ACCESS_CFGLCK | ACCESS_AUTHLIM)) != 0)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "CFGLCK and AUTHLIM can lock the tag for good" NEEDS_CONSENT);
    if (!consent.can_authenticate &&
        protection_of(after).first_page < protection_of(before).first_page)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "this reader cannot send a password, so it would shut itself out of the "
                    "tag" NEEDS_CONSENT);
    return NFCGW_OK;
}

static enum nfcgw_status guard_locks(const struct nfcgw_image *image, const struct step *step,
                                     struct nfcgw_error *error)
{
    /* Some clones take a new UID, so with consent the tag itself decides. */
    if (chip_page_role(image->chip, step->page) != PAGE_UID &&
        lock_state(image, step->page) == LOCK_LOCKED)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "page 0x%02X is locked for good by the tag's lock bits; nothing was written",
                    step->page);
    return NFCGW_OK;
}

static enum nfcgw_status guard_block(const struct nfcgw_image *image, const struct step *step,
                                     struct consent consent, struct nfcgw_error *error)
{
    const bool trailer = classic_is_trailer(step->page);
    enum nfcgw_key_slot slot = NFCGW_KEY_A;

    if (trailer && !classic_access_is_sound(step->bytes + TRAILER_ACCESS))
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "the access bits in bytes 6-8 are malformed, and would destroy sector %u; "
                    "nothing was written",
                    classic_sector(step->page));
    if ((trailer || step->page == 0) && !consent.irreversible)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "block %u holds %s, where a write may never be undone" NEEDS_CONSENT,
                    step->page, guard_page_contents(image, step->page));
    if (classic_find_writer(image, step->page, step->bytes, &slot))
        return NFCGW_OK;
    if (classic_access(image, step->page) != NULL &&
        !classic_allows_change(image, step->page, NFCGW_KEY_A, step->bytes) &&
        !classic_allows_change(image, step->page, NFCGW_KEY_B, step->bytes))
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "the card's access bits forbid this write to block %u; nothing was written",
                    step->page);
    return FAIL(error, NFCGW_ERR_PASSWORD,
                "no known key may write block %u; give it with --key=HEX or --keys=FILE",
                step->page);
}

enum nfcgw_status guard_plan(const struct plan *plan, struct consent consent,
                             struct nfcgw_error *error)
{
    struct nfcgw_image before = plan->before;
    struct nfcgw_image after = plan->before;

    for (const struct step *step = plan->steps; step < plan->steps + plan->count; step++) {
        if (before.tag.family == NFCGW_FAMILY_CLASSIC) {
            TRY(guard_block(&before, step, consent, error));
            continue;
        }
        TRY(guard_locks(&before, step, error));
        step_apply(step, &after);
        if (!consent.irreversible) {
            TRY(guard_role(&before, step, error));
            TRY(guard_effect(&before, &after, step, consent, error));
        }
        step_apply(step, &before);
    }
    return NFCGW_OK;
}
