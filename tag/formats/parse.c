#include "tag/formats/parse.h"

#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "base/text.h"
#include "base/uid.h"
#include "crc/crc.h"
#include "tag/classic.h"
#include "tag/infer.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"

enum {
    ATQA_UID_SIZE_BITS = 0xC0,
    SAK_VENDOR_BIT = 0x80,
    LONG_UID_SIZE = 8,
};

void parse_warn(struct parse *parse, const char *format, ...)
{
    char *text = parse->warning.text;
    const size_t used = strlen(text);
    char clause[NFCGW_MESSAGE_MAX];
    va_list arguments;

    va_start(arguments, format);
    text_format_escaped(clause, sizeof(clause), format, arguments);
    va_end(arguments);
    if (used == 0)
        memcpy(text, clause, strlen(clause) + 1);
    else if (used + strlen("; ") + strlen(clause) < sizeof(parse->warning.text))
        stpcpy(stpcpy(text + used, "; "), clause);
}

bool extras_may_follow(const struct chip *chip)
{
    return chip != NULL && (chip->type == CHIP_CLASSIC_1K || chip->plain_uid);
}

void extras_set_counter(struct extras *extras, unsigned index, uint32_t value)
{
    uint8_t bytes[sizeof(value)];

    store_le32(bytes, value);
    memcpy(extras->counters[index], bytes, COUNTER_SIZE);
}

