/* The last step of reading any format. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/uid.h"
#include "crc/crc.h"
#include "tag/formats/format.h"
#include "tag/infer.h"
#include "tag/locks.h"

enum {
    ATQA_UID_SIZE_BITS = 0xC0,
};

/* Block 0 starts with four UID bytes and their XOR, or with seven, the SAK and the ATQA. */
static struct nfcgw_uid uid_from_block(const uint8_t block[NFCGW_BLOCK_SIZE])
{
    const bool is_double = checksum_xor(block, UID_SINGLE) != block[UID_SINGLE] &&
                           (block[UID_DOUBLE + 1] & ATQA_UID_SIZE_BITS) == ATQA_DOUBLE_UID;
    struct nfcgw_uid uid = {.length = is_double ? UID_DOUBLE : UID_SINGLE};

    memcpy(uid.bytes, block, uid.length);
    return uid;
}

static enum nfcgw_status settle_uid(struct parse *parse)
{
    struct nfcgw_tag *tag = &parse->image->tag;
    const bool classic = tag->family == NFCGW_FAMILY_CLASSIC;
    const uint8_t *head = image_pages(parse->image, 0, classic ? 1 : 2);

    if (head == NULL && tag->uid.length == 0)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "the dump has no UID: it lacks %s",
                    classic ? "block 0" : "page 0 or 1");
    if (head == NULL)
        return NFCGW_OK;

    const struct nfcgw_uid held = classic ? uid_from_block(head) : uid_from_pages(head);
    if (tag->uid.length == 0)
        tag->uid = held;
    else if (!classic && !nfcgw_uid_equal(&tag->uid, &held))
        parse_warn(parse, "the file gives the UID %s, but pages 0 and 1 hold %s",
                   nfcgw_uid_format(&tag->uid).text, nfcgw_uid_format(&held).text);
    else if (classic && memcmp(tag->uid.bytes, head, tag->uid.length) != 0)
        parse_warn(parse, "the file gives the UID %s, but block 0 holds %s",
                   nfcgw_uid_format(&tag->uid).text, nfcgw_uid_format(&held).text);
    return NFCGW_OK;
}

/* Where an EV1 and an NTAG have the same size, only the NTAG, listed later, comes formatted. */
static const struct chip *chip_of_size(const struct nfcgw_image *image, unsigned pages)
{
    const uint8_t *cc = nfcgw_image_page(image, CC_PAGE);
    const struct chip *found = NULL;

    for (enum chip_type type = 0; type < CHIP_COUNT; type++) {
        const struct chip *chip = chip_get(type);

        if (chip->family == image->tag.family &&
            (chip->pages == pages || chip->readable_pages == pages) &&
            (found == NULL || (cc != NULL && cc[0] == CC_MAGIC)))
            found = chip;
    }
    return found;
}

static void drop_rollover(struct parse *parse)
{
    struct nfcgw_image *image = parse->image;
    const unsigned end = image_known_end(image);

    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT || image_pages(image, 0, end) == NULL)
        return;

    const unsigned kept = (unsigned)pages_before_rollover(image->bytes, end);
    for (unsigned page = kept; page < end; page++)
        image_forget_page(image, page);
    if (kept < end) {
        parse->listed_end = 0;
        parse_warn(parse, "what follows page 0x%02X repeats the first pages, and was left out",
                   kept - 1);
    }
}

static const struct chip *inferred_chip(const struct parse *parse, unsigned end)
{
    const struct nfcgw_image *image = parse->image;
    const struct chip *chip = NULL;

    /* Rows that were listed but not read still show the size. */
    if (parse->listed_end > end)
        chip = chip_of_size(image, parse->listed_end);
    if (chip == NULL && image->tag.family == NFCGW_FAMILY_ULTRALIGHT)
        chip = infer_chip(image, end);
    return chip != NULL || parse->listed_end > end ? chip : chip_of_size(image, end);
}

static enum nfcgw_status settle_chip(struct parse *parse)
{
    struct nfcgw_image *image = parse->image;
    const unsigned end = image_known_end(image);
    const struct chip *by_version = image->has_version ? chip_by_version(image->version) : NULL;
    const struct chip *stated = by_version != NULL ? by_version : parse->named;

    if (stated != NULL && end > stated->pages)
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "the dump contradicts itself: its type, %s, ends at 0x%02X, but its data at "
                    "0x%02X",
                    stated->name, stated->pages - 1U, end - 1);
    if (stated != NULL || image->has_version)
        image_set_chip(image, stated, false);
    else
        image_set_chip(image, inferred_chip(parse, end), true);
    return NFCGW_OK;
}

/* Other formats do not say whether a password was used, but what they hold shows it. */
static enum nfcgw_auth apparent_auth(const struct nfcgw_image *image)
{
    const struct protection protection = protection_of(image);

    if (infer_hides_pages(image, image_known_end(image)))
        return NFCGW_AUTH_NO_PASSWORD;
    return protection.reads && nfcgw_image_page(image, protection.first_page) != NULL
               ? NFCGW_AUTH_OK
               : NFCGW_AUTH_NOT_NEEDED;
}

/* A chip gives zeros for its secrets, so zeros in a file say nothing about them. */
static void forget_blank_secrets(struct nfcgw_image *image)
{
    for (unsigned page = 0; page < PAGES_MAX; page++) {
        const uint8_t *bytes = nfcgw_image_page(image, page);

        if (bytes != NULL && chip_page_is_secret(image->chip, page) &&
            all_zero(bytes, NFCGW_PAGE_SIZE))
            image_forget_page(image, page);
    }
}

enum nfcgw_status parse_finish(struct parse *parse)
{
    struct nfcgw_image *image = parse->image;

    TRY(settle_uid(parse));
    if (!parse->verbatim && image->chip == NULL) {
        drop_rollover(parse);
        TRY(settle_chip(parse));
    }
    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return NFCGW_OK;
    if (!parse->verbatim)
        image->auth = apparent_auth(image);
    forget_blank_secrets(image);
    return NFCGW_OK;
}
