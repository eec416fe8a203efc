#include "tag/infer.h"

#include <string.h>

#include "base/bytes.h"
#include "base/uid.h"
#include "tag/lego/lego.h"

enum {
    MAKER_NXP = 0x04,
    UID_FAMILY_BITS = 0xF0,
    VERSION_SIZE_BYTE = 6,
};

/* Whether the UID, and the way that the tag stores it, allow this chip. */
static bool uid_fits(const struct nfcgw_image *image, const struct chip *chip)
{
    const uint8_t *uid = image->tag.uid.bytes;
    const uint8_t *head = image_pages(image, 0, 2);

    if (chip->family != NFCGW_FAMILY_ULTRALIGHT)
        return false;
    if (chip->plain_uid)
        return uid[0] == MAKER_NXP && head != NULL && memcmp(head, uid, UID_DOUBLE) == 0;
    return (chip->maker == 0 || chip->maker == uid[0]) &&
           (chip->uid_family == 0 || chip->uid_family == (uid[1] & UID_FAMILY_BITS));
}

/* The number of readable pages of the largest chip that fits the UID. */
static unsigned largest_end(const struct nfcgw_image *image)
{
    unsigned end = 0;

    EACH_CHIP (chip)
        if (uid_fits(image, chip))
            end = MAX(end, chip->readable_pages);
    return end;
}

/* The size byte of the capability container, or 0 when the tag has none. */
static uint8_t cc_size(const struct nfcgw_image *image)
{
    const uint8_t *cc = nfcgw_image_page(image, CC_PAGE);

    return cc != NULL && cc[0] == CC_MAGIC ? cc[CC_SIZE_BYTE] : 0;
}

static unsigned announced_end(const struct nfcgw_image *image)
{
    return FIRST_USER_PAGE + (unsigned)cc_size(image) * CC_SIZE_UNIT / NFCGW_PAGE_SIZE;
}

static bool cc_fits_below(const struct nfcgw_image *image, unsigned user_end)
{
    return announced_end(image) <= user_end;
}

unsigned infer_hinted_end(const struct nfcgw_image *image)
{
    const struct chip *chip = chip_by_cc_size(cc_size(image));

    return chip != NULL ? chip->readable_pages : 0;
}

unsigned infer_next_end(const struct nfcgw_image *image, unsigned page)
{
    unsigned end = PAGES_MAX;

    if (infer_hinted_end(image) > page)
        return infer_hinted_end(image);
    EACH_CHIP (chip)
        if (uid_fits(image, chip) && chip->readable_pages > page)
            end = MIN(end, chip->readable_pages);
    return end;
}

/* Whether the pages after the user memory hold what only this chip's config would. */
static bool shows_config(const struct nfcgw_image *image, const struct chip *chip)
{
    const uint8_t *pages = image_pages(image, chip->config_page - 1U, 2);

    return chip->config_page != 0 && pages != NULL &&
           (pages[NFCGW_PAGE_SIZE - 1] == DYNAMIC_LOCK_FILLER ||
            pages[NFCGW_PAGE_SIZE + AUTH0_BYTE] == AUTH0_OFF);
}

/* Whether memory that ends at `limit` fits this chip, whose PWD and PACK read as zeros. */
static bool ends_like(const struct nfcgw_image *image, const struct chip *chip, unsigned limit)
{
    if (chip->needs_version || !uid_fits(image, chip) || chip->readable_pages != limit)
        return false;
    /* The ST25TN512 and ST25TN01K differ only in their CC. */
    if (chip->maker != 0 && chip->comes_formatted)
        return cc_size(image) == chip->cc_size;
    if (chip->config_page == 0)
        return chip->maker != 0 || chip->plain_uid || cc_fits_below(image, chip->user_end);

    const uint8_t *secrets = image_pages(image, chip->config_page + PWD_OFFSET, 2);
    return secrets != NULL && all_zero(secrets, 2 * NFCGW_PAGE_SIZE) &&
           (cc_fits_below(image, chip->user_end) || shows_config(image, chip));
}

bool infer_expects_end(const struct nfcgw_image *image, unsigned page)
{
    if (lego_expects_limit(image, page))
        return true;
    if (image->chip != NULL)
        return false;
    EACH_CHIP (chip)
        if (chip->cc_size == cc_size(image) && ends_like(image, chip, page))
            return true;
    return false;
}

/* If protection starts inside the config pages, AUTH0 is still readable and equals the limit. */
static bool protects_own_config(const struct nfcgw_image *image, const struct chip *chip,
                                unsigned limit)
{
    const uint8_t *config = nfcgw_image_page(image, chip->config_page);

    /* Memory that ends right after PACK is far more likely a plain NTAG than a protected one. */
    if (limit == chip->config_page + PACK_OFFSET + 1U)
        return false;
    return chip->config_page != 0 && !chip->needs_version && uid_fits(image, chip) &&
           limit < chip->pages && config != NULL && config[AUTH0_BYTE] == limit &&
           cc_fits_below(image, chip->user_end);
}

static bool shares_cc_size(const struct chip *chip)
{
    EACH_CHIP (other)
        if (other->cc_size == chip->cc_size && other->config_page != chip->config_page &&
            !other->plain_uid)
            return true;
    return false;
}

/*
 * Read protection hides the size of the memory. The chip is then named only by factory contents
 * that no other chip has: the size in its CC, or else its page 4.
 */
