#include "tag/formats/formats.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/encoding.h"
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "tag/formats/format.h"

/* Those that are known by their start come first, and hex, which has no mark at all, last. */
static const struct format *const formats[] = {
    &format_json,    &format_flipper, &format_taginfo_xml, &format_mct,
    &format_taginfo, &format_listing, &format_hex,
};

void parse_warn(struct parse *parse, const char *format, ...)
{
    va_list arguments;

    if (parse->warning.text[0] != '\0')
        return;
    va_start(arguments, format);
    text_format_escaped(parse->warning.text, sizeof(parse->warning.text), format, arguments);
    va_end(arguments);
}

void parse_keep_version(struct parse *parse, const uint8_t version[VERSION_SIZE])
{
    memcpy(parse->image->version, version, VERSION_SIZE);
    parse->image->has_version = !all_zero(version, VERSION_SIZE);
}

void parse_keep_signature(struct parse *parse, const uint8_t signature[SIGNATURE_SIZE])
{
    memcpy(parse->image->signature, signature, SIGNATURE_SIZE);
    parse->image->has_signature = !all_zero(signature, SIGNATURE_SIZE);
}

static enum nfcgw_status parse_text(struct parse *parse)
{
    if (strspn((const char *)parse->source.bytes, " \t\n") == parse->source.length)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "the file is empty");
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i]->claims(parse->source))
            return formats[i]->parse(parse);
    return FAIL(parse->error, NFCGW_ERR_INPUT,
                "this text is not a dump in a known format: nfcgw, Proxmark3, Flipper, MCT, "
                "TagInfo, NFC Tools, a page listing or hex");
}

/* A listing that was copied from a web page has these. */
static void blank_no_break_spaces(char *text)
{
    static const char no_break_space[] = "\xC2\xA0";

    while (text != NULL && (text = strstr(text, no_break_space)) != NULL)
        memset(text, ' ', strlen(no_break_space));
}

static enum nfcgw_status parse_any(struct parse *parse, struct source file)
{
    struct contents text;

    if (file.length > FILE_SIZE_MAX)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "the file is over the limit of 1 MiB");
    TRY(encoding_decode(&text, file.bytes, file.length, parse->error));
    blank_no_break_spaces((char *)text.bytes);
    parse->source = (struct source){text.bytes, text.length};

    const enum nfcgw_status status =
        text.bytes != NULL ? parse_text(parse) : parse_binary(parse, file);
    free(text.bytes);
    return status == NFCGW_OK ? parse_finish(parse) : status;
}

enum nfcgw_status formats_parse(struct nfcgw_image *image, const uint8_t *bytes, size_t length,
                                struct formats_warning *warning, struct nfcgw_error *error)
{
    struct parse parse = {.image = image, .error = error};

    memset(image, 0, sizeof(*image));
    const enum nfcgw_status status = parse_any(&parse, (struct source){bytes, length});
    if (warning != NULL)
        *warning = parse.warning;
    return status;
}

enum nfcgw_status formats_load(struct nfcgw_image *image, const char *path,
                               struct formats_warning *warning, struct nfcgw_error *error)
{
    struct contents contents;

    TRY(file_read(&contents, path, error));
    const enum nfcgw_status status =
        formats_parse(image, contents.bytes, contents.length, warning, error);
    free(contents.bytes);
    if (status != NFCGW_OK)
        error_prepend(error, "%s: ", strcmp(path, "-") == 0 ? "standard input" : path);
    return status;
}

enum nfcgw_status nfcgw_image_load(struct nfcgw_image **image, const char *path,
                                   struct nfcgw_error *error)
{
    *image = malloc(sizeof(**image));
    if (*image == NULL)
        return FAIL_MEMORY(error);

    const enum nfcgw_status status = formats_load(*image, path, NULL, error);
    if (status != NFCGW_OK) {
        nfcgw_image_free(*image);
        *image = NULL;
    }
    return status;
}
