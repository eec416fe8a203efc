/* Flipper Zero .nfc, version 4. Its loader looks for each key after the last, so order matters. */
#include "base/bytes.h"
#include "base/error.h"
#include "tag/formats/writer.h"

/* Flipper goes by size alone, and so takes the two smallest NTAGs for an EV1. */
static const char *const chip_names[CHIP_COUNT] = {
    [CHIP_ULTRALIGHT] = "Mifare Ultralight",
    [CHIP_ULTRALIGHT_C] = "Mifare Ultralight C",
    [CHIP_MF0UL11] = "Mifare Ultralight 11",
    [CHIP_MF0UL21] = "Mifare Ultralight 21",
    [CHIP_NTAG203] = "NTAG203",
    [CHIP_NTAG210] = "Mifare Ultralight 11",
    [CHIP_NTAG212] = "Mifare Ultralight 21",
    [CHIP_NTAG213] = "NTAG213",
    [CHIP_NTAG215] = "NTAG215",
    [CHIP_NTAG216] = "NTAG216",
    [CHIP_CLASSIC_MINI] = "MINI",
    [CHIP_CLASSIC_1K] = "1K",
    [CHIP_CLASSIC_4K] = "4K",
};

static void put_bytes(FILE *out, const char *key, const uint8_t *bytes, size_t length)
{
    fprintf(out, "%s:", key);
    for (size_t i = 0; i < length; i++)
        fprintf(out, " %02X", bytes[i]);
    fputc('\n', out);
}

static void put_head(FILE *out, const struct nfcgw_image *image, const char *device_type)
{
    const struct nfcgw_tag tag = writer_identity(image);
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
    fprintf(out, "Mifare Classic type: %s\nData format version: 2\n",
            chip_names[image->chip->type]);
    for (size_t block = 0; block < image->chip->pages; block++) {
        fprintf(out, "Block %zu:", block);
        for (size_t i = block * NFCGW_BLOCK_SIZE; i < (block + 1) * NFCGW_BLOCK_SIZE; i++)
            fprintf(out, image->known[i] ? " %02X" : " ??", image->bytes[i]);
        fputc('\n', out);
    }
}

/* One that was not read is given only where the name of the chip would mislead without it. */
static const uint8_t *version_of(const struct nfcgw_image *image)
{
    const bool misnamed = image->chip->type == CHIP_NTAG210 || image->chip->type == CHIP_NTAG212;

    return misnamed && !image->has_version ? image->chip->version : image->version;
}

static void put_ultralight(FILE *out, const struct nfcgw_image *image, unsigned read_end)
{
    put_head(out, image, "NTAG/Ultralight");
    fprintf(out, "Data format version: 2\nNTAG/Ultralight type: %s\n",
            chip_names[image->chip->type]);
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

enum nfcgw_status write_flipper(struct draft *draft)
{
    const struct nfcgw_image *image = draft->image;

    if (image->chip == NULL)
        return FAIL(draft->error, NFCGW_ERR_UNSUPPORTED,
                    "a Flipper file must name the chip, which cannot be told; save it as .json");
    if (image->tag.family == NFCGW_FAMILY_CLASSIC) {
        put_classic(draft->out, image);
        return NFCGW_OK;
    }

    const unsigned read_end = writer_read_end(image);
    writer_warn_of_gap(draft, read_end);
    put_ultralight(draft->out, image, read_end);
    return NFCGW_OK;
}
