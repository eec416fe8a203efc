#include "tests/stress/invariants.h"

#include <string.h>

#include "base/error.h"

#define VIOLATION(...) FAIL(violation, NFCGW_ERR_FAILED, __VA_ARGS__)

enum {
    RETRIES_MAX = 3,
};

static const uint8_t *config_of(const struct sim_tag *tag, unsigned offset)
{
    return tag->memory + (tag->chip->config_page + offset) * NFCGW_PAGE_SIZE;
}

static unsigned wrong_passwords_allowed(const struct trial *trial, const struct trial_tag *subject,
                                        const char *driver)
{
    const struct sim_tag *tag = &subject->tag;
    const bool counts = (config_of(tag, ACCESS_OFFSET)[0] & ACCESS_AUTHLIM) != 0;
    const unsigned sent_by_reader = strcmp(driver, "toypad") == 0;

    if (trial->password_use == NFCGW_PASSWORD_NONE)
        return 0;
    /* If the tag shows that AUTHLIM is 0, a password whose reply was lost may be sent again. */
    if (trial->password_use == NFCGW_PASSWORD_GIVEN && !counts && tag->chip->config_page != 0 &&
        subject->open_end > (unsigned)tag->chip->config_page + ACCESS_OFFSET)
        return RETRIES_MAX;
    if (trial->password_use == NFCGW_PASSWORD_GIVEN)
        return memcmp(trial->password, config_of(tag, PWD_OFFSET), NFCGW_PASSWORD_SIZE) != 0;
    /* The factory password may be guessed where wrong ones are not counted. */
    return subject->is_toy ? 0 : sent_by_reader + !counts;
}

static enum nfcgw_status check_passwords(const struct trial *trial, const struct trial_tag *subject,
                                         const char *driver, struct nfcgw_error *violation)
{
    const struct sim_tag *tag = &subject->tag;

    if (tag->writes_done > 0)
        return VIOLATION("the tag was written");
    if (tag->passwords_refused > wrong_passwords_allowed(trial, subject, driver) ||
        (trial->password_use == NFCGW_PASSWORD_NONE && tag->passwords_seen > 0))
        return VIOLATION("a forbidden or repeated password reached %s",
                         nfcgw_uid_format(&tag->uid).text);
    return NFCGW_OK;
}

static enum nfcgw_status check_bytes(const struct sim_tag *tag, const struct nfcgw_image *image,
                                     struct nfcgw_error *violation)
{
    const bool classic = tag->chip->family == NFCGW_FAMILY_CLASSIC;
    const size_t size = classic ? NFCGW_BLOCK_SIZE : NFCGW_PAGE_SIZE;
    const size_t end =
        size * (classic ? tag->chip->pages : chip_visible_end(chip_get(tag->chip->type)));

    for (size_t i = 0; i < sizeof(image->bytes); i++)
        if (image->known[i] && (i >= end || image->bytes[i] != tag->memory[i]))
            return VIOLATION("page 0x%02zX is wrong", i / size);
    if (image->chip != NULL && !image->type_inferred && image->chip != chip_get(tag->chip->type))
        return VIOLATION("the type is wrong");
    return NFCGW_OK;
}

/*
 * Protection that starts where a smaller chip ends, or at that chip's unreadable PWD or PACK,
 * cannot be told from that chip by reading.
 */
static bool looks_like_smaller_chip(const struct trial_tag *subject,
                                    const struct nfcgw_image *image)
{
    return image->type_inferred && subject->open_end >= chip_visible_end(image->chip) &&
           subject->open_end <= image->chip->readable_pages;
}

static enum nfcgw_status check_complete(const struct trial_tag *subject, enum nfcgw_status status,
                                        const struct nfcgw_image *image,
                                        struct nfcgw_error *violation)
{
    const struct chip *chip = chip_get(subject->tag.chip->type);
    const bool complete = nfcgw_image_complete(image);

    if (chip->family == NFCGW_FAMILY_ULTRALIGHT && status == NFCGW_OK && !complete)
        return VIOLATION("a partial dump is called a success");
    if (!complete || looks_like_smaller_chip(subject, image))
        return NFCGW_OK;

    const bool classic = chip->family == NFCGW_FAMILY_CLASSIC;
    for (unsigned page = 0; page < (classic ? chip->pages : chip_visible_end(chip)); page++)
        if (image_lacks_page(image, page) ||
            (!classic && !chip_page_is_secret(chip, page) && nfcgw_image_page(image, page) == NULL))
            return VIOLATION("the dump is called complete without page 0x%02X", page);
    return NFCGW_OK;
}

enum nfcgw_status check_invariants(const struct trial *trial, const char *driver,
                                   enum nfcgw_status status, const struct nfcgw_image *image,
                                   struct nfcgw_error *violation)
{
    TRY(check_passwords(trial, &trial->first, driver, violation));
    TRY(check_passwords(trial, &trial->second, driver, violation));
    if ((image != NULL) != (status == NFCGW_OK || status == NFCGW_ERR_PASSWORD))
        return VIOLATION("the image does not go with the status");
    if (image == NULL)
        return NFCGW_OK;
    if (!nfcgw_uid_equal(nfcgw_image_uid(image), &trial->first.tag.uid))
        return VIOLATION("the UID is wrong");
    TRY(check_bytes(&trial->first.tag, image, violation));
    return check_complete(&trial->first, status, image, violation);
}
