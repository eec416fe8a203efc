/* The JSON of Proxmark3's `hf mfu dump` and `hf mf dump`. */
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "tag/classic.h"
#include "tag/formats/format.h"
#include "tag/formats/json.h"
#include "tag/formats/lines.h"

static enum nfcgw_status read_family(const struct parse *parse, const char *type)
{
    if (strcasecmp(type, "mfu") == 0)
        parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    else if (strcasecmp(type, "mfcard") == 0 || after_prefix(type, "mfc v") != NULL)
        parse->image->tag.family = NFCGW_FAMILY_CLASSIC;
    else
        return PARSE_FAIL(
            parse, "\"FileType\" is \"%.40s\", which is no Ultralight, NTAG or Classic dump", type);
    return NFCGW_OK;
}

static enum nfcgw_status read_card(struct parse *parse, const cJSON *card)
{
    struct nfcgw_tag *tag = &parse->image->tag;
    const char *uid = json_string(json_member(card, "UID"));
    uint8_t atqa[sizeof(tag->atqa)] = {0};
    uint8_t version[VERSION_SIZE] = {0};
    uint8_t signature[SIGNATURE_SIZE] = {0};

    if (uid[0] != '\0' && nfcgw_uid_parse(&tag->uid, uid, NULL) != NFCGW_OK)
        return json_fail_member(parse, "UID", "4, 7 or 10 bytes in hex");
    TRY(json_member_hex(parse, card, "ATQA", atqa, sizeof(atqa)));
    TRY(json_member_hex(parse, card, "SAK", &tag->sak, sizeof(tag->sak)));
    TRY(json_member_hex(parse, card, "Version", version, sizeof(version)));
    if (json_string(json_member(card, "Signature"))[0] != '\0')
        TRY(json_member_hex(parse, card, "Signature", signature, sizeof(signature)));
    tag->atqa = load_le16(atqa);
    if (tag->family == NFCGW_FAMILY_ULTRALIGHT)
        image_set_version(parse->image, version);
    image_set_signature(parse->image, signature);
    return NFCGW_OK;
}

/* The memory does not depend on these values, so a bad one only gives a warning. */
static void read_extra(struct parse *parse, const cJSON *card, const char *key, uint8_t *bytes,
                       size_t length)
{
    const cJSON *value = json_member(card, key);

    if (value != NULL && !hex_decode_exact(json_string(value), bytes, length)) {
        memset(bytes, 0, length);
        parse_warn(parse, "\"%s\" is not %zu hex digits, and was left out", key, 2 * length);
    }
}

static void read_extras(struct parse *parse, const cJSON *card)
{
    static const char *const counters[] = {"Counter0", "Counter1", "Counter2"};
    static const char *const flags[] = {"Tearing0", "Tearing1", "Tearing2"};
    struct extras *extras = &parse->image->extras;
    const char *ats = json_string(json_member(card, "ATS"));
    size_t length = 0;

    read_extra(parse, card, "TBO_0", extras->tbo, TBO_SIZE - 1);
    read_extra(parse, card, "TBO_1", extras->tbo + TBO_SIZE - 1, 1);
    for (size_t i = 0; i < COUNTER_COUNT; i++) {
        read_extra(parse, card, counters[i], extras->counters[i], COUNTER_SIZE);
        read_extra(parse, card, flags[i], &extras->tearing[i], 1);
    }
    if (ats[0] == '\0' || hex_decode(ats, extras->ats, ATS_MAX, &length))
        extras->ats_length = (uint8_t)length;
    else
        parse_warn(parse, "\"ATS\" is not up to %d bytes in hex, and was left out", ATS_MAX);
}

/* A value of the right length with one character that is no hex digit has that byte unknown. */
static bool scan_with_one_typo(struct row *row, const char *text, const struct nfcgw_image *image)
{
    char marked[HEX_SIZE(NFCGW_BLOCK_SIZE)];
    const size_t length = 2 * nfcgw_image_page_size(image);
    const size_t typo = strspn(text, HEX_DIGITS);

    if (strlen(text) != length || typo == length)
        return false;
    memcpy(marked, text, length + 1);
    memset(marked + typo / 2 * 2, '?', 2);
    return row_scan_page(row, marked, image);
}

static enum nfcgw_status read_blocks(struct parse *parse, const cJSON *blocks)
{
    const struct chip *chip = chip_by_version(parse->image->version);

    if (blocks == NULL || !cJSON_IsObject(blocks) || blocks->child == NULL)
        return json_fail_member(parse, "blocks", "an object with the tag's memory");
    for (const cJSON *item = blocks->child; item != NULL; item = item->next) {
        struct row row;
        unsigned page = 0;
        const char *end = row_number(item->string, 10, &page);
        const bool whole = row_scan_page(&row, json_string(item), parse->image);

        if (end == NULL || *end != '\0' ||
            (!whole && !scan_with_one_typo(&row, json_string(item), parse->image)))
            return PARSE_FAIL(
                parse, "\"%.20s\" in \"blocks\" must be a decimal number with %zu hex digits",
                item->string, 2 * nfcgw_image_page_size(parse->image));
        if (!whole)
            parse_warn(parse, "block %u has a byte that is not hex; it counts as unknown", page);
        TRY(row_store_for_chip(parse, chip, page, &row));
    }
    return NFCGW_OK;
}

bool proxmark_json_claims(const struct parse *parse)
{
    return json_member(parse->json, "FileType") != NULL;
}

