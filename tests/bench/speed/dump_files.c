#include "tests/bench/speed/dump_files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/hex.h"
#include "tag/classic.h"
#include "tests/bench/support/bench.h"

struct page_text {
    char text[sizeof("01 03 A0 0C")];
};

static struct page_text page_text(const struct nfcgw_image *image, unsigned page, char separator)
{
    const uint8_t *bytes = nfcgw_image_page(image, page);
    struct page_text out;

    for (size_t i = 0; i < NFCGW_PAGE_SIZE; i++) {
        char *digits = out.text + 3 * i;

        if (bytes != NULL)
            hex_encode(digits, bytes + i, 1);
        else
            memset(digits, 'X', 2);
        digits[2] = separator;
    }
    out.text[sizeof(out.text) - 1] = '\0';
    return out;
}

static void print_mct(FILE *file, const struct nfcgw_image *image)
{
    char hex[HEX_SIZE(NFCGW_BLOCK_SIZE)];

    for (unsigned block = 0; block < image->chip->pages; block++) {
        if (block == 0 || classic_is_trailer(block - 1))
            fprintf(file, "+Sector: %u\n", classic_sector(block));
        fprintf(file, "%s\n", hex_encode(hex, nfcgw_image_page(image, block), NFCGW_BLOCK_SIZE));
    }
}

static void print_listing(FILE *file, const struct nfcgw_image *image)
{
    for (unsigned page = 0; page < image->chip->pages; page++)
        fprintf(file, "[ %s ] Addr. %02X : DATA\n", page_text(image, page, ':').text, page);
}

static void print_taginfo(FILE *file, const struct nfcgw_image *image)
{
    fprintf(file, "** TagInfo scan **\n\n# IC type:\n%s\n\n# Memory content:\n", image->chip->name);
    for (unsigned page = 0; page < image->chip->pages; page++)
        fprintf(file, "[%02X] .  %s |....|\n", page, page_text(image, page, ' ').text);
}

static void print_taginfo_xml(FILE *file, const struct nfcgw_image *image)
{
    fputs("<?xml version=\"1.0\"?>\n<scan>\n<subsection title=\"Memory content\">\n", file);
    for (unsigned page = 0; page < image->chip->pages; page++)
        fprintf(file,
                "<block type=\"Ultralight\">\n\t<address>%u</address>\n"
                "\t<data>%s</data>\n</block>\n",
                page, page_text(image, page, ' ').text);
    fputs("</subsection>\n</scan>\n", file);
}

const struct file_kind file_kinds[] = {
    {"native JSON", OPEN_NTAG216, .format = NFCGW_FORMAT_NATIVE},
    {"raw", OPEN_NTAG216, .format = NFCGW_FORMAT_RAW},
    {"Flipper", OPEN_NTAG216, .format = NFCGW_FORMAT_FLIPPER},
    {"Proxmark3 .bin", OPEN_NTAG216, .format = NFCGW_FORMAT_PROXMARK_BIN},
    {"Proxmark3 .eml", OPEN_NTAG216, .format = NFCGW_FORMAT_EML},
    {"Proxmark3 .json", OPEN_NTAG216, .format = NFCGW_FORMAT_PROXMARK_JSON},
    {"NFC Tools listing", OPEN_NTAG216, .print = print_listing},
    {"TagInfo text", OPEN_NTAG216, .print = print_taginfo},
    {"TagInfo XML", OPEN_NTAG216, .print = print_taginfo_xml},
    {"MCT (Classic 1K)", CLASSIC_1K, .print = print_mct},
    {0},
};

static void print_encoded(FILE *file, const struct nfcgw_image *image, enum nfcgw_format format)
{
    struct nfcgw_error error;
    struct nfcgw_loss loss;
    uint8_t *bytes = NULL;
    size_t length = 0;

    must(nfcgw_image_encode(image, format, &bytes, &length, &loss, &error), &error);
    fwrite(bytes, 1, length, file);
    free(bytes);
}

/* Not nfcgw_image_save, which would wait for the disk thousands of times. */
void dump_file_write(const char *path, const struct file_kind *kind,
                     const struct nfcgw_image *image)
{
    FILE *file = fopen(path, "wxe");

    if (file == NULL)
        give_up("cannot make %s: %s", path, strerror(errno));
    if (kind->print != NULL)
        kind->print(file, image);
    else
        print_encoded(file, image, kind->format);
    if (ferror(file) || fclose(file) != 0)
        give_up("cannot write %s: %s", path, strerror(errno));
}
