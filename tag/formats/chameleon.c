/* A card saved by the Chameleon Ultra GUI: JSON in which bytes are arrays of numbers. */
#include "base/bytes.h"
#include "tag/formats/format.h"
#include "tag/formats/json.h"

/* The values of "tag", from the app's enum TagType. */
static const struct {
    int number;
    const char *chip;
} types[] = {
    {1000, "Classic Mini"}, {1001, "Classic 1K"}, {1002, "Classic 2K"}, {1003, "Classic 4K"},
    {1100, "NTAG213"},      {1101, "NTAG215"},    {1102, "NTAG216"},    {1103, "Ultralight"},
    {1104, "Ultralight C"}, {1105, "MF0UL11"},    {1106, "MF0UL21"},    {1107, "NTAG210"},
    {1108, "NTAG212"},
};

bool chameleon_claims(const struct parse *parse)
{
    return cJSON_IsNumber(json_member(parse->json, "tag")) &&
           cJSON_IsArray(json_member(parse->json, "data"));
}

/* Whether `array` is exactly `length` numbers that are bytes. */
static bool read_bytes(const cJSON *array, uint8_t *bytes, size_t length)
{
    if (!cJSON_IsArray(array) || (size_t)cJSON_GetArraySize(array) != length)
        return false;
    for (const cJSON *item = array->child; item != NULL; item = item->next) {
        if (!cJSON_IsNumber(item) || item->valueint < 0 || item->valueint > UINT8_MAX)
            return false;
        *bytes++ = (uint8_t)item->valueint;
    }
    return true;
}

static enum nfcgw_status read_identity(struct parse *parse)
{
    const cJSON *root = parse->json;
    const cJSON *extra = json_member(root, "extra");
    const cJSON *sak = json_member(root, "sak");
    const int type = json_member(root, "tag")->valueint;
    struct nfcgw_tag *tag = &parse->image->tag;
    uint8_t bytes[SIGNATURE_SIZE];

    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].number == type)
            parse->stated_chip = chip_by_name(types[i].chip);
    if (parse->stated_chip == NULL)
        return PARSE_FAIL(
            parse, "the Chameleon Ultra card has type %d, which is no Classic, Ultralight or NTAG",
            type);
    tag->family = parse->stated_chip->family;
    if (nfcgw_uid_parse(&tag->uid, json_string(json_member(root, "uid")), NULL) != NFCGW_OK)
        return json_fail_member(parse, "uid", "4, 7 or 10 bytes in hex");
    if (cJSON_IsNumber(sak))
        tag->sak = (uint8_t)sak->valueint;
    if (read_bytes(json_member(root, "atqa"), bytes, sizeof(tag->atqa)))
        tag->atqa = load_be16(bytes);
    if (read_bytes(json_member(extra, "ultralightVersion"), bytes, VERSION_SIZE))
        image_set_version(parse->image, bytes);
    if (read_bytes(json_member(extra, "ultralightSignature"), bytes, SIGNATURE_SIZE))
        image_set_signature(parse->image, bytes);
    return NFCGW_OK;
}

enum nfcgw_status chameleon_parse(struct parse *parse)
{
    unsigned page = 0;

    TRY(read_identity(parse));
    const size_t size = nfcgw_image_page_size(parse->image);
    for (const cJSON *item = json_member(parse->json, "data")->child; item != NULL;
         item = item->next, page++) {
        uint8_t bytes[NFCGW_BLOCK_SIZE];

        /* An empty array is a page that was not read. */
        if (cJSON_IsArray(item) && item->child == NULL)
            continue;
        if (page >= PAGES_MAX)
            return PARSE_FAIL(parse, "\"data\" goes beyond the largest tag");
        if (!read_bytes(item, bytes, size))
            return PARSE_FAIL(parse, "data[%u] must be %zu numbers from 0 to 255", page, size);
        image_set_page(parse->image, page, bytes);
        parse->listed_end = page + 1;
    }
    if (parse->stated_chip == chip_get(CHIP_CLASSIC_1K) && parse->listed_end == EV1_BLOCKS)
        parse_guess_classic_chip(parse);
    return NFCGW_OK;
}
