/* The ATQA and SAK, which some formats demand and many sources lack. */
#include "base/uid.h"
#include "tag/formats/writer.h"

enum {
    ATQA_USUAL = 0x0004,
    ATQA_CLASSIC_4K = 0x0002,
};

struct nfcgw_tag writer_identity(const struct nfcgw_image *image)
{
    static const uint8_t saks[CHIP_COUNT] = {
        [CHIP_CLASSIC_MINI] = 0x09, [CHIP_CLASSIC_1K] = 0x08, [CHIP_CLASSIC_4K] = 0x18};
    struct nfcgw_tag tag = image->tag;

    if (tag.atqa == 0)
        tag.atqa = (image->chip->type == CHIP_CLASSIC_4K ? ATQA_CLASSIC_4K : ATQA_USUAL) |
                   (tag.uid.length > UID_SINGLE ? ATQA_DOUBLE_UID : 0);
    if (tag.sak == 0)
        tag.sak = saks[image->chip->type];
    return tag;
}
