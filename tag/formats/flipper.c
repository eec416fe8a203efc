/* Reads the .nfc files of a Flipper Zero: lines of "Key: value". */
#include <limits.h>
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "base/text.h"
#include "base/uid.h"
#include "tag/classic.h"
#include "tag/formats/format.h"
#include "tag/formats/lines.h"

enum {
    FILE_VERSION_MIN = 2,
    FILE_VERSION_MAX = 4,
    DATA_FORMAT_MAX = 2,
    KEY_MAP_SIZE = 8,
};

enum key {
    FILETYPE,
    FILE_VERSION,
    DEVICE_TYPE,
    UID,
    ATQA,
    SAK,
    DATA_FORMAT,
    ULTRALIGHT_TYPE,
    SIGNATURE,
    CHIP_VERSION,
    PAGES_TOTAL,
    PAGES_READ,
    CLASSIC_TYPE,
    KEY_A_MAP,
    KEY_B_MAP,
    COUNTER_0,
    COUNTER_1,
    COUNTER_2,
    TEARING_0,
    TEARING_1,
    TEARING_2,
    FAILED_AUTHS,
    KEY_COUNT,
};

static const char *const key_names[KEY_COUNT] = {
    [FILETYPE] = "Filetype",
    [FILE_VERSION] = "Version",
    [DEVICE_TYPE] = "Device type",
    [UID] = "UID",
    [ATQA] = "ATQA",
    [SAK] = "SAK",
    [DATA_FORMAT] = "Data format version",
    [ULTRALIGHT_TYPE] = "NTAG/Ultralight type",
    [SIGNATURE] = "Signature",
    [CHIP_VERSION] = "Mifare version",
    [PAGES_TOTAL] = "Pages total",
    [PAGES_READ] = "Pages read",
    [CLASSIC_TYPE] = "Mifare Classic type",
    [KEY_A_MAP] = "Key A map",
    [KEY_B_MAP] = "Key B map",
    [COUNTER_0] = "Counter 0",
    [COUNTER_1] = "Counter 1",
    [COUNTER_2] = "Counter 2",
    [TEARING_0] = "Tearing 0",
    [TEARING_1] = "Tearing 1",
    [TEARING_2] = "Tearing 2",
    [FAILED_AUTHS] = "Failed authentication attempts",
};

struct flipper {
    struct parse *parse;
    unsigned line[KEY_COUNT]; /* 0 when the key is missing */
    char value[KEY_COUNT][LINE_TEXT_MAX];
};

bool flipper_claims(const struct parse *parse)
{
    struct lines lines = {.rest = parse->source};

    return lines_find(&lines, "Filetype:");
}

static enum nfcgw_status fail_key(const struct flipper *file, enum key key, const char *wanted)
{
    if (file->line[key] == 0)
        return PARSE_FAIL(file->parse, "the Flipper file lacks \"%s\"; is it cut short?",
                          key_names[key]);
    return PARSE_FAIL(file->parse, "line %u: \"%s\" must be %s", file->line[key], key_names[key],
                      wanted);
}

/* Leaves `bytes` alone when the key is missing. */
static enum nfcgw_status optional_hex(const struct flipper *file, enum key key, uint8_t *bytes,
                                      size_t length)
{
    if (file->line[key] != 0 && !hex_decode_exact(file->value[key], bytes, length))
        return PARSE_FAIL(file->parse, "line %u: \"%s\" must be %zu hex digits", file->line[key],
                          key_names[key], 2 * length);
    return NFCGW_OK;
}

static enum nfcgw_family family_of(const char *device_type)
{
    if (strcasestr(device_type, "Classic") != NULL)
        return NFCGW_FAMILY_CLASSIC;
    if (strcasestr(device_type, "NTAG") != NULL || strcasestr(device_type, "Ultralight") != NULL)
        return NFCGW_FAMILY_ULTRALIGHT;
    return NFCGW_FAMILY_OTHER;
}