static const struct chip *protected_chip(const struct nfcgw_image *image, unsigned limit)
{
    const struct chip *chip = chip_by_cc_size(cc_size(image));
    const uint8_t *page4 = nfcgw_image_page(image, FIRST_USER_PAGE);

    if (chip == NULL || chip->readable_pages <= limit || image->has_version)
        return NULL;
    if (!shares_cc_size(chip))
        return chip;
    if (page4 == NULL || all_zero(chip->factory_page4, NFCGW_PAGE_SIZE))
        return NULL;
    return memcmp(page4, chip->factory_page4, NFCGW_PAGE_SIZE) == 0 ? chip : NULL;
}

/* A chip that the UID points to wins. Of the others, the one with fewer pages is more common. */
static const struct chip *likelier(const struct chip *best, const struct chip *other,
                                   bool formatted)
{
    if (other->maker != 0 || other->plain_uid)
        return other;
    if (best != NULL && best->pages < other->pages)
        return best;
    return chip_likelier(best, other, formatted);
}

const struct chip *infer_chip(const struct nfcgw_image *image, unsigned limit)
{
    const struct chip *found = NULL;
    const bool formatted = cc_size(image) != 0;

    EACH_CHIP (chip)
        if (protects_own_config(image, chip, limit))
            found = likelier(found, chip, formatted);
    if (found != NULL)
        return found;
    EACH_CHIP (chip)
        if (ends_like(image, chip, limit))
            found = likelier(found, chip, formatted);
    return found != NULL ? found : protected_chip(image, limit);
}

/* Whether the tag may be this chip, with read protection from `limit` on. */
static bool may_be_protected(const struct nfcgw_image *image, const struct chip *chip,
                             unsigned limit)
{
    if (!uid_fits(image, chip) || limit >= chip_visible_end(chip))
        return false;
    /* Bits of the CC can be set but not cleared. Without a CC, only the maker can be checked. */
    if (cc_size(image) == 0 && image->tag.uid.bytes[0] != MAKER_NXP)
        return false;
    if (cc_size(image) != 0 && (cc_size(image) & chip->cc_size) != chip->cc_size)
        return false;
    if (chip->config_page == 0)
        return chip->key_config_page != 0;
    return limit <= chip->config_page || protects_own_config(image, chip, limit);
}

/* The version gives the size as a power of two. Its low bit means "more, but less than twice". */
static unsigned version_user_end(const struct nfcgw_image *image, bool at_most)
{
    const unsigned code = image->version[VERSION_SIZE_BYTE];
    const unsigned exponent = MIN((code + at_most) / 2, 10U);

    return FIRST_USER_PAGE + (1U << exponent) / NFCGW_PAGE_SIZE;
}

bool infer_hides_pages(const struct nfcgw_image *image, unsigned limit)
{
    if (image->chip != NULL)
        return limit < chip_visible_end(image->chip);
    if (limit >= PAGES_MAX)
        return false;
    if (limit < FIRST_DYNAMIC_PAGE)
        return true;
    /* A version that is not in the table still bounds the size of the user memory. */
    if (image->has_version)
        return !cc_fits_below(image, limit) && limit <= version_user_end(image, true);
    EACH_CHIP (chip)
        if (may_be_protected(image, chip, limit))
            return true;
    return !cc_fits_below(image, limit);
}

static unsigned answered_end(const struct nfcgw_image *image)
{
    return MAX(image->answered_end, image_known_end(image));
}

bool infer_is_foreign(const struct nfcgw_image *image)
{
    return image->chip == NULL && (image->has_version || answered_end(image) > largest_end(image));
}

unsigned infer_user_end(const struct nfcgw_image *image)
{
    const bool fits = cc_fits_below(image, answered_end(image));
    unsigned end = announced_end(image);

    if (image->chip != NULL)
        return image->chip->user_end;
    if (image->has_version) {
        if (!fits || end > version_user_end(image, true))
            end = MIN(end, version_user_end(image, false));
    } else if (infer_is_foreign(image) || (!fits && infer_hinted_end(image) == 0)) {
        end = 0;
    }
    return MAX(end, FIRST_DYNAMIC_PAGE);
}

bool infer_is_confirmed(const struct nfcgw_image *image)
{
    return image->chip != NULL &&
           (!image->type_inferred || chip_by_cc_size(cc_size(image)) == image->chip);
}

bool infer_could_be(const struct nfcgw_image *image, const struct chip *chip)
{
    if (image->chip != NULL && !image->type_inferred)
        return chip == image->chip;
    if (image->chip == NULL && image->has_version)
        return false;
    /* Some clones answer for more pages than any chip has. Their size rules out no chip. */
    return uid_fits(image, chip) && (answered_end(image) <= chip->readable_pages ||
                                     answered_end(image) > largest_end(image));
}

bool nfcgw_image_complete(const struct nfcgw_image *image)
{
    const unsigned count = nfcgw_image_page_count(image);

    for (unsigned page = 0; page < count; page++)
        if (image_lacks_page(image, page))
            return false;
    if (count == 0 || image->chip != NULL)
        return count > 0;
    /* An unknown chip may have more pages than were read, even after the right password. */
    return (image->auth == NFCGW_AUTH_NOT_NEEDED || image->auth == NFCGW_AUTH_OK) &&
           !infer_hides_pages(image, count);
}
