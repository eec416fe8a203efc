#include "tag/infer.h"

#include <string.h>

#include "base/bytes.h"
#include "tag/lego/lego.h"

/* The number of readable pages of the largest Ultralight or NTAG. */
static unsigned largest_end(void)
{
    unsigned end = 0;

    EACH_CHIP (chip)
        if (chip->family == NFCGW_FAMILY_ULTRALIGHT)
            end = MAX(end, chip->readable_pages);
    return end;
}

/* The size byte of the capability container, or 0 when the tag has none. */
static uint8_t cc_size(const struct nfcgw_image *image)
{
    const uint8_t *cc = nfcgw_image_page(image, CC_PAGE);

    return cc != NULL && cc[0] == CC_MAGIC ? cc[CC_SIZE_BYTE] : 0;
}

static bool cc_fits_below(const struct nfcgw_image *image, unsigned user_end)
{
    return FIRST_USER_PAGE + (unsigned)cc_size(image) * CC_SIZE_UNIT / NFCGW_PAGE_SIZE <= user_end;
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
        if (chip->family == NFCGW_FAMILY_ULTRALIGHT && chip->readable_pages > page)
            end = MIN(end, chip->readable_pages);
    return end;
}

/* Whether memory that ends at `limit` fits this chip, whose PWD and PACK read as zeros. */
static bool ends_like(const struct nfcgw_image *image, const struct chip *chip, unsigned limit)
{
    if (chip->family != NFCGW_FAMILY_ULTRALIGHT || chip->readable_pages != limit ||
        !cc_fits_below(image, chip->user_end))
        return false;
    if (chip->config_page == 0)
        return true;

    const uint8_t *secrets = image_pages(image, chip_visible_end(chip), 2);
    return secrets != NULL && all_zero(secrets, 2 * NFCGW_PAGE_SIZE);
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

    return chip->config_page != 0 && limit < chip->pages && config != NULL &&
           config[AUTH0_BYTE] == limit && cc_fits_below(image, chip->user_end);
}

static bool shares_cc_size(const struct chip *chip)
{
    EACH_CHIP (other)
        if (other != chip && other->cc_size == chip->cc_size)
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

const struct chip *infer_chip(const struct nfcgw_image *image, unsigned limit)
{
    const struct chip *found = NULL;
    const bool formatted = cc_size(image) != 0;

    EACH_CHIP (chip)
        if (protects_own_config(image, chip, limit))
            found = chip_likelier(found, chip, formatted);
    if (found != NULL)
        return found;
    EACH_CHIP (chip)
        if (ends_like(image, chip, limit))
            found = chip_likelier(found, chip, formatted);
    return found != NULL ? found : protected_chip(image, limit);
}

bool infer_hides_pages(const struct nfcgw_image *image, unsigned limit)
{
    if (image->chip != NULL)
        return limit < chip_visible_end(image->chip);
    /* A chip whose version is not in the table may have any size. */
    if (image->has_version)
        return limit < FIRST_DYNAMIC_PAGE || !cc_fits_below(image, limit);
    return limit < PAGES_MAX;
}

static unsigned answered_end(const struct nfcgw_image *image)
{
    return MAX(image->answered_end, image_known_end(image));
}

bool infer_is_foreign(const struct nfcgw_image *image)
{
    return image->chip == NULL && (image->has_version || answered_end(image) > largest_end());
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
    /* Some clones answer for more pages than any chip has. Their size rules out no chip. */
    return chip->family == NFCGW_FAMILY_ULTRALIGHT &&
           (answered_end(image) <= chip->readable_pages || answered_end(image) > largest_end());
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
    return image->auth == NFCGW_AUTH_NOT_NEEDED ||
           (image->auth == NFCGW_AUTH_OK && !infer_hides_pages(image, count));
}