/* A row with the right number of words, of which one is not a byte, has that byte unknown. */
static bool scan_with_one_typo(struct row *row, const char *text, size_t size)
{
    unsigned typos = 0;

    *row = (struct row){0};
    for (text = after_blanks(text); *text != '\0' && row->length < size; row->length++) {
        const size_t length = strcspn(text, BLANKS);

        if (length != 2 || (!row_put_byte(row, text) && strncmp(text, "??", length) != 0))
            typos++;
        text = after_blanks(text + length);
    }
    return *text == '\0' && row->length == size && typos == 1;
}

/* `number` is what follows "Page" or "Block". */
static enum nfcgw_status read_row(struct parse *parse, const struct chip *chip, unsigned line,
                                  const char *number)
{
    const size_t size = nfcgw_image_page_size(parse->image);
    struct row row;
    unsigned page = 0;
    const char *bytes = row_number(number, 10, &page);
    const bool numbered = bytes != NULL && *bytes == ':';
    const bool whole = numbered && row_scan_page(&row, bytes, parse->image);

    if (!numbered || (!whole && !scan_with_one_typo(&row, bytes + 1, size)))
        return PARSE_FAIL(parse, "line %u needs a decimal number, a colon and %zu bytes in hex",
                          line, size);
    if (!whole)
        parse_warn(parse, "line %u has a byte that is not two hex digits; it counts as unknown",
                   line);

    const enum nfcgw_status status = row_store_for_chip(parse, chip, page, &row);
    if (status != NFCGW_OK)
        error_prepend(parse->error, "line %u: ", line);
    return status;
}

/* Pages after the last of `chip`, which may be NULL, go to the image's extras. */
static enum nfcgw_status read_rows(struct parse *parse, const struct chip *chip, const char *prefix)
{
    struct lines lines = {.rest = parse->source};

    while (lines_find(&lines, prefix))
        TRY(read_row(parse, chip, lines.number, after_prefix(lines.text, prefix)));
    return NFCGW_OK;
}

/* Stores the value of a "Key: value" line. Unknown keys are ignored. */
static enum nfcgw_status store_value(struct flipper *file, const struct lines *lines)
{
    for (enum key key = 0; key < KEY_COUNT; key++) {
        const char *colon = after_prefix(lines->text, key_names[key]);

        if (colon == NULL || *colon != ':')
            continue;
        if (file->line[key] != 0)
            return PARSE_FAIL(file->parse, "line %u: \"%s\" comes again; keep one tag to a file",
                              lines->number, key_names[key]);
        file->line[key] = lines->number;
        text_copy(file->value[key], LINE_TEXT_MAX, after_prefix(colon, ":"));
        if (key == DEVICE_TYPE)
            file->parse->image->tag.family = family_of(file->value[key]);
        return NFCGW_OK;
    }
    /* Ignoring a mistyped "Pages read" would turn unread pages into zeros. */
    if (after_prefix(lines->text, "Pages") != NULL)
        return PARSE_FAIL(file->parse, "line %u is neither \"Pages total:\" nor \"Pages read:\"",
                          lines->number);
    return NFCGW_OK;
}

static enum nfcgw_status read_header(const struct flipper *file)
{
    struct nfcgw_tag *tag = &file->parse->image->tag;
    uint8_t atqa[sizeof(tag->atqa)] = {0};
    uint32_t version = 0, data_format = 0;

    if (strcasecmp(file->value[FILETYPE], "Flipper NFC device") != 0)
        return fail_key(file, FILETYPE, "\"Flipper NFC device\"; other files hold no dump");
    if (!text_to_number(file->value[FILE_VERSION], FILE_VERSION_MAX, &version) ||
        version < FILE_VERSION_MIN)
        return fail_key(file, FILE_VERSION, "2, 3 or 4 for this nfcgw to read the file");
    if (file->line[DATA_FORMAT] != 0 && tag->family != NFCGW_FAMILY_OTHER &&
        !text_to_number(file->value[DATA_FORMAT], DATA_FORMAT_MAX, &data_format))
        return fail_key(file, DATA_FORMAT, "1 or 2 for this nfcgw to read the file");
    if (file->value[DEVICE_TYPE][0] == '\0')
        return fail_key(file, DEVICE_TYPE, "the kind of tag");
    if (tag->family == NFCGW_FAMILY_OTHER) {
        if (!parse_any_uid(&tag->uid, file->value[UID]))
            return fail_key(file, UID, "4, 7, 8 or 10 bytes in hex");
    } else if (nfcgw_uid_parse(&tag->uid, file->value[UID], NULL) != NFCGW_OK) {
        return fail_key(file, UID, "4, 7 or 10 bytes in hex");
    }
    TRY(optional_hex(file, ATQA, atqa, sizeof(atqa)));
    tag->atqa = version == FILE_VERSION_MIN ? load_le16(atqa) : load_be16(atqa);
    return optional_hex(file, SAK, &tag->sak, sizeof(tag->sak));
}

