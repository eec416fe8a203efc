#include "tag/formats/formats.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/encoding.h"
#include "base/file.h"
#include "base/json.h"
#include "tag/formats/format.h"
#include "tag/formats/json.h"
#include "tag/formats/lines.h"

/*
 * Detection tries the rows of one kind in this order. So formats with a clear marker come first,
 * and eml, which is bare hex, comes last.
 */
/* clang-format off */
static const struct format formats[] = {
    {.name = "json", .kind = FORMAT_KIND_JSON, .parse = native_parse,
     .write = native_write, .id = NFCGW_FORMAT_NATIVE, .extensions = {".json"},
     .description = ".json: the native format, which loses nothing"},
    {.name = "raw", .kind = FORMAT_KIND_BINARY, .parse = raw_parse,
     .write = raw_write, .id = NFCGW_FORMAT_RAW, .extensions = {".bin", ".mfd"},
     .description = ".bin, .mfd: the memory alone"},
    {.name = "flipper", .claims = flipper_claims, .parse = flipper_parse,
     .write = flipper_write, .id = NFCGW_FORMAT_FLIPPER, .extensions = {".nfc"},
     .description = ".nfc: Flipper Zero"},
    {.name = "proxmark", .kind = FORMAT_KIND_JSON,
     .claims = proxmark_json_claims, .parse = proxmark_json_parse,
     .write = proxmark_json_write, .id = NFCGW_FORMAT_PROXMARK_JSON,
     .description = "Proxmark3: JSON for a .json file or standard output, hex for an .eml file, "
                    "and binary for any other file"},
    {.name = "proxmark-bin", .kind = FORMAT_KIND_BINARY,
     .claims = proxmark_bin_claims, .parse = proxmark_bin_parse,
     .write = proxmark_bin_write, .id = NFCGW_FORMAT_PROXMARK_BIN},
    {.name = "chameleon", .kind = FORMAT_KIND_JSON,
     .claims = chameleon_claims, .parse = chameleon_parse},
    {.name = "taginfo-xml", .claims = taginfo_xml_claims, .parse = taginfo_xml_parse},
    {.name = "mct", .claims = mct_claims, .parse = mct_parse},
    {.name = "taginfo", .claims = taginfo_claims, .parse = taginfo_parse},
    {.name = "hexdump", .claims = hexdump_claims, .parse = hexdump_parse},
    {.name = "listing", .claims = listing_claims, .parse = listing_parse},
    {.name = "eml", .claims = eml_claims, .parse = eml_parse,
     .write = eml_write, .id = NFCGW_FORMAT_EML, .extensions = {".eml"},
     .description = ".eml: Proxmark3's binary as lines of hex"},
};
/* clang-format on */

const struct format *format_at(size_t index)
{
    return index < COUNT_OF(formats) ? &formats[index] : NULL;
}

const struct format *format_by_id(enum nfcgw_format id)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i].write != NULL && formats[i].id == id)
            return &formats[i];
    return NULL;
}

enum nfcgw_status format_parse_kind(struct parse *parse, enum format_kind kind)
{
    const struct format *fallback = NULL;

    for (const struct format *format = formats; format < formats + COUNT_OF(formats); format++) {
        if (format->kind != kind)
            continue;
        if (format->claims == NULL)
            fallback = format;
        else if (format->claims(parse))
            return format->parse(parse);
    }
    if (fallback != NULL)
        return fallback->parse(parse);
    return PARSE_FAIL(parse,
                      "this text is not a dump in a known format: nfcgw, Proxmark3, Flipper, MCT, "
                      "TagInfo, NFC Tools, a table of pages or blocks, or hex");
}

static enum nfcgw_status parse_json(struct parse *parse, const char *start)
{
    const char *end = start;
    bool oom = false;
    cJSON *root = json_parse(start, strlen(start) + 1, &end, &oom);

    if (oom)
        return FAIL_MEMORY(parse->error);
    if (root == NULL)
        return PARSE_FAIL(parse, "the JSON is broken or cut short in line %u",
                          line_number_at(parse->source, end));
    parse->json = root;

    const enum nfcgw_status status = format_parse_kind(parse, FORMAT_KIND_JSON);
    parse->json = NULL;
    cJSON_Delete(root);
    end = after_any(end, SPACES);
    if (status == NFCGW_OK && *end != '\0')
        return PARSE_FAIL(parse, "line %u: more follows the dump; keep one tag to a file",
                          line_number_at(parse->source, end));
    return status;
}

static enum nfcgw_status parse_text(struct parse *parse)
{
    const char *json = json_find_start(parse->source);

    if (strspn((const char *)parse->source.bytes, SPACES) == parse->source.length)
        return PARSE_FAIL(parse, "the file is empty");
    if (json != NULL)
        return parse_json(parse, json);
    return format_parse_kind(parse, FORMAT_KIND_TEXT);
}

static enum nfcgw_status parse_any(struct parse *parse, struct source file)
{
    struct contents text;

    if (file.length > FILE_SIZE_MAX)
        return PARSE_FAIL(parse, "the file is over the limit of 1 MiB");
    TRY(encoding_decode(&text, file.bytes, file.length, parse->error));
    if (text.bytes == NULL) {
        parse->source = file;
        return format_parse_kind(parse, FORMAT_KIND_BINARY);
    }
    encoding_clean_pasted(&text);
    parse->source = (struct source){text.bytes, text.length};

    const enum nfcgw_status status = parse_text(parse);
    free(text.bytes);
    return status;
}

enum nfcgw_status formats_parse(struct nfcgw_image *image, const uint8_t *bytes, size_t length,
                                struct formats_warning *warning, struct nfcgw_error *error)
{
    struct parse parse = {.image = image, .error = error};

    memset(image, 0, sizeof(*image));
    enum nfcgw_status status = parse_any(&parse, (struct source){bytes, length});
    if (status == NFCGW_OK)
        status = parse_finish(&parse);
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
