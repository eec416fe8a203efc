/* An image as a file, in any format that we write. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "base/error.h"
#include "base/file.h"
#include "tag/formats/writer.h"

static enum nfcgw_status write_native(struct draft *draft)
{
    char *line = nfcgw_image_json(draft->image);

    if (line == NULL)
        return FAIL_MEMORY(draft->error);
    fprintf(draft->out, "%s\n", line);
    free(line);
    return NFCGW_OK;
}

static writer_fn *const writers[] = {
    [NFCGW_FORMAT_NATIVE] = write_native,
    [NFCGW_FORMAT_RAW] = write_raw,
    [NFCGW_FORMAT_FLIPPER] = write_flipper,
    [NFCGW_FORMAT_PROXMARK_BIN] = write_proxmark_bin,
    [NFCGW_FORMAT_PROXMARK_JSON] = write_proxmark_json,
    [NFCGW_FORMAT_EML] = write_eml,
};

static enum nfcgw_status check_fit(const struct nfcgw_image *image, enum nfcgw_format format,
                                   struct nfcgw_error *error)
{
    const enum nfcgw_family family = image->tag.family;

    if ((size_t)format >= COUNT_OF(writers))
        return FAIL(error, NFCGW_ERR_USAGE, "there is no file format %d", (int)format);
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

enum nfcgw_status nfcgw_image_encode(const struct nfcgw_image *image, enum nfcgw_format format,
                                     uint8_t **bytes, size_t *length, struct nfcgw_loss *loss,
                                     struct nfcgw_error *error)
{
    const struct nfcgw_image zeroed = with_unknown_zeroed(image);
    struct nfcgw_loss lost = {""};
    struct buffer buffer;

    *bytes = NULL;
    *length = 0;
    TRY(check_fit(image, format, error));

    struct draft draft = {&zeroed, buffer_open(&buffer), lost.message, error};
    if (draft.out == NULL)
        return FAIL_MEMORY(error);

    const enum nfcgw_status status = writers[format](&draft);
    if (!buffer_close(&buffer, draft.out) || status != NFCGW_OK) {
        free(buffer.bytes);
        return status != NFCGW_OK ? status : FAIL_MEMORY(error);
    }
    *bytes = buffer.bytes;
    *length = buffer.length;
    if (loss == NULL)
        return NFCGW_OK;
    if (format != NFCGW_FORMAT_NATIVE && lost.message[0] == '\0')
        writer_check_file(&draft, *bytes, *length);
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
    const enum nfcgw_status status = file_replace(path, bytes, length, DEFFILEMODE, error);
    free(bytes);
    return status;
}
