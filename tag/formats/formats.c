#include "tag/formats/formats.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "tag/formats/format.h"

/* Raw is last, since it has nothing to be known by but its size. */
static const struct format *const formats[] = {&format_native, &format_listing, &format_raw};

void parse_warn(struct parse *parse, const char *format, ...)
{
    va_list arguments;

    if (parse->warning.text[0] != '\0')
        return;
    va_start(arguments, format);
    text_format_escaped(parse->warning.text, sizeof(parse->warning.text), format, arguments);
    va_end(arguments);
}

static enum nfcgw_status parse_any(struct parse *parse)
{
    if (parse->source.length == 0)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "the file is empty");
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (formats[i]->claims(parse->source)) {
            TRY(formats[i]->parse(parse));
            return parse_finish(parse);
        }
    }

    nfcgw_fail(parse->error, NFCGW_ERR_INPUT, "these %zu bytes are not a dump in a known format",
               parse->source.length);
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        error_append(parse->error, "%s%s", i == 0 ? ": " : ", ", formats[i]->name);
    return NFCGW_ERR_INPUT;
}

enum nfcgw_status formats_parse(struct nfcgw_image *image, const uint8_t *bytes, size_t length,
                                struct formats_warning *warning, struct nfcgw_error *error)
{
    struct parse parse = {.source = {bytes, length}, .image = image, .error = error};

    memset(image, 0, sizeof(*image));
    const enum nfcgw_status status = parse_any(&parse);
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
