/* The .nfc files of a Flipper Zero: lines of "Key: value". */
#include <limits.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/hex.h"
#include "base/text.h"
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
        return FAIL(file->parse->error, NFCGW_ERR_INPUT,
                    "the Flipper file lacks \"%s\"; is it cut short?", key_names[key]);
    return FAIL(file->parse->error, NFCGW_ERR_INPUT, "line %u: \"%s\" must be %s", file->line[key],
                key_names[key], wanted);
}

/* Leaves `bytes` alone when the key is missing. */
static enum nfcgw_status optional_hex(const struct flipper *file, enum key key, uint8_t *bytes,
                                      size_t length)
{
    if (file->line[key] != 0 && !hex_decode_exact(file->value[key], bytes, length))
        return FAIL(file->parse->error, NFCGW_ERR_INPUT, "line %u: \"%s\" must be %zu hex digits",
                    file->line[key], key_names[key], 2 * length);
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

/* `number` is what follows "Page" or "Block". */
static enum nfcgw_status read_row(struct parse *parse, unsigned line, const char *number)
{
    struct row row;
    unsigned page = 0;
    const char *bytes = row_number(number, 10, &page);

    if (bytes == NULL || *bytes != ':' || !row_scan_page(&row, bytes, parse->image))
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "line %u needs a decimal number, a colon and %zu bytes in hex", line,
                    image_page_size(parse->image));
    return row_store_line(parse, line, page, &row);
}

/* Stores the value of a "Key: value" line. Unknown keys, such as the counters, are ignored. */
static enum nfcgw_status store_value(struct flipper *file, const struct lines *lines)
{
    for (enum key key = 0; key < KEY_COUNT; key++) {
        const char *colon = after_prefix(lines->text, key_names[key]);

        if (colon == NULL || *colon != ':')
            continue;
        if (file->line[key] != 0)
            return FAIL(file->parse->error, NFCGW_ERR_INPUT,
                        "line %u: \"%s\" comes again; keep one tag to a file", lines->number,
                        key_names[key]);
        file->line[key] = lines->number;
        text_copy(file->value[key], LINE_TEXT_MAX, after_prefix(colon, ":"));
        if (key == DEVICE_TYPE && file->parse->listed_end == 0)
            file->parse->image->tag.family = family_of(file->value[key]);
        return NFCGW_OK;
    }
    /* Ignoring a mistyped "Pages read" would turn unread pages into zeros. */
    if (after_prefix(lines->text, "Pages") != NULL)
        return FAIL(file->parse->error, NFCGW_ERR_INPUT,
                    "line %u is neither \"Pages total:\" nor \"Pages read:\"", lines->number);
    return NFCGW_OK;
}

static enum nfcgw_status read_lines(struct flipper *file)
{
    struct lines lines = {.rest = file->parse->source};

    while (lines_next_uncommented(&lines)) {
        const enum nfcgw_family family = file->parse->image->tag.family;
        const char *number = NULL;

        if (family == NFCGW_FAMILY_ULTRALIGHT || family == NFCGW_FAMILY_CLASSIC)
            number = after_prefix(lines.text, family == NFCGW_FAMILY_CLASSIC ? "Block " : "Page ");
        if (number != NULL)
            TRY(read_row(file->parse, lines.number, number));
        else
            TRY(store_value(file, &lines));
    }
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
    if (nfcgw_uid_parse(&tag->uid, file->value[UID], NULL) != NFCGW_OK)
        return fail_key(file, UID, "4, 7 or 10 bytes in hex");
    TRY(optional_hex(file, ATQA, atqa, sizeof(atqa)));
    tag->atqa = version == FILE_VERSION_MIN ? load_le16(atqa) : load_be16(atqa);
    return optional_hex(file, SAK, &tag->sak, sizeof(tag->sak));
}

/* A Flipper lists every page, read or not. */
static enum nfcgw_status check_rows(const struct parse *parse, const char *unit, unsigned total)
{
    if (parse->listed_end > total)
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "the Flipper file has \"%s %u\", but gives the tag only %u of them", unit,
                    parse->listed_end - 1, total);
    for (unsigned page = 0; page < total; page++)
        if (!parse->listed[page])
            return FAIL(parse->error, NFCGW_ERR_INPUT,
                        "the Flipper file lacks \"%s %u\"; is it cut short?", unit, page);
    return NFCGW_OK;
}

static enum nfcgw_status read_ultralight(const struct flipper *file)
{
    struct parse *parse = file->parse;
    uint8_t version[VERSION_SIZE] = {0};
    uint8_t signature[SIGNATURE_SIZE] = {0};
    uint32_t total = 0;

    TRY(optional_hex(file, CHIP_VERSION, version, sizeof(version)));
    TRY(optional_hex(file, SIGNATURE, signature, sizeof(signature)));
    parse_keep_version(parse, version);
    parse_keep_signature(parse, signature);
    parse->stated_chip = chip_by_description(
        file->value[file->line[ULTRALIGHT_TYPE] != 0 ? ULTRALIGHT_TYPE : DEVICE_TYPE]);

    if (!text_to_number(file->value[PAGES_TOTAL], PAGES_MAX, &total))
        return fail_key(file, PAGES_TOTAL, "a number up to 256");
    uint32_t read = total;
    if (file->line[PAGES_READ] != 0 && !text_to_number(file->value[PAGES_READ], total, &read))
        return fail_key(file, PAGES_READ, "a number up to \"Pages total\"");
    TRY(check_rows(parse, "Page", total));
    /* The pages after "Pages read" hold zeros, and config bytes that the firmware made up. */
    for (unsigned page = read; page < total; page++)
        image_forget_page(parse->image, page);
    return NFCGW_OK;
}

