#include "tag/infer.h"

#include <string.h>

#include "base/bytes.h"
#include "tag/lego/lego.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name to declare. */
#define EACH_PAGED_CHIP(chip)                                                                      \
    for (const struct chip *chip = chip_get(CHIP_ULTRALIGHT); chip <= chip_get(CHIP_NTAG216);      \
         chip++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* 0 when the tag has no capability container. */
static unsigned cc_size(const struct nfcgw_image *image)
{
    const uint8_t *cc = nfcgw_image_page(image, CC_PAGE);

    return cc != NULL && cc[0] == CC_MAGIC ? cc[2] : 0;
}

static bool cc_fits_below(const struct nfcgw_image *image, unsigned user_end)
{
    return FIRST_USER_PAGE + cc_size(image) * CC_SIZE_UNIT / NFCGW_PAGE_SIZE <= user_end;
}

/* Where several chips share a container, the one that people most often have. */
static const struct chip *hinted_chip(const struct nfcgw_image *image)
{
    static const enum chip_type usual[] = {CHIP_ULTRALIGHT, CHIP_NTAG212, CHIP_NTAG213,
                                           CHIP_NTAG215, CHIP_NTAG216};

    for (size_t i = 0; i < COUNT_OF(usual); i++)
        if (chip_get(usual[i])->cc_size == cc_size(image))
            return chip_get(usual[i]);
    return NULL;
}

unsigned infer_hinted_end(const struct nfcgw_image *image)
{
    const struct chip *chip = hinted_chip(image);

    return chip != NULL ? chip->readable_pages : 0;
}

unsigned infer_next_end(const struct nfcgw_image *image, unsigned page)
{
    unsigned end = PAGES_MAX;

    if (infer_hinted_end(image) > page)
        return infer_hinted_end(image);
    EACH_PAGED_CHIP (chip)
        if (chip->readable_pages > page)
            end = MIN(end, chip->readable_pages);
    return end;
}

/* Whether memory that ends at `limit` ends as this chip's does: PWD and PACK read as zeros. */
static bool ends_like(const struct nfcgw_image *image, const struct chip *chip, unsigned limit)
{
    if (chip->readable_pages != limit || !cc_fits_below(image, chip->user_end))
        return false;
    if (chip->config_page == 0)
        return true;

    const uint8_t *secrets = image_pages(image, chip_visible_end(chip), 2);
    return secrets != NULL && all_zero(secrets, 2 * NFCGW_PAGE_SIZE);
}

bool infer_expects_end(const struct nfcgw_image *image, unsigned page)
{
    if (page == LEGO_PROTECTED_PAGE)
        return lego_looks_genuine(image);
    if (image->chip != NULL)
        return false;
    EACH_PAGED_CHIP (chip)
        if (chip->cc_size == cc_size(image) && ends_like(image, chip, page))
            return true;
    return false;
}

/* Protection that starts inside the config pages leaves AUTH0 readable, and it names the limit. */
static bool protects_own_config(const struct nfcgw_image *image, const struct chip *chip,
                                unsigned limit)
{
    const uint8_t *config = nfcgw_image_page(image, chip->config_page);

    return chip->config_page != 0 && limit < chip->pages && config != NULL &&
           config[AUTH0_BYTE] == limit && cc_fits_below(image, chip->user_end);
}

/* A protected chip is named only by what no other chip leaves the factory with. */
static const struct chip *protected_chip(const struct nfcgw_image *image, unsigned limit)
{
    static const uint8_t ntag213_lock_control[] = {0x01, 0x03, 0xA0, 0x0C};
    const struct chip *chip = hinted_chip(image);
    const uint8_t *first = nfcgw_image_page(image, FIRST_USER_PAGE);

    if (chip == NULL || chip->readable_pages <= limit || image->has_version)
        return NULL;
    if (chip->type == CHIP_NTAG213)
        return first != NULL && memcmp(first, ntag213_lock_control, NFCGW_PAGE_SIZE) == 0 ? chip
                                                                                          : NULL;
    return chip->type > CHIP_NTAG213 ? chip : NULL;
}

const struct chip *infer_chip(const struct nfcgw_image *image, unsigned limit)
{
    const struct chip *found = NULL;

    /* Two sizes fit an EV1 and an NTAG alike. Only the NTAG, listed later, comes formatted. */
    EACH_PAGED_CHIP (chip)
        if (protects_own_config(image, chip, limit) && (found == NULL || cc_size(image) != 0))
            found = chip;
    if (found != NULL)
        return found;
    EACH_PAGED_CHIP (chip)
        if (ends_like(image, chip, limit) && (found == NULL || cc_size(image) != 0))
            found = chip;
    return found != NULL ? found : protected_chip(image, limit);
}

bool infer_hides_pages(const struct nfcgw_image *image, unsigned limit)
{
    if (image->chip != NULL)
        return limit < chip_visible_end(image->chip);
    /* A version outside the table explains an odd size. */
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
    return image->chip == NULL &&
           (image->has_version || answered_end(image) > chip_get(CHIP_NTAG216)->readable_pages);
}

bool infer_is_confirmed(const struct nfcgw_image *image)
{
    return image->chip != NULL && (!image->type_inferred || hinted_chip(image) == image->chip);
}

bool infer_could_be(const struct nfcgw_image *image, const struct chip *chip)
{
    if (image->chip != NULL && !image->type_inferred)
        return chip == image->chip;
    /* A clone that answers for more pages than any chip has says nothing by its size. */
    return chip->family == NFCGW_FAMILY_ULTRALIGHT &&
           (answered_end(image) <= chip->readable_pages ||
            answered_end(image) > chip_get(CHIP_NTAG216)->readable_pages);
}
