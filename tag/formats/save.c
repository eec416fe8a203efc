/* Encodes and saves an image in any format that nfcgw writes. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/buffer.h"
#include "base/file.h"
#include "tag/formats/format.h"
#include "tag/lego/lego.h"

/* Whether `loaded` has every page of `image`. An all-zero PWD or PACK may be missing. */
static bool holds_pages_of(const struct nfcgw_image *loaded, const struct nfcgw_image *image)
{
    const unsigned end = image_known_end(image);

    for (unsigned page = 0; page < end; page++) {
        const uint8_t *written = nfcgw_image_page(image, page);
        const uint8_t *read = nfcgw_image_page(loaded, page);

        if (written == NULL)
            continue;
        if (read == NULL && image_lacks_page(loaded, page))
            return false;
        if (read != NULL && memcmp(read, written, nfcgw_image_page_size(image)) != 0)
            return false;
    }
    return true;
}

/*
 * Most formats identify the tag only by the file's size and first bytes, which can mislead. So
 * parse the finished file, and warn if it is refused or comes back as a different tag.
 */
static void check_reads_back(struct writer *writer, const uint8_t *bytes, size_t length)
{
    struct nfcgw_image loaded;
    const enum nfcgw_status status = formats_parse(&loaded, bytes, length, NULL, NULL);

    if (status == NFCGW_ERR_MEMORY)
        writer_warn(writer, "the file could not be checked: out of memory");
    else if (status != NFCGW_OK || loaded.tag.family != writer->image->tag.family ||
             !holds_pages_of(&loaded, writer->image))
        writer_warn(writer,
                    "this tag's bytes are so unusual that nfcgw will not read the file back "
                    "as the same tag; save it as .json too");
}

static enum nfcgw_status check_fit(const struct nfcgw_image *image, enum nfcgw_format format,
                                   struct nfcgw_error *error)
{
    const enum nfcgw_family family = image->tag.family;

    if (format == NFCGW_FORMAT_FLIPPER && image->extras.flipper_lines[0] != '\0')
        return NFCGW_OK;
    if (format == NFCGW_FORMAT_NATIVE || family == NFCGW_FAMILY_ULTRALIGHT ||
        (family == NFCGW_FAMILY_CLASSIC && image->chip != NULL))
        return NFCGW_OK;
    return FAIL(
        error, NFCGW_ERR_UNSUPPORTED,
        "this format holds Ultralight, NTAG and Classic memory, but tag %s is %s%s; save it "
        "as .json",
        nfcgw_uid_format(&image->tag.uid).text, image->chip != NULL ? "a " : "",
        image->chip != NULL ? image->chip->name : "of an unknown type");
}

static struct nfcgw_image with_unknown_zeroed(const struct nfcgw_image *image)
{
    struct nfcgw_image copy = *image;

    for (size_t i = 0; i < IMAGE_BYTES_MAX; i++)
        if (!copy.known[i])
            copy.bytes[i] = 0;
    if (!copy.has_version)
        memset(copy.version, 0, sizeof(copy.version));
    if (!copy.has_signature)
        memset(copy.signature, 0, sizeof(copy.signature));
    return copy;
}

static bool has_lego_password(const struct nfcgw_image *image)
{
    if (image->lego_password != LEGO_PASSWORD_UNCHECKED)
        return image->lego_password == LEGO_PASSWORD_ACCEPTED;
    return image->auth == NFCGW_AUTH_OK && lego_looks_genuine(image);
}

/* A tag never shows its password, but other tools need it to emulate or write the toy. */
static void add_toy_password(struct nfcgw_image *image)
{
    uint8_t password[NFCGW_PASSWORD_SIZE], pack[NFCGW_PAGE_SIZE] = {0};

    if (image->chip == NULL || image->chip->config_page == 0 || !has_lego_password(image) ||
        !nfcgw_lego_password(&image->tag.uid, password))
        return;

    const unsigned config = image->chip->config_page;
    const uint8_t *held = nfcgw_image_page(image, config + PWD_OFFSET);
    if (image_pages(image, config, PWD_OFFSET) == NULL ||
        (held != NULL && memcmp(held, password, sizeof(password)) != 0))
        return;
    image_set_page(image, config + PWD_OFFSET, password);
    memcpy(pack, lego_pack, sizeof(lego_pack));
    if (nfcgw_image_page(image, config + PACK_OFFSET) == NULL)
        image_set_page(image, config + PACK_OFFSET, pack);
}

static void prepare_for_other_tools(struct nfcgw_image *image)
{
    const size_t size = nfcgw_image_page_size(image);

    add_toy_password(image);
    memcpy(image->bytes + nfcgw_image_page_count(image) * size, image->extras.bytes,
           image->extras.page_count * size);
}

enum nfcgw_status nfcgw_image_encode(const struct nfcgw_image *image, enum nfcgw_format format,
                                     uint8_t **bytes, size_t *length, struct nfcgw_loss *loss,
                                     struct nfcgw_error *error)
{
    const struct format *row = format_by_id(format);
    struct nfcgw_image zeroed = with_unknown_zeroed(image);
    struct nfcgw_loss lost = {""};
    struct buffer buffer;

    *bytes = NULL;
    *length = 0;
    if (row == NULL)
        return FAIL(error, NFCGW_ERR_USAGE, "there is no file format %d", (int)format);
    TRY(check_fit(image, format, error));
    if (format != NFCGW_FORMAT_NATIVE)
        prepare_for_other_tools(&zeroed);

    struct writer writer = {
        .image = &zeroed, .out = buffer_open(&buffer), .warning = lost.message, .error = error};
    if (writer.out == NULL)
        return FAIL_MEMORY(error);

    const enum nfcgw_status status = row->write(&writer);
    if (!buffer_close(&buffer, writer.out) || status != NFCGW_OK) {
        free(buffer.bytes);
        TRY(status);
        return FAIL_MEMORY(error);
    }
    *bytes = buffer.bytes;
    *length = buffer.length;
    if (loss == NULL)
        return NFCGW_OK;
    if (format != NFCGW_FORMAT_NATIVE && lost.message[0] == '\0')
        check_reads_back(&writer, *bytes, *length);
    *loss = lost;
    return NFCGW_OK;
}

enum nfcgw_status nfcgw_image_save(const struct nfcgw_image *image, enum nfcgw_format format,
                                   const char *path, struct nfcgw_loss *loss,
                                   struct nfcgw_error *error)
{
    uint8_t *bytes = NULL;
    size_t length = 0;

    TRY(nfcgw_image_encode(image, format, &bytes, &length, loss, error));
    const mode_t mode = image_holds_secret(image) ? S_IRUSR | S_IWUSR : DEFFILEMODE;
    const enum nfcgw_status status = file_replace(path, bytes, length, mode, error);
    free(bytes);
    return status;
}
