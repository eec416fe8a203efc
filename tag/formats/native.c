/* The native format: the JSON of report_dump. Reading ignores derived keys, such as "ndef". */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "base/text.h"
#include "tag/formats/format.h"
#include "tag/formats/json.h"
#include "tag/formats/lines.h"
#include "tag/lego/lego.h"
#include "tag/report.h"

static enum nfcgw_status check_version(const struct parse *parse, const cJSON *root)
{
    const double version = cJSON_GetNumberValue(json_member(root, "version"));

    if (strcmp(json_string(json_member(root, "format")), REPORT_FORMAT) != 0)
        return PARSE_FAIL(parse,
                          "this JSON is not a dump: it lacks \"format\":\"" REPORT_FORMAT "\"");
    if (version > REPORT_VERSION)
        return PARSE_FAIL(
            parse, "the dump has version %g, and this nfcgw reads version %d; use a newer nfcgw",
            version, REPORT_VERSION);
    if (version != REPORT_VERSION)
        return json_fail_member(parse, "version", "a number from 1 up");
    return NFCGW_OK;
}

/*
 * Repairs invalid UTF-8 before truncating. A repair on saving would lengthen the text, and it would
 * then not load unchanged.
 */
static void read_text(char *out, size_t capacity, const cJSON *value)
{
    const char *text = json_string(value);

    text_repair(out, capacity, (const uint8_t *)text, strlen(text));
}

static void read_origin(struct origin *origin, const cJSON *reader)
{
    read_text(origin->name, sizeof(origin->name), json_member(reader, "name"));
    read_text(origin->driver, sizeof(origin->driver), json_member(reader, "driver"));
    read_text(origin->device, sizeof(origin->device), json_member(reader, "device"));
    origin->simulated = cJSON_IsTrue(json_member(reader, "simulated"));
}

static enum nfcgw_status read_tag(const struct parse *parse, const cJSON *root)
{
    struct nfcgw_tag *tag = &parse->image->tag;
    const cJSON *uid = json_member(root, "uid");
    const cJSON *pad = json_member(root, "pad");
    uint8_t atqa[sizeof(tag->atqa)] = {0};

    if (uid != NULL && !parse_any_uid(&tag->uid, json_string(uid)))
        return json_fail_member(parse, "uid", "4, 7, 8 or 10 bytes in hex");
    if (pad != NULL && !pad_by_name(json_string(pad), &tag->pad))
        return json_fail_member(parse, "pad", "left, center or right");
    TRY(json_member_hex(parse, root, "atqa", atqa, sizeof(atqa)));
    tag->atqa = load_be16(atqa);
    return json_member_hex(parse, root, "sak", &tag->sak, sizeof(tag->sak));
}

static enum nfcgw_status read_chip(const struct parse *parse, const cJSON *root)
{
    struct nfcgw_image *image = parse->image;
    const cJSON *type = json_member(root, "type");
    const struct chip *chip = chip_by_name(json_string(type));

    if (type != NULL && chip == NULL)
        return json_fail_member(parse, "type", "null or the name of a chip, such as NTAG213");
    image_set_chip(image, chip, cJSON_IsTrue(json_member(root, "type_inferred")));
    image->has_version = json_member(root, "chip_version") != NULL;
    image->has_signature = json_member(root, "signature") != NULL;
    TRY(json_member_hex(parse, root, "chip_version", image->version, VERSION_SIZE));
    return json_member_hex(parse, root, "signature", image->signature, SIGNATURE_SIZE);
}

static enum nfcgw_status read_auth(const struct parse *parse, const cJSON *value)
{
    if (value == NULL)
        return NFCGW_OK;
    for (enum nfcgw_auth auth = 0; auth <= NFCGW_AUTH_NO_PASSWORD; auth++) {
        if (strcmp(json_string(value), auth_name(auth)) == 0) {
            parse->image->auth = auth;
            return NFCGW_OK;
        }
    }
    return json_fail_member(parse, "auth", "not-needed, ok, rejected, unsupported or no-password");
}

static enum nfcgw_status read_memory(struct parse *parse, const cJSON *root)
{
    struct nfcgw_image *image = parse->image;
    const struct chip *chip = image->chip;
    const bool classic =
        chip != NULL ? chip->family == NFCGW_FAMILY_CLASSIC : json_member(root, "blocks") != NULL;
    const char *key = classic ? "blocks" : "pages";
    const cJSON *array = json_member(root, key);
    const size_t limit = chip != NULL ? chip->pages : PAGES_MAX;
    size_t page = 0;

    if (array == NULL || !cJSON_IsArray(array))
        return json_fail_member(parse, key, "a list");
    if (classic)
        image->tag.family = NFCGW_FAMILY_CLASSIC;
    else if (chip == NULL && (array->child != NULL || json_member(root, "ndef_status") != NULL))
        image->tag.family = NFCGW_FAMILY_ULTRALIGHT;

    for (const cJSON *item = array->child; item != NULL; item = item->next, page++) {
        struct row row = {0};

        if (page == limit)
            return PARSE_FAIL(parse, "the dump has more than the %zu %s that this tag can hold",
                              limit, key);
        if (!cJSON_IsNull(item) && !row_scan_page(&row, json_string(item), image))
            return PARSE_FAIL(parse, "%s[%zu] must be null or %zu hex digits", key, page,
                              2 * nfcgw_image_page_size(image));
        TRY(row_store(parse, (unsigned)page, &row));
    }
    return NFCGW_OK;
}

