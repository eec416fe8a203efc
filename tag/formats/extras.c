#include "tag/formats/extras.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/hex.h"

enum {
    LONG_UID_SIZE = 8,
};

bool extras_may_follow(const struct chip *chip)
{
    return chip != NULL && (chip->type == CHIP_CLASSIC_1K || chip->plain_uid);
}

enum nfcgw_status extras_store(struct parse *parse, unsigned index, const struct row *row)
{
    struct extras *extras = &parse->image->extras;
    const size_t size = image_page_size(parse->image);
    const bool classic = parse->image->tag.family == NFCGW_FAMILY_CLASSIC;

    if (index >= (classic ? HIDDEN_BLOCKS : EXTRA_BYTES_MAX / size))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "the dump has more %s than this tag can hold",
                    classic ? "blocks" : "pages");
    memcpy(extras->bytes + index * size, row->bytes, size);
    memcpy(extras->known + index * size, row->known, size);
    extras->page_count = (uint16_t)MAX(extras->page_count, index + 1);
    return NFCGW_OK;
}

enum nfcgw_status extras_store_row(struct parse *parse, const struct chip *chip, unsigned page,
                                   const struct row *row)
{
    if (extras_may_follow(chip) && page >= chip->pages)
        return extras_store(parse, page - chip->pages, row);
    return row_store(parse, page, row);
}

void extras_set_counter(struct extras *extras, unsigned index, uint32_t value)
{
    uint8_t bytes[sizeof(value)];

    store_le32(bytes, value);
    memcpy(extras->counters[index], bytes, COUNTER_SIZE);
}

bool extras_read_uid(struct nfcgw_uid *uid, const char *text)
{
    if (nfcgw_uid_parse(uid, text, NULL) == NFCGW_OK)
        return true;
    *uid = (struct nfcgw_uid){.length = LONG_UID_SIZE};
    return hex_decode_exact(text, uid->bytes, LONG_UID_SIZE);
}