/* A Flipper lists every page, read or not. */
static enum nfcgw_status check_rows(const struct parse *parse, const char *unit, unsigned total)
{
    const unsigned end = parse->listed_end + parse->image->extras.page_count;

    if (end > total)
        return PARSE_FAIL(parse,
                          "the Flipper file has \"%s %u\", but gives the tag only %u of them", unit,
                          end - 1, total);
    for (unsigned page = 0; page < total; page++)
        if (page >= end || (page < parse->listed_end && !parse->listed[page]))
            return PARSE_FAIL(parse, "the Flipper file lacks \"%s %u\"; is it cut short?", unit,
                              page);
    return NFCGW_OK;
}

static uint32_t optional_number(const struct flipper *file, enum key key, uint32_t max)
{
    uint32_t number = 0;

    if (file->line[key] == 0 || text_to_number(file->value[key], max, &number))
        return number;
    parse_warn(file->parse, "line %u: \"%s\" is not a number up to %u, and was left out",
               file->line[key], key_names[key], max);
    return 0;
}

/* The memory does not depend on these values, so a bad one only gives a warning. */
static void read_counters(const struct flipper *file)
{
    struct extras *extras = &file->parse->image->extras;

    for (unsigned i = 0; i < COUNTER_COUNT; i++) {
        const enum key key = TEARING_0 + i;
        uint8_t flag = 0;

        extras_set_counter(extras, i, optional_number(file, COUNTER_0 + i, COUNTER_MAX));
        if (file->line[key] == 0 || hex_decode_exact(file->value[key], &flag, sizeof(flag)))
            extras->tearing[i] = flag;
        else
            parse_warn(file->parse, "line %u: \"%s\" is not a byte in hex, and was left out",
                       file->line[key], key_names[key]);
    }
    extras->failed_auths = optional_number(file, FAILED_AUTHS, UINT32_MAX);
}

/* Some converters give the first seven bytes of memory, with a check byte, as the UID. */
static void correct_uid(struct nfcgw_image *image)
{
    const uint8_t *head = image_pages(image, 0, CC_PAGE);

    if (head != NULL && image->tag.uid.length == UID_DOUBLE && uid_check_bytes_valid(head) &&
        memcmp(image->tag.uid.bytes, head, UID_DOUBLE) == 0)
        image->tag.uid = uid_from_pages(head);
}

/* The pages after "Pages read" hold zeros, and config bytes that the firmware made up. */
static void forget_unread(struct parse *parse, unsigned read)
{
    struct extras *extras = &parse->image->extras;
    const size_t kept = (size_t)(read - MIN(read, parse->listed_end)) * NFCGW_PAGE_SIZE;

    for (unsigned page = read; page < parse->listed_end; page++)
        image_forget_page(parse->image, page);
    memset(extras->bytes + kept, 0, sizeof(extras->bytes) - kept);
    memset(extras->known + kept, false, sizeof(extras->known) - kept);
}

static enum nfcgw_status read_ultralight(const struct flipper *file)
{
    struct parse *parse = file->parse;
    uint8_t version[VERSION_SIZE] = {0};
    uint8_t signature[SIGNATURE_SIZE] = {0};
    uint32_t total = 0;

    TRY(optional_hex(file, CHIP_VERSION, version, sizeof(version)));
    TRY(optional_hex(file, SIGNATURE, signature, sizeof(signature)));
    image_set_version(parse->image, version);
    image_set_signature(parse->image, signature);
    parse->stated_chip = chip_by_description(
        file->value[file->line[ULTRALIGHT_TYPE] != 0 ? ULTRALIGHT_TYPE : DEVICE_TYPE]);