static enum nfcgw_status read_extra_memory(struct parse *parse, const cJSON *root)
{
    const struct nfcgw_image *image = parse->image;
    const char *key = image_is_classic(image) ? "extra_blocks" : "extra_pages";
    const cJSON *array = json_member(root, key);
    unsigned index = 0;

    if (array == NULL)
        return NFCGW_OK;
    if (!cJSON_IsArray(array) || !extras_may_follow(image->chip))
        return json_fail_member(parse, key, "a list, and only for a Classic 1K or an NTAG I2C");
    for (const cJSON *item = array->child; item != NULL; item = item->next, index++) {
        struct row row = {0};

        if (!cJSON_IsNull(item) && !row_scan_page(&row, json_string(item), image))
            return PARSE_FAIL(parse, "%s[%u] must be null or %zu hex digits", key, index,
                              2 * nfcgw_image_page_size(image));
        TRY(row_store_extra(parse, index, &row));
    }
    return NFCGW_OK;
}

static bool read_whole_number(const cJSON *value, uint32_t max, uint32_t *number)
{
    const double given = cJSON_GetNumberValue(value);

    if (!(given >= 0 && given <= max) || given != (uint32_t)given)
        return false;
    *number = (uint32_t)given;
    return true;
}

static enum nfcgw_status read_extras(struct parse *parse, const cJSON *root)
{
    struct extras *extras = &parse->image->extras;
    const cJSON *counters = json_member(root, "counters");
    const cJSON *failed = json_member(root, "failed_auths");
    const cJSON *ats = json_member(root, "ats");
    size_t ats_length = 0;

    for (unsigned i = 0; counters != NULL && i < COUNTER_COUNT; i++) {
        uint32_t value = 0;

        if (!read_whole_number(cJSON_GetArrayItem(counters, (int)i), COUNTER_MAX, &value))
            return json_fail_member(parse, "counters", "three whole numbers up to 16777215");
        extras_set_counter(extras, i, value);
    }
    if (failed != NULL && !read_whole_number(failed, UINT32_MAX, &extras->failed_auths))
        return json_fail_member(parse, "failed_auths", "a whole number");
    if (ats != NULL && !hex_decode(json_string(ats), extras->ats, ATS_MAX, &ats_length))
        return json_fail_member(parse, "ats", "at most 64 bytes in hex");
    extras->ats_length = (uint8_t)ats_length;
    read_text(extras->flipper_lines, FLIPPER_LINES_MAX, json_member(root, "flipper_lines"));
    TRY(json_member_hex(parse, root, "tearing", extras->tearing, sizeof(extras->tearing)));
    TRY(json_member_hex(parse, root, "tbo", extras->tbo, sizeof(extras->tbo)));
    return read_extra_memory(parse, root);
}

/*
 * Reads a toy that was named by the tag library, and so cannot be derived from the pages. An entry
 * of the tag library has "seen" at the top level.
 */
static enum nfcgw_status read_recalled(const struct parse *parse, const cJSON *root)
{
    struct nfcgw_image *image = parse->image;
    const cJSON *lego = json_member(root, "lego");
    const cJSON *seen = json_member(lego, "seen");
    const char *upgrades = json_string(json_member(lego, "upgrades"));
    enum nfcgw_toy_kind kind = NFCGW_TOY_CHARACTER;

    const cJSON *password_ok = json_member(lego, "password_ok");
    if (cJSON_IsBool(password_ok))
        image->lego_password =
            cJSON_IsTrue(password_ok) ? LEGO_PASSWORD_ACCEPTED : LEGO_PASSWORD_REFUSED;
    if (seen == NULL)
        seen = json_member(root, "seen");
    read_text(image->seen.text, sizeof(image->seen.text), seen);
    if (strcmp(json_string(json_member(lego, "source")), "library") != 0)
        return NFCGW_OK;
    while (strcmp(json_string(json_member(lego, "kind")), lego_kind_name(kind)) != 0)
        if (kind++ == NFCGW_TOY_BLANK)
            return json_fail_member(parse, "lego.kind", "character, vehicle or blank");

    uint32_t id = 0;
    if (kind != NFCGW_TOY_BLANK && !read_whole_number(json_member(lego, "id"), UINT32_MAX, &id))
        return json_fail_member(parse, "lego.id", "a whole number");
    if (strlen(upgrades) > 2 * sizeof(uint64_t) || upgrades[strspn(upgrades, HEX_DIGITS)] != '\0')
        return json_fail_member(parse, "lego.upgrades", "at most 16 hex digits");
    image->recalled = lego_toy(kind, id);
    image->recalled.has_upgrades = upgrades[0] != '\0';
    image->recalled.upgrades = strtoull(upgrades, NULL, 16);
    return NFCGW_OK;
}

enum nfcgw_status native_parse(struct parse *parse)
{
    const cJSON *root = parse->json;

    parse->verbatim = true;
    TRY(check_version(parse, root));
    read_origin(&parse->image->origin, json_member(root, "reader"));
    read_text(parse->image->label, sizeof(parse->image->label), json_member(root, "label"));
    TRY(read_tag(parse, root));
    TRY(read_chip(parse, root));
    TRY(read_auth(parse, json_member(root, "auth")));
    TRY(read_recalled(parse, root));
    TRY(read_memory(parse, root));
    return read_extras(parse, root);
}

enum nfcgw_status native_write(struct writer *writer)
{
    char *line = nfcgw_image_json(writer->image);

    if (line == NULL)
        return FAIL_MEMORY(writer->error);
    fprintf(writer->out, "%s\n", line);
    free(line);
    return NFCGW_OK;
}
