#include "tag/formats/parse.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "base/uid.h"
#include "crc/crc.h"
#include "tag/infer.h"
#include "tag/locks.h"

enum {
    ATQA_UID_SIZE_BITS = 0xC0,
    SAK_VENDOR_BIT = 0x80,
};

/* Sets the warning, unless there is one already. */
NFCGW_PRINTF(2, 3) static void parse_warn(struct parse *parse, const char *format, ...)
{
    va_list arguments;

    if (parse->warning.text[0] != '\0')
        return;
    va_start(arguments, format);
    text_format_escaped(parse->warning.text, sizeof(parse->warning.text), format, arguments);
    va_end(arguments);
}

void parse_keep_version(struct parse *parse, const uint8_t version[VERSION_SIZE])
{
    memcpy(parse->image->version, version, VERSION_SIZE);
    parse->image->has_version = !all_zero(version, VERSION_SIZE);
}

void parse_keep_signature(struct parse *parse, const uint8_t signature[SIGNATURE_SIZE])
{
    memcpy(parse->image->signature, signature, SIGNATURE_SIZE);
    parse->image->has_signature = !all_zero(signature, SIGNATURE_SIZE);
}

bool source_has_check_bytes(struct source source, size_t offset)
{
    return source.length > offset + 2 * NFCGW_PAGE_SIZE &&
           uid_check_bytes_valid(source.bytes + offset);
}

size_t pages_before_rollover(const uint8_t *bytes, size_t pages)
{
    /* If pages 0 and 1 are equal they hold filler, not a UID, and a repeat proves nothing. */
    if (pages < PAGES_PER_READ || load_le32(bytes) == load_le32(bytes + NFCGW_PAGE_SIZE))
        return pages;
    for (size_t extra = 1; extra < PAGES_PER_READ; extra++)
        if (memcmp(bytes + (pages - extra) * NFCGW_PAGE_SIZE, bytes, extra * NFCGW_PAGE_SIZE) == 0)
            return pages - extra;
    return pages;
}

const struct chip *parse_classic_chip(uint8_t sak, unsigned blocks)
{
    const struct chip *chip = chip_by_sak(0, sak & (uint8_t)~SAK_VENDOR_BIT);

    return chip != NULL && chip->pages >= blocks ? chip : NULL;
}

/* Block 0 starts with a 4-byte UID and its XOR, or with a 7-byte UID, the SAK and the ATQA. */
static struct nfcgw_uid uid_from_block(const uint8_t block[NFCGW_BLOCK_SIZE])
{
    const bool is_double = checksum_xor(block, UID_SINGLE) != block[UID_SINGLE] &&
                           (block[UID_DOUBLE + 1] & ATQA_UID_SIZE_BITS) == ATQA_DOUBLE_UID;
    struct nfcgw_uid uid = {.length = is_double ? UID_DOUBLE : UID_SINGLE};

    memcpy(uid.bytes, block, uid.length);
    return uid;
}

static enum nfcgw_status resolve_uid(struct parse *parse)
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

static const struct chip *chip_of_size(const struct nfcgw_image *image, unsigned pages)
{
    const uint8_t *cc = nfcgw_image_page(image, CC_PAGE);

    return chip_by_size(image->tag.family, pages, cc != NULL && cc[0] == CC_MAGIC);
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
    if (chip == NULL && parse->listed_end <= end)
        chip = chip_of_size(image, end);
    return chip;
}

static enum nfcgw_status resolve_chip(struct parse *parse)
{
    struct nfcgw_image *image = parse->image;
    const unsigned end = image_known_end(image);
    const struct chip *by_version = image->has_version ? chip_by_version(image->version) : NULL;
    const struct chip *stated = by_version != NULL ? by_version : parse->stated_chip;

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

/* Only the native format records `auth`. For the others it is inferred from the pages. */
static enum nfcgw_auth apparent_auth(const struct nfcgw_image *image)
{
    const struct protection protection = protection_of(image);

    if (infer_hides_pages(image, image_known_end(image)))
        return NFCGW_AUTH_NO_PASSWORD;
    if (protection.reads && nfcgw_image_page(image, protection.first_page) != NULL)
        return NFCGW_AUTH_OK;
    return NFCGW_AUTH_NOT_NEEDED;
}

/* A chip returns zeros for PWD and PACK, so zeros in a file do not mean that they are zero. */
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

    TRY(resolve_uid(parse));
    if (!parse->verbatim && image->chip == NULL) {
        drop_rollover(parse);
        TRY(resolve_chip(parse));
    }
    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return NFCGW_OK;
    if (!parse->verbatim)
        image->auth = apparent_auth(image);
    forget_blank_secrets(image);
    return NFCGW_OK;
}