enum nfcgw_status proxmark_json_parse(struct parse *parse)
{
    const cJSON *root = parse->json;

    TRY(read_family(parse, json_string(json_member(root, "FileType"))));
    TRY(read_card(parse, json_member(root, "Card")));
    read_extras(parse, json_member(root, "Card"));
    TRY(read_blocks(parse, json_member(root, "blocks")));
    if (!image_is_classic(parse->image))
        return NFCGW_OK;
    parse->stated_chip = parse_classic_chip(parse->image->tag.sak, parse->listed_end);
    if (parse->stated_chip == NULL && parse->listed_end == EV1_BLOCKS)
        parse_guess_classic_chip(parse);
    return NFCGW_OK;
}

/* Writing. The values are only hex, so printf is safe, and it can match Proxmark3's own layout. */

static void put_ultralight_card(FILE *out, const struct nfcgw_image *image)
{
    const struct extras *extras = &image->extras;
    char hex[HEX_SIZE(SIGNATURE_SIZE)];

    fprintf(out, "    \"Version\": \"%s\",\n", hex_encode(hex, image->version, VERSION_SIZE));
    fprintf(out, "    \"TBO_0\": \"%s\",\n    \"TBO_1\": \"%02X\",\n",
            hex_encode(hex, extras->tbo, TBO_SIZE - 1), extras->tbo[TBO_SIZE - 1]);
    fprintf(out, "    \"Signature\": \"%s\"", hex_encode(hex, image->signature, SIGNATURE_SIZE));
    for (unsigned i = 0; i < COUNTER_COUNT; i++)
        fprintf(out, ",\n    \"Counter%u\": \"%s\",\n    \"Tearing%u\": \"%02X\"", i,
                hex_encode(hex, extras->counters[i], COUNTER_SIZE), i, extras->tearing[i]);
}

static void put_classic_card(FILE *out, const struct nfcgw_image *image)
{
    const struct nfcgw_tag tag = writer_tag(image);
    uint8_t atqa[sizeof(tag.atqa)];
    char hex[HEX_SIZE(ATS_MAX)];

    store_le16(atqa, tag.atqa);
    fprintf(out, "    \"ATQA\": \"%s\",\n    \"SAK\": \"%02X\"",
            hex_encode(hex, atqa, sizeof(atqa)), tag.sak);
    if (image->extras.ats_length > 0)
        fprintf(out, ",\n    \"ATS\": \"%s\"",
                hex_encode(hex, image->extras.ats, image->extras.ats_length));
    if (image->has_signature)
        fprintf(out, ",\n    \"SIGNATURE\": \"%s\"",
                hex_encode(hex, image->signature, SIGNATURE_SIZE));
}

static const char *file_type(const struct nfcgw_image *image)
{
    if (!image_is_classic(image))
        return "mfu";
    return image->extras.ats_length > 0 ? "mfc v3" : "mfc v2";
}

static void put_blocks(FILE *out, const struct nfcgw_image *image, unsigned count)
{
    const size_t size = nfcgw_image_page_size(image);
    char hex[HEX_SIZE(NFCGW_BLOCK_SIZE)];

    fputs("  \"blocks\": {", out);
    for (unsigned page = 0; page < count; page++)
        fprintf(out, "%s\n    \"%u\": \"%s\"", page > 0 ? "," : "", page,
                hex_encode(hex, image->bytes + page * size, size));
    fputs("\n  }", out);
}

static void put_sector_keys(FILE *out, const struct nfcgw_image *image, unsigned count)
{
    char hex[HEX_SIZE(NFCGW_CLASSIC_KEY_SIZE)];

    fputs(",\n  \"SectorKeys\": {", out);
    for (unsigned block = 0; block < count; block = classic_trailer(block) + 1) {
        const uint8_t *trailer = image->bytes + (size_t)classic_trailer(block) * NFCGW_BLOCK_SIZE;

        fprintf(out, "%s\n    \"%u\": {\n", block > 0 ? "," : "", classic_sector(block));
        fprintf(out, "      \"KeyA\": \"%s\",\n",
                hex_encode(hex, trailer + TRAILER_KEY_A, NFCGW_CLASSIC_KEY_SIZE));
        fprintf(out, "      \"KeyB\": \"%s\",\n",
                hex_encode(hex, trailer + TRAILER_KEY_B, NFCGW_CLASSIC_KEY_SIZE));
        fprintf(out, "      \"AccessConditions\": \"%s\"\n    }",
                hex_encode(hex, trailer + TRAILER_ACCESS, ACCESS_BYTES));
    }
    fputs("\n  }", out);
}

enum nfcgw_status proxmark_json_write(struct writer *writer)
{
    const struct nfcgw_image *image = writer->image;
    FILE *out = writer->out;
    unsigned count = 0;

    TRY(writer_proxmark_page_count(writer, &count));
    fprintf(out, "{\n  \"Created\": \"proxmark3\",\n  \"FileType\": \"%s\",\n", file_type(image));
    fprintf(out, "  \"Card\": {\n    \"UID\": \"%s\",\n", nfcgw_uid_format(&image->tag.uid).text);
    if (image_is_classic(image))
        put_classic_card(out, image);
    else
        put_ultralight_card(out, image);
    fputs("\n  },\n", out);
    put_blocks(out, image, count);
    if (image_is_classic(image))
        put_sector_keys(out, image, count);
    fputs("\n}\n", out);
    return NFCGW_OK;
}
