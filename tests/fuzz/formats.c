/* Dump files. Each format's target goes straight to its parser; any-dump goes through detection. */
#include <stdlib.h>
#include <string.h>

#include "base/encoding.h"
#include "tag/formats/format.h"
#include "tag/formats/json.h"
#include "tests/fuzz/fuzz.h"

static void check_outcome(enum nfcgw_status status, const struct parse *parse)
{
    require_printable(parse->warning.text, "");
    if (!succeeded(status, parse->error)) {
        REQUIRE(status == NFCGW_ERR_INPUT, "not blamed on the file: %s", parse->error->message);
        return;
    }
    REQUIRE(parse->image->tag.uid.length > 0 || parse->image->tag.family == NFCGW_FAMILY_CLASSIC,
            "a dump without a UID was accepted");
    require_presentable(parse->image);
    require_savable(parse->image);
}

static void parse_with(format_parse_fn *parser, struct source source)
{
    struct nfcgw_image image = {0};
    struct nfcgw_error error = {0};
    struct parse parse = {.source = source, .image = &image, .error = &error};
    const enum nfcgw_status status = parser(&parse);

    check_outcome(status == NFCGW_OK ? parse_finish(&parse) : status, &parse);
}

/* `claims` may be NULL. */
static void fuzz_text(format_claims_fn *claims, format_parse_fn *parser, const uint8_t *bytes,
                      size_t length)
{
    struct contents decoded;

    if (encoding_decode(&decoded, bytes, length, NULL) != NFCGW_OK || decoded.bytes == NULL)
        return;

    uint8_t *text = exact_copy(decoded.bytes, decoded.length + 1);
    const struct parse parse = {.source = {text, decoded.length}};
    if (claims == NULL || claims(&parse))
        parse_with(parser, parse.source);
    free(text);
    free(decoded.bytes);
}

static enum nfcgw_status parse_as_json(struct parse *parse)
{
    return format_parse_kind(parse, FORMAT_KIND_JSON);
}

static enum nfcgw_status parse_as_binary(struct parse *parse)
{
    return format_parse_kind(parse, FORMAT_KIND_BINARY);
}

static bool mentions(const uint8_t *bytes, size_t length, const char *word)
{
    return memmem(bytes, length, word, strlen(word)) != NULL;
}

void fuzz_any_dump(const uint8_t *bytes, size_t length)
{
    struct nfcgw_image image;
    struct nfcgw_error error = {0};
    struct parse parse = {.image = &image, .error = &error};
    const enum nfcgw_status status = formats_parse(&image, bytes, length, &parse.warning, &error);

    check_outcome(status, &parse);
    if (status == NFCGW_OK)
        require_tabulable(&image);
}

void fuzz_binary(const uint8_t *bytes, size_t length)
{
    parse_with(parse_as_binary, (struct source){bytes, length});
}

static enum nfcgw_status split_and_parse_as_json(struct parse *parse)
{
    const uint8_t *end = parse->source.bytes + parse->source.length;
    const char *rest = several_first(parse->source);
    struct source dump;

    while (rest != NULL && several_next(&rest, &dump))
        REQUIRE(dump.bytes + dump.length <= end, "a dump ends after its file");
    return parse_as_json(parse);
}

void fuzz_native(const uint8_t *bytes, size_t length)
{
    if (!mentions(bytes, length, "FileType"))
        fuzz_text(NULL, split_and_parse_as_json, bytes, length);
}

void fuzz_proxmark_json(const uint8_t *bytes, size_t length)
{
    if (mentions(bytes, length, "FileType"))
        fuzz_text(NULL, parse_as_json, bytes, length);
}

#define TEXT_TARGET(name)                                                                          \
    void fuzz_##name(const uint8_t *bytes, size_t length)                                          \
    {                                                                                              \
        fuzz_text(name##_claims, name##_parse, bytes, length);                                     \
    }

TEXT_TARGET(flipper)
TEXT_TARGET(mct)
TEXT_TARGET(taginfo)
TEXT_TARGET(taginfo_xml)
TEXT_TARGET(listing)
TEXT_TARGET(hexdump)

void fuzz_chameleon(const uint8_t *bytes, size_t length)
{
    if (mentions(bytes, length, "\"tag\""))
        fuzz_text(NULL, parse_as_json, bytes, length);
}

void fuzz_hex(const uint8_t *bytes, size_t length)
{
    fuzz_text(eml_claims, eml_parse, bytes, length);
}