bool parse_any_uid(struct nfcgw_uid *uid, const char *text)
{
    if (nfcgw_uid_parse(uid, text, NULL) == NFCGW_OK)
        return true;
    *uid = (struct nfcgw_uid){.length = LONG_UID_SIZE};
    return hex_decode_exact(text, uid->bytes, LONG_UID_SIZE);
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

/* Whether a Classic card's SAK and then its ATQA, with these bits for the UID's size, are here. */
static bool has_sak_and_atqa(const uint8_t *bytes, uint8_t size_bits)
{
    return parse_classic_chip(bytes[0], 1) != NULL &&
           (bytes[1] & ATQA_UID_SIZE_BITS) == size_bits && bytes[2] == 0;
}

/*
 * Block 0 starts with a 4-byte UID and its XOR, or with a 7-byte UID; the SAK and ATQA follow.
 * One in 256 of the longer UIDs has that XOR by chance.
 */
static struct nfcgw_uid uid_from_block(const uint8_t block[NFCGW_BLOCK_SIZE])
{
    bool is_double = (block[UID_DOUBLE + 1] & ATQA_UID_SIZE_BITS) == ATQA_DOUBLE_UID;

    if (checksum_xor(block, UID_SINGLE) == block[UID_SINGLE])
        is_double = has_sak_and_atqa(block + UID_DOUBLE, ATQA_DOUBLE_UID) &&
                    !has_sak_and_atqa(block + UID_SINGLE + 1, 0);

    struct nfcgw_uid uid = {.length = is_double ? UID_DOUBLE : UID_SINGLE};
    memcpy(uid.bytes, block, uid.length);
    return uid;
}

uint8_t parse_block0_sak(const uint8_t block[NFCGW_BLOCK_SIZE])
{
    return block[uid_from_block(block).length == UID_DOUBLE ? UID_DOUBLE : UID_SINGLE + 1];
}

static void set_aside_hidden_sectors(struct nfcgw_image *image)
{
    const unsigned first = chip_get(CHIP_CLASSIC_1K)->pages;
    const size_t start = (size_t)first * NFCGW_BLOCK_SIZE;
    const size_t size = (size_t)EV1_BLOCKS * NFCGW_BLOCK_SIZE - start;

    image->extras.page_count = (uint16_t)(EV1_BLOCKS - first);
    memcpy(image->extras.bytes, image->bytes + start, size);
    memcpy(image->extras.known, image->known + start, size);
}

void parse_guess_classic_chip(struct parse *parse)
{
    struct nfcgw_image *image = parse->image;
    const uint8_t sak = image->tag.sak != 0 ? image->tag.sak : parse_block0_sak(image->bytes);
    const struct chip *chip = parse_classic_chip(sak, parse->listed_end);

    if (chip == NULL && parse->listed_end == EV1_BLOCKS)
        set_aside_hidden_sectors(image);
    if (chip == NULL &&
        (parse->listed_end == EV1_BLOCKS || parse->listed_end <= chip_get(CHIP_CLASSIC_1K)->pages))
        chip = chip_get(CHIP_CLASSIC_1K);
    if (chip == NULL)
        chip = chip_by_size(NFCGW_FAMILY_CLASSIC, parse->listed_end, false);
    image_set_chip(image, chip != NULL ? chip : chip_get(CHIP_CLASSIC_4K), true);
}

const struct chip *parse_chip_by_cc(const uint8_t cc[NFCGW_PAGE_SIZE])
{
    const struct chip *chip = cc[0] == CC_MAGIC ? chip_by_cc_size(cc[CC_SIZE_BYTE]) : NULL;

    return chip != NULL ? chip : chip_get(CHIP_NTAG215);
}

/* A damaged byte further on in block 0 does not hide the UID, SAK and ATQA. */
static const uint8_t *uid_bytes(const struct nfcgw_image *image)
{
    if (!image_is_classic(image))
        return image_pages(image, 0, 2);
    return memchr(image->known, false, UID_DOUBLE + 3) == NULL ? image->bytes : NULL;
}

static enum nfcgw_status resolve_uid(struct parse *parse)
{
    struct nfcgw_tag *tag = &parse->image->tag;
    const bool classic = tag->family == NFCGW_FAMILY_CLASSIC;
    const uint8_t *head = uid_bytes(parse->image);

    if (head == NULL && tag->uid.length == 0 && classic && image_known_end(parse->image) > 0) {
        parse_warn(parse, "the UID is unknown, because the dump lacks block 0");
        return NFCGW_OK;
    }
    if (head == NULL && tag->uid.length == 0)
        return PARSE_FAIL(parse, "the dump has no UID: it lacks %s",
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

/* Whether the chip's config pages hold a configuration, and not user data or zeros. */
static bool shows_config(const struct nfcgw_image *image, const struct chip *chip)
{
    const uint8_t *config = image_pages(image, chip->config_page, 2);

    return chip->config_page != 0 && config != NULL && config[1] == 0 && config[AUTH0_BYTE] != 0 &&
           all_zero(config + NFCGW_PAGE_SIZE + 2, 2);
}

/*
 * The chip of a file that ends at `end`. A file may lack PWD and PACK, or be the start of a larger
 * chip: many tools read 16 pages of any tag.
 */
static const struct chip *chip_of_end(const struct nfcgw_image *image, unsigned end)
{
    const uint8_t *cc = nfcgw_image_page(image, CC_PAGE);
    const struct chip *chip = chip_by_size(image->tag.family, end, cc != NULL && cc[0] == CC_MAGIC);

    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT || cc == NULL)
        return chip;
    if (end == chip_visible_end(parse_chip_by_cc(cc)))
        return parse_chip_by_cc(cc);

    const unsigned announced =
        FIRST_USER_PAGE + (unsigned)cc[CC_SIZE_BYTE] * CC_SIZE_UNIT / NFCGW_PAGE_SIZE;
    if (chip == NULL || cc[0] != CC_MAGIC || announced <= chip->pages || shows_config(image, chip))
        return chip;
    return chip_by_cc_size(cc[CC_SIZE_BYTE]);
}

static const struct chip *inferred_chip(const struct parse *parse, unsigned end)
{
    const struct nfcgw_image *image = parse->image;
    const struct chip *chip = NULL;

    /* Rows that were listed but not read still show the size. */
    if (parse->listed_end > end)
        chip = chip_of_end(image, parse->listed_end);
    if (chip == NULL && image->tag.family == NFCGW_FAMILY_ULTRALIGHT)
        chip = infer_chip(image, end);
    if (chip == NULL && parse->listed_end <= end)
        chip = chip_of_end(image, end);
    return chip;
}

static enum nfcgw_status resolve_chip(struct parse *parse)
{
    struct nfcgw_image *image = parse->image;
    const unsigned end = image_known_end(image);
    const struct chip *by_version = image->has_version ? chip_by_version(image->version) : NULL;
    const struct chip *stated = by_version != NULL ? by_version : parse->stated_chip;

    if (stated != NULL && end > stated->pages)
        return PARSE_FAIL(
            parse,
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
static enum nfcgw_auth apparent_auth(const struct parse *parse)
{
    const struct nfcgw_image *image = parse->image;
    const struct protection protection = protection_of(image);
    const unsigned end = image_known_end(image);
    const bool lists_more =
        parse->listed_end > end || parse->stated_chip != NULL || image->has_version;

    /* A file of 16 pages shows where its tool stopped, not where a password starts. */
    if (image->chip != NULL && end == FIRST_DYNAMIC_PAGE && !protection.reads)
        return NFCGW_AUTH_NOT_NEEDED;
    /* A file that only ends early may be cut short, unless it ends at a toy's protected pages. */
    if (infer_hides_pages(image, end) &&
        (lists_more || protection.reads || lego_expects_limit(image, end)))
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

/* The first of the reserved bytes that end a page, or the page's size if there are none. */
static size_t first_reserved_byte(const struct chip *chip, unsigned page)
{
    const enum page_role role = chip_page_role(chip, page);

    if (role == PAGE_AUTH0 || role == PAGE_ACCESS) {
        if (chip->config_page == 0)
            return 1;
        return role == PAGE_ACCESS ? 2 : NFCGW_PAGE_SIZE;
    }
    if (role == PAGE_DYNAMIC_LOCK)
        return chip->mixed_freeze_bits != 0 ? 2 : 3;
    return role == PAGE_COUNTER ? 2 : NFCGW_PAGE_SIZE;
}

/* Gives the reserved bytes of a page that was read the values that the chip returns for them. */
static void fill_reserved_bytes(struct nfcgw_image *image)
{
    const struct chip *chip = image->chip;

    for (unsigned page = chip->user_end; page < chip->pages; page++) {
        const size_t start = (size_t)page * NFCGW_PAGE_SIZE;
        const bool is_lock = page == chip->dynamic_lock_page && chip->config_page != 0;

        for (size_t i = first_reserved_byte(chip, page); i < NFCGW_PAGE_SIZE; i++) {
            if (image->known[start] && !image->known[start + i]) {
                image->bytes[start + i] = is_lock ? DYNAMIC_LOCK_FILLER : 0;
                image->known[start + i] = true;
            }
        }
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
    classic_take_signature(image);
    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return NFCGW_OK;
    if (parse->omits_reserved && image->chip != NULL)
        fill_reserved_bytes(image);
    if (!parse->verbatim)
        image->auth = apparent_auth(parse);
    forget_blank_secrets(image);
    return NFCGW_OK;
}
