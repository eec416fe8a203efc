/* Proxmark3's .bin, .eml and .json. The facts are from its fileutils.c and mifare.h. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/hex.h"
#include "base/uid.h"
#include "tag/classic.h"
#include "tag/formats/writer.h"

enum {
    HEADER_LAST_PAGE = 11,
    HEADER_SIGNATURE = 12,
    HEADER_SIZE = 56,
};

struct binary {
    size_t length;
    uint8_t bytes[IMAGE_BYTES_MAX];
};

static bool is_classic(const struct nfcgw_image *image)
{
    return image->tag.family == NFCGW_FAMILY_CLASSIC;
}

static enum nfcgw_status count_pages(struct draft *draft, unsigned *count)
{
    const uint8_t *pages = draft->image->bytes;

    TRY(writer_unmarked_count(draft, count));
    if (!is_classic(draft->image) && !uid_check_bytes_valid(pages))
        writer_warn(draft, "the check bytes of the UID are wrong, and Proxmark3 knows a dump by "
                           "them, so it may refuse the file");
    return NFCGW_OK;
}

/* A Classic card has no header. */
static enum nfcgw_status make_binary(struct draft *draft, struct binary *binary)
{
    const struct nfcgw_image *image = draft->image;
    unsigned count = 0;

    TRY(count_pages(draft, &count));
    *binary = (struct binary){0};
    if (!is_classic(image)) {
        memcpy(binary->bytes, image->version, VERSION_SIZE);
        binary->bytes[HEADER_LAST_PAGE] = (uint8_t)(count - 1);
        memcpy(binary->bytes + HEADER_SIGNATURE, image->signature, SIGNATURE_SIZE);
        binary->length = HEADER_SIZE;
    }
    memcpy(binary->bytes + binary->length, image->bytes, count * image_page_size(image));
    binary->length += count * image_page_size(image);
    return NFCGW_OK;
}

enum nfcgw_status write_proxmark_bin(struct draft *draft)
{
    struct binary binary;

    TRY(make_binary(draft, &binary));
    fwrite(binary.bytes, 1, binary.length, draft->out);
    return NFCGW_OK;
}

enum nfcgw_status write_eml(struct draft *draft)
{
    const size_t size = image_page_size(draft->image);
    char hex[HEX_SIZE(NFCGW_BLOCK_SIZE)];
    struct binary binary;

    TRY(make_binary(draft, &binary));
    for (size_t start = 0; start < binary.length; start += size)
        fprintf(draft->out, "%s\n", hex_encode(hex, binary.bytes + start, size));
    return NFCGW_OK;
}

/* The JSON is printed directly: it holds only hex, and so gets the layout of Proxmark3's own. */

static void put_ultralight_card(FILE *out, const struct nfcgw_image *image)
{
    char hex[HEX_SIZE(SIGNATURE_SIZE)];

    fprintf(out, "    \"Version\": \"%s\",\n", hex_encode(hex, image->version, VERSION_SIZE));
    fputs("    \"TBO_0\": \"0000\",\n    \"TBO_1\": \"00\",\n", out);
    fprintf(out, "    \"Signature\": \"%s\"", hex_encode(hex, image->signature, SIGNATURE_SIZE));
    for (unsigned i = 0; i < WRITER_COUNTERS; i++)
        fprintf(out, ",\n    \"Counter%u\": \"000000\",\n    \"Tearing%u\": \"00\"", i, i);
}

static void put_classic_card(FILE *out, const struct nfcgw_image *image)
{
    const struct nfcgw_tag tag = writer_identity(image);
    uint8_t atqa[sizeof(tag.atqa)];
    char hex[HEX_SIZE(sizeof(atqa))];

    store_le16(atqa, tag.atqa);
    fprintf(out, "    \"ATQA\": \"%s\",\n    \"SAK\": \"%02X\"",
            hex_encode(hex, atqa, sizeof(atqa)), tag.sak);
}

static void put_blocks(FILE *out, const struct nfcgw_image *image, unsigned count)
{
    const size_t size = image_page_size(image);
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

enum nfcgw_status write_proxmark_json(struct draft *draft)
{
    const struct nfcgw_image *image = draft->image;
    FILE *out = draft->out;
    unsigned count = 0;

    TRY(count_pages(draft, &count));
    fprintf(out, "{\n  \"Created\": \"proxmark3\",\n  \"FileType\": \"%s\",\n",
            is_classic(image) ? "mfc v2" : "mfu");
    fprintf(out, "  \"Card\": {\n    \"UID\": \"%s\",\n", nfcgw_uid_format(&image->tag.uid).text);
    if (is_classic(image))
        put_classic_card(out, image);
    else
        put_ultralight_card(out, image);
    fputs("\n  },\n", out);
    put_blocks(out, image, count);
    if (is_classic(image))
        put_sector_keys(out, image, count);
    fputs("\n}\n", out);
    return NFCGW_OK;
}
