#include "tag/plans/guard.h"

#include "base/uid.h"
#include "crc/crc.h"
#include "tag/classic.h"
#include "tag/infer.h"
#include "tag/locks.h"

#define FAIL_IRREVERSIBLE(error, ...)                                                              \
    ((void)FAIL_GUARDED(error, __VA_ARGS__), nfcgw_error_add_hint(error, NFCGW_HINT_IRREVERSIBLE), \
     NFCGW_ERR_GUARDED)

enum {
    UID_TAIL_PAGE = 1,
};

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
    [PAGE_SYSTEM] = "the chip's own settings",
    [PAGE_BEYOND] = "nothing",
};

const char *guard_page_contents(const struct nfcgw_image *image, unsigned page)
{
    if (image_is_classic(image) && classic_is_trailer(page))
        return "the sector's keys and access bits";
    if (image_is_classic(image))
        return role_contents[page == 0 ? PAGE_UID : PAGE_USER];
    return role_contents[chip_page_role(image->chip, page)];
}

bool guard_may_be_secret(const struct nfcgw_image *image, unsigned page)
{
    if (image_is_classic(image))
        return classic_is_trailer(page);
    EACH_CHIP (chip)
        if ((infer_is_foreign(image) || infer_could_be(image, chip)) &&
            chip_page_is_secret(chip, page))
            return true;
    return false;
}

static bool is_config(enum page_role role)
{
    return role == PAGE_AUTH0 || role == PAGE_ACCESS || role == PAGE_PWD || role == PAGE_PACK;
}

/* Whether the write would hit a special page of `chip` that the planner did not aim at. */
static bool is_dangerous_on(const struct chip *chip, const struct nfcgw_image *image,
                            const struct planned_write *planned)
{
    const enum page_role role = chip_page_role(chip, planned->page);
    const bool intended =
        !planned->raw && is_config(role) && role == chip_page_role(image->chip, planned->page);

    return role != PAGE_USER && role != PAGE_BEYOND && !intended;
}

static enum nfcgw_status guard_role(const struct nfcgw_image *image,
                                    const struct planned_write *planned, struct nfcgw_error *error)
{
    if (is_dangerous_on(image->chip, image, planned))
        return FAIL_IRREVERSIBLE(error, "page 0x%02X holds %s, where a write may never be undone",
                                 planned->page, guard_page_contents(image, planned->page));

    EACH_CHIP (chip) {
        if (infer_could_be(image, chip) && is_dangerous_on(chip, image, planned))
            return FAIL_IRREVERSIBLE(error, "this tag could be an %s, where page 0x%02X holds %s",
                                     chip->name, planned->page,
                                     role_contents[chip_page_role(chip, planned->page)]);
    }
    if (image->chip == NULL && planned->page >= infer_user_end(image))
        return FAIL_IRREVERSIBLE(error, "this chip is unknown, so page 0x%02X may hold lock bits",
                                 planned->page);
    return NFCGW_OK;
}

static enum nfcgw_status guard_effect(const struct nfcgw_image *before,
                                      const struct nfcgw_image *after,
                                      const struct planned_write *planned, struct consent consent,
                                      struct nfcgw_error *error)
{
    const uint8_t *old = nfcgw_image_page(before, planned->page);

    if (chip_page_role(before->chip, planned->page) == PAGE_ACCESS &&
        (planned->bytes[0] & ~(old != NULL ? old[0] : 0) & (ACCESS_CFGLCK | ACCESS_AUTHLIM)) != 0)
        return FAIL_IRREVERSIBLE(error, "CFGLCK and AUTHLIM can lock the tag for good");
    if (!consent.can_authenticate &&
        protection_of(after).first_page < protection_of(before).first_page)
        return FAIL_IRREVERSIBLE(
            error, "this reader cannot send a password, so it would shut itself out of the "
                   "tag");
    return NFCGW_OK;
}

static enum nfcgw_status guard_locks(const struct nfcgw_image *image,
                                     const struct planned_write *planned, struct nfcgw_error *error)
{
    /* Some clones accept a new UID. So with consent the write is sent, and the tag may NAK it. */
    if (chip_page_role(image->chip, planned->page) != PAGE_UID &&
        lock_state(image, planned->page) == LOCK_LOCKED)
        return FAIL_GUARDED(error, "page 0x%02X is locked for good by the tag's lock bits",
                            planned->page);
    return NFCGW_OK;
}

/* A tag that accepts a UID with a wrong check byte can never be selected again. */
static enum nfcgw_status guard_check_byte(const struct planned_write *planned, unsigned byte,
                                          uint8_t right, struct nfcgw_error *error)
{
    if (planned->bytes[byte] == right)
        return NFCGW_OK;
    return FAIL_GUARDED(error,
                        "byte %u is the UID's check byte and must be %02X, not %02X, or the tag "
                        "may never answer again",
                        byte, right, planned->bytes[byte]);
}

