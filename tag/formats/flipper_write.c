/* Writes .nfc version 4. The Flipper looks for each key after the previous one: order matters. */
#include "base/bytes.h"
#include "tag/formats/format.h"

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

/* Flipper knows no 2K card, so that is written as a 4K whose second half is unknown. */
static void put_classic(struct writer *writer)
{
    const struct nfcgw_image *image = writer->image;
    const struct chip *chip = image->chip;
    FILE *out = writer->out;

    if (chip->flipper_name == NULL) {
        chip = chip_get(CHIP_CLASSIC_4K);
        writer_warn(writer, "a Flipper knows no %s, so the file calls it a 4K", image->chip->name);
    }
    writer_warn_of_extra_pages(writer);
    put_head(out, image, "Mifare Classic");
    fprintf(out, "Mifare Classic type: %s\nData format version: 2\n", chip->flipper_name);
    for (size_t block = 0; block < chip->pages; block++) {
        fprintf(out, "Block %zu:", block);
        for (size_t i = block * NFCGW_BLOCK_SIZE; i < (block + 1) * NFCGW_BLOCK_SIZE; i++)
            fprintf(out, image->known[i] ? " %02X" : " ??", image->bytes[i]);
        fputc('\n', out);
    }
}

/* A Flipper names a chip that has a version by its size. NULL if it has no name for the chip. */
static const char *type_name(const struct chip *chip)
{
    const struct chip *same_size = chip_by_cc_size(chip->cc_size);

    if (chip->flipper_name == NULL && same_size != NULL && !all_zero(chip->version, VERSION_SIZE))
        return same_size->flipper_name;
    return chip->flipper_name;
}

/*
 * A version that was not read is written as zeros. The exception is a chip whose Flipper name is
 * that of another chip: only the version from the chip table tells the two apart.
 */
static const uint8_t *version_of(const struct nfcgw_image *image)
{
    const struct chip *chip = image->chip;

    if (!image->has_version && chip_by_description(type_name(chip)) != chip)
        return chip->version;
    return image->version;
}

static void put_ultralight(FILE *out, const struct nfcgw_image *image, unsigned read_end)
{
    const struct extras *extras = &image->extras;
    const unsigned total = image->chip->pages + extras->page_count;

    put_head(out, image, "NTAG/Ultralight");
    fprintf(out, "Data format version: 2\nNTAG/Ultralight type: %s\n", type_name(image->chip));
    put_bytes(out, "Signature", image->signature, SIGNATURE_SIZE);
    put_bytes(out, "Mifare version", version_of(image), VERSION_SIZE);
    for (unsigned i = 0; i < COUNTER_COUNT; i++)
        fprintf(out, "Counter %u: %u\nTearing %u: %02X\n", i, extras_counter(extras, i), i,
                extras->tearing[i]);
    fprintf(out, "Pages total: %u\nPages read: %u\n", total, read_end);
    for (size_t page = 0; page < total; page++) {
        static const uint8_t filler[NFCGW_PAGE_SIZE];

        fprintf(out, "Page %zu", page);
        put_bytes(out, "", page < read_end ? image->bytes + page * NFCGW_PAGE_SIZE : filler,
                  NFCGW_PAGE_SIZE);
    }
    fprintf(out, "Failed authentication attempts: %u\n", extras->failed_auths);
}

enum nfcgw_status flipper_write(struct writer *writer)
{
    const struct nfcgw_image *image = writer->image;

    if (image->extras.flipper_lines[0] != '\0') {
        fputs(image->extras.flipper_lines, writer->out);
        return NFCGW_OK;
    }
    if (image->chip == NULL)
        return FAIL(writer->error, NFCGW_ERR_UNSUPPORTED,
                    "a Flipper file must name the chip, which cannot be told; save it as .json");
    if (image->tag.uid.length == 0)
        return FAIL(writer->error, NFCGW_ERR_UNSUPPORTED,
                    "a Flipper file must give the UID, which this dump lacks; save it as .json");
    if (image_is_classic(image)) {
        put_classic(writer);
        return NFCGW_OK;
    }

    if (type_name(image->chip) == NULL)
        return FAIL(
            writer->error, NFCGW_ERR_UNSUPPORTED,
            "a Flipper file must name the chip, and a Flipper knows no %s; save it as .json",
            image->chip->name);

    unsigned read_end = writer_read_end(image);
    writer_warn_of_gap(writer, read_end);
    if (read_end == image->chip->pages)
        read_end += writer_known_extra_pages(image);
    else
        writer_warn_of_extra_pages(writer);
    put_ultralight(writer->out, image, read_end);
    return NFCGW_OK;
}