static bool map_has(const uint8_t map[KEY_MAP_SIZE], unsigned sector)
{
    return (map[KEY_MAP_SIZE - 1 - sector / CHAR_BIT] >> sector % CHAR_BIT & 1) != 0;
}

static void forget_key(struct nfcgw_image *image, unsigned trailer, size_t offset)
{
    const size_t start = (size_t)trailer * NFCGW_BLOCK_SIZE + offset;

    memset(image->bytes + start, 0, NFCGW_CLASSIC_KEY_SIZE);
    memset(image->known + start, false, NFCGW_CLASSIC_KEY_SIZE);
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
            forget_key(image, block, has_a ? TRAILER_KEY_B : TRAILER_KEY_A);
    }
    return NFCGW_OK;
}

static enum nfcgw_status read_classic(const struct flipper *file)
{
    const struct chip *chip = chip_by_flipper_name(NFCGW_FAMILY_CLASSIC, file->value[CLASSIC_TYPE]);

    if (chip == NULL)
        return fail_key(file, CLASSIC_TYPE, "MINI, 1K or 4K");
    file->parse->stated_chip = chip;
    TRY(check_rows(file->parse, "Block", chip->pages));
    return apply_key_maps(file);
}

enum nfcgw_status flipper_parse(struct parse *parse)
{
    struct flipper file = {.parse = parse};
    const struct nfcgw_tag *tag = &parse->image->tag;

    TRY(read_lines(&file));
    TRY(read_header(&file));
    if (tag->family == NFCGW_FAMILY_ULTRALIGHT)
        return read_ultralight(&file);
    if (tag->family == NFCGW_FAMILY_CLASSIC)
        return read_classic(&file);

    /* For any other card, only the UID, ATQA and SAK are used. */
    parse->verbatim = true;
    image_set_chip(parse->image, chip_by_sak(tag->atqa, tag->sak), true);
    return NFCGW_OK;
}

/* Writing, as version 4. The Flipper looks for each key after the previous one: order matters. */

static void put_bytes(FILE *out, const char *key, const uint8_t *bytes, size_t length)
{
    fprintf(out, "%s:", key);
    for (size_t i = 0; i < length; i++)
        fprintf(out, " %02X", bytes[i]);
    fputc('\n', out);
}

static void put_head(FILE *out, const struct nfcgw_image *image, const char *device_type)
{
    const struct nfcgw_tag tag = writer_tag(image);
    uint8_t atqa[sizeof(tag.atqa)];

    store_be16(atqa, tag.atqa);
    fprintf(out, "Filetype: Flipper NFC device\nVersion: 4\nDevice type: %s\n", device_type);
    put_bytes(out, "UID", tag.uid.bytes, tag.uid.length);
    put_bytes(out, "ATQA", atqa, sizeof(atqa));
    put_bytes(out, "SAK", &tag.sak, sizeof(tag.sak));
}

static void put_classic(FILE *out, const struct nfcgw_image *image)
{
    put_head(out, image, "Mifare Classic");
    fprintf(out, "Mifare Classic type: %s\nData format version: 2\n", image->chip->flipper_name);
    for (size_t block = 0; block < image->chip->pages; block++) {
        fprintf(out, "Block %zu:", block);
        for (size_t i = block * NFCGW_BLOCK_SIZE; i < (block + 1) * NFCGW_BLOCK_SIZE; i++)
            fprintf(out, image->known[i] ? " %02X" : " ??", image->bytes[i]);
        fputc('\n', out);
    }
}

/*
 * A version that was not read is written as zeros. The exception is a chip whose Flipper name is
 * that of another chip: only the version from the chip table tells the two apart.
 */
static const uint8_t *version_of(const struct nfcgw_image *image)
{
    const struct chip *chip = image->chip;

    if (!image->has_version && chip_by_description(chip->flipper_name) != chip)
        return chip->version;
    return image->version;
}

static void put_ultralight(FILE *out, const struct nfcgw_image *image, unsigned read_end)
{
    put_head(out, image, "NTAG/Ultralight");
    fprintf(out, "Data format version: 2\nNTAG/Ultralight type: %s\n", image->chip->flipper_name);
    put_bytes(out, "Signature", image->signature, SIGNATURE_SIZE);
    put_bytes(out, "Mifare version", version_of(image), VERSION_SIZE);
    for (unsigned i = 0; i < WRITER_COUNTERS; i++)
        fprintf(out, "Counter %u: 0\nTearing %u: 00\n", i, i);
    fprintf(out, "Pages total: %d\nPages read: %u\n", image->chip->pages, read_end);
    for (size_t page = 0; page < image->chip->pages; page++) {
        static const uint8_t filler[NFCGW_PAGE_SIZE];

        fprintf(out, "Page %zu", page);
        put_bytes(out, "", page < read_end ? image->bytes + page * NFCGW_PAGE_SIZE : filler,
                  NFCGW_PAGE_SIZE);
    }
    fputs("Failed authentication attempts: 0\n", out);
}

enum nfcgw_status flipper_write(struct writer *writer)
{
    const struct nfcgw_image *image = writer->image;

    if (image->chip == NULL)
        return FAIL(writer->error, NFCGW_ERR_UNSUPPORTED,
                    "a Flipper file must name the chip, which cannot be told; save it as .json");
    if (image->chip->flipper_name == NULL)
        return FAIL(writer->error, NFCGW_ERR_UNSUPPORTED,
                    "a Flipper file has no type for the %s; save it as .json", image->chip->name);
    if (image->tag.family == NFCGW_FAMILY_CLASSIC) {
        put_classic(writer->out, image);
        return NFCGW_OK;
    }

    const unsigned read_end = writer_read_end(image);
    writer_warn_of_gap(writer, read_end);
    put_ultralight(writer->out, image, read_end);
    return NFCGW_OK;
}