static enum nfcgw_status guard_uid(const struct nfcgw_image *image,
                                   const struct planned_write *planned, struct nfcgw_error *error)
{
    const uint8_t *tail = nfcgw_image_page(image, UID_TAIL_PAGE);
    const uint8_t *check = nfcgw_image_page(image, STATIC_LOCK_PAGE);
    const uint8_t sum = checksum_xor(planned->bytes, NFCGW_PAGE_SIZE);

    if (image->chip != NULL && image->chip->plain_uid)
        return NFCGW_OK;
    if (planned->page == 0)
        return guard_check_byte(planned, UID_HEAD_SIZE,
                                CASCADE_TAG ^ checksum_xor(planned->bytes, UID_HEAD_SIZE), error);
    if (planned->page == STATIC_LOCK_PAGE && tail != NULL)
        return guard_check_byte(planned, 0, checksum_xor(tail, NFCGW_PAGE_SIZE), error);
    if (planned->page == UID_TAIL_PAGE && check != NULL && check[0] != sum)
        return FAIL_GUARDED(error,
                            "the check byte of these UID bytes must be %02X, but page 0x02 holds "
                            "%02X, so the tag may never answer again",
                            sum, check[0]);
    return NFCGW_OK;
}

/* What is written under a mirror cannot be read back, by nfcgw or by a phone. */
static enum nfcgw_status guard_mirror(const struct nfcgw_image *image,
                                      const struct planned_write *planned,
                                      struct nfcgw_error *error)
{
    const struct mirror mirror = mirror_of(image);

    for (size_t i = 0; i < NFCGW_PAGE_SIZE; i++) {
        const size_t offset = (size_t)planned->page * NFCGW_PAGE_SIZE + i;

        if (offset >= mirror.start && offset < mirror.end &&
            planned->bytes[i] != image->bytes[offset])
            return FAIL(
                error, NFCGW_ERR_GUARDED,
                "the tag mirrors its UID or counter over pages 0x%02zX-0x%02zX, which would "
                "hide what is written there; nothing was written. Setting byte 2 of page "
                "0x%02X to 00 turns the mirror off",
                mirror.start / NFCGW_PAGE_SIZE, (mirror.end - 1) / NFCGW_PAGE_SIZE,
                image->chip->config_page);
    }
    return NFCGW_OK;
}

/* Consent covers a page that the user chose, but not data that overruns the user memory. */
static enum nfcgw_status guard_overrun(const struct nfcgw_image *image,
                                       const struct planned_write *planned,
                                       struct nfcgw_error *error)
{
    if (planned->raw || image->chip != NULL || !image->has_version ||
        planned->page < infer_user_end(image))
        return NFCGW_OK;
    return FAIL_GUARDED(
        error,
        "the data does not fit: this chip is unknown, and pages 0x%02X and up may hold lock bits",
        infer_user_end(image));
}

static enum nfcgw_status guard_block(const struct nfcgw_image *image,
                                     const struct planned_write *planned, struct consent consent,
                                     struct nfcgw_error *error)
{
    const bool trailer = classic_is_trailer(planned->page);
    enum nfcgw_key_slot slot = NFCGW_KEY_A;

    if (trailer && !classic_access_is_valid(planned->bytes + TRAILER_ACCESS))
        return FAIL_GUARDED(
            error, "the access bits in bytes 6-8 are malformed, and would destroy sector %u",
            classic_sector(planned->page));
    if ((trailer || planned->page == 0) && !consent.irreversible)
        return FAIL_IRREVERSIBLE(error, "block %u holds %s, where a write may never be undone",
                                 planned->page, guard_page_contents(image, planned->page));
    if (planned->page == 0 && image->tag.uid.length == UID_SINGLE)
        TRY(guard_check_byte(planned, UID_SINGLE, checksum_xor(planned->bytes, UID_SINGLE), error));
    if (classic_find_writer(image, planned->page, planned->bytes, &slot))
        return NFCGW_OK;
    if (classic_access(image, planned->page) != NULL &&
        !classic_allows_change(image, planned->page, NFCGW_KEY_A, planned->bytes) &&
        !classic_allows_change(image, planned->page, NFCGW_KEY_B, planned->bytes))
        return FAIL_GUARDED(error, "the card's access bits forbid this write to block %u",
                            planned->page);
    return FAIL_HINT(error, NFCGW_ERR_PASSWORD, NFCGW_HINT_CLASSIC_KEYS,
                     "no known key may write block %u", planned->page);
}

enum nfcgw_status guard_plan(const struct plan *plan, struct consent consent,
                             struct nfcgw_error *error)
{
    struct nfcgw_image before = plan->before;
    struct nfcgw_image after = plan->before;

    for (const struct planned_write *planned = plan->writes; planned < plan->writes + plan->count;
         planned++) {
        if (before.tag.family == NFCGW_FAMILY_CLASSIC) {
            TRY(guard_block(&before, planned, consent, error));
            continue;
        }
        TRY(guard_locks(&before, planned, error));
        TRY(guard_mirror(&before, planned, error));
        TRY(guard_overrun(&before, planned, error));
        planned_write_apply(planned, &after);
        if (!consent.irreversible) {
            TRY(guard_role(&before, planned, error));
            TRY(guard_effect(&before, &after, planned, consent, error));
        }
        TRY(guard_uid(&before, planned, error));
        planned_write_apply(planned, &before);
    }
    return NFCGW_OK;
}