    const struct chip *chip = parse->image->has_version ? chip_by_version(version) : NULL;
    if (chip == NULL)
        chip = parse->stated_chip;
    TRY(read_rows(parse, chip, "Page "));
    if (!text_to_number(file->value[PAGES_TOTAL], extras_may_follow(chip) ? UINT16_MAX : PAGES_MAX,
                        &total))
        return fail_key(file, PAGES_TOTAL, "a number up to 256");
    uint32_t read = total;
    if (file->line[PAGES_READ] != 0 && !text_to_number(file->value[PAGES_READ], total, &read))
        return fail_key(file, PAGES_READ, "a number up to \"Pages total\"");
    TRY(check_rows(parse, "Page", total));
    forget_unread(parse, read);
    read_counters(file);
    correct_uid(parse->image);
    return NFCGW_OK;
}

static bool map_has(const uint8_t map[KEY_MAP_SIZE], unsigned sector)
{
    return (map[KEY_MAP_SIZE - 1 - sector / CHAR_BIT] >> sector % CHAR_BIT & 1) != 0;
}

/*
 * Old files have no "??". They have a bitmap of the keys that were found, and a sector with neither
 * key was not read.
 */
static enum nfcgw_status apply_key_maps(const struct flipper *file)
{
    struct nfcgw_image *image = file->parse->image;
    uint8_t found_a[KEY_MAP_SIZE], found_b[KEY_MAP_SIZE];

    memset(found_a, UINT8_MAX, sizeof(found_a));
    memset(found_b, UINT8_MAX, sizeof(found_b));
    TRY(optional_hex(file, KEY_A_MAP, found_a, sizeof(found_a)));
    TRY(optional_hex(file, KEY_B_MAP, found_b, sizeof(found_b)));
    for (unsigned block = 0; block < file->parse->listed_end; block++) {
        const bool has_a = map_has(found_a, classic_sector(block));
        const bool has_b = map_has(found_b, classic_sector(block));

        if (!has_a && !has_b)
            image_forget_page(image, block);
        else if (classic_is_trailer(block) && has_a != has_b)
            classic_forget_key(image, block, has_a ? NFCGW_KEY_B : NFCGW_KEY_A);
    }
    return NFCGW_OK;
}

static enum nfcgw_status read_classic(const struct flipper *file)
{
    const struct chip *chip = chip_by_flipper_name(NFCGW_FAMILY_CLASSIC, file->value[CLASSIC_TYPE]);

    if (chip == NULL)
        return fail_key(file, CLASSIC_TYPE, "MINI, 1K or 4K");
    file->parse->stated_chip = chip;
    TRY(read_rows(file->parse, NULL, "Block "));
    TRY(check_rows(file->parse, "Block", chip->pages));
    return apply_key_maps(file);
}

static void keep_lines(struct parse *parse)
{
    char *kept = parse->image->extras.flipper_lines;
    struct lines lines = {.rest = parse->source};
    size_t used = 0;

    while (lines_next_uncommented(&lines)) {
        if (used + lines.whole.length + sizeof("\n") > FLIPPER_LINES_MAX) {
            memset(kept, 0, used);
            parse_warn(parse, "this card's data is too long to keep; only its UID and type are");
            return;
        }
        text_repair(kept + used, FLIPPER_LINES_MAX - used - 1, lines.whole.bytes,
                    lines.whole.length);
        used += strlen(kept + used);
        kept[used++] = '\n';
    }
}

enum nfcgw_status flipper_parse(struct parse *parse)
{
    struct flipper file = {.parse = parse};
    struct lines lines = {.rest = parse->source};
    const struct nfcgw_tag *tag = &parse->image->tag;

    while (lines_next_uncommented(&lines))
        TRY(store_value(&file, &lines));
    TRY(read_header(&file));
    if (tag->family == NFCGW_FAMILY_ULTRALIGHT)
        return read_ultralight(&file);
    if (tag->family == NFCGW_FAMILY_CLASSIC)
        return read_classic(&file);

    /* For any other card, only the UID, ATQA and SAK are used. The rest is passed on. */
    keep_lines(parse);
    parse->verbatim = true;
    image_set_chip(parse->image, chip_by_sak(tag->atqa, tag->sak), true);
    return NFCGW_OK;
}
