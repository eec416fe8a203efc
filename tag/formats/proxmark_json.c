/* The JSON of Proxmark3's `hf mfu dump` and `hf mf dump`. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "tag/formats/json.h"
#include "tag/formats/lines.h"
#include "tag/formats/rows.h"

static enum nfcgw_status read_family(const struct parse *parse, const char *type)
{
    if (strcasecmp(type, "mfu") == 0)
        parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    else if (strcasecmp(type, "mfcard") == 0 || after_prefix(type, "mfc v") != NULL)
        parse->image->tag.family = NFCGW_FAMILY_CLASSIC;
    else
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "\"FileType\" is \"%.40s\", which is no Ultralight, NTAG or Classic dump",
                    type);
    return NFCGW_OK;
}

static enum nfcgw_status read_card(struct parse *parse, const cJSON *card)
{
    struct nfcgw_tag *tag = &parse->image->tag;
    const char *uid = json_string(json_member(card, "UID"));
    uint8_t atqa[sizeof(tag->atqa)] = {0};
    uint8_t version[VERSION_SIZE] = {0};
    uint8_t signature[SIGNATURE_SIZE] = {0};

    if (uid[0] != '\0' && nfcgw_uid_parse(&tag->uid, uid, NULL) != NFCGW_OK)
        return fail_member(parse, "UID", "4, 7 or 10 bytes in hex");
    TRY(member_hex(parse, card, "ATQA", atqa, sizeof(atqa)));
    TRY(member_hex(parse, card, "SAK", &tag->sak, sizeof(tag->sak)));
    TRY(member_hex(parse, card, "Version", version, sizeof(version)));
    if (json_string(json_member(card, "Signature"))[0] != '\0')
        TRY(member_hex(parse, card, "Signature", signature, sizeof(signature)));
    tag->atqa = load_le16(atqa);
    if (tag->family == NFCGW_FAMILY_ULTRALIGHT)
        parse_keep_version(parse, version);
    parse_keep_signature(parse, signature);
    return NFCGW_OK;
}

static enum nfcgw_status read_blocks(struct parse *parse, const cJSON *blocks)
{
    if (blocks == NULL || !cJSON_IsObject(blocks) || blocks->child == NULL)
        return fail_member(parse, "blocks", "an object with the tag's memory");
    for (const cJSON *item = blocks->child; item != NULL; item = item->next) {
        struct row row;
        unsigned page = 0;
        const char *end = row_number(item->string, 10, &page);

        if (end == NULL || *end != '\0' || !row_scan_page(&row, json_string(item), parse->image))
            return FAIL(parse->error, NFCGW_ERR_INPUT,
                        "\"%.20s\" in \"blocks\" must be a decimal number with %zu hex digits",
                        item->string, 2 * image_page_size(parse->image));
        TRY(row_store(parse, page, &row));
    }
    return NFCGW_OK;
}

enum nfcgw_status parse_proxmark_json(struct parse *parse, const cJSON *root)
{
    TRY(read_family(parse, json_string(json_member(root, "FileType"))));
    TRY(read_card(parse, json_member(root, "Card")));
    TRY(read_blocks(parse, json_member(root, "blocks")));
    if (parse->image->tag.family == NFCGW_FAMILY_CLASSIC)
        parse->named = classic_by_sak(parse->image->tag.sak, parse->listed_end);
    return NFCGW_OK;
}
