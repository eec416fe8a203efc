#include "tests/support/images.h"

struct nfcgw_image unread_image(enum chip_type type)
{
    struct nfcgw_image image = {.tag.uid = uid_of(CHELL_UID)};

    image_set_chip(&image, chip_get(type), false);
    return image;
}

struct nfcgw_image locked_chell(void)
{
    struct nfcgw_image image = unread_image(CHIP_NTAG213);

    zero_pages(&image, 0, 0x1E);
    put_pages(&image, 0,
              "0471679A 5A544280 CC481F00 E1101200 0103A00C 340313D1 010F5402 656E3936 "
              "30323630 31533236 3135FE00");
    put_pages(&image, 0x1A, "39363032 36303153 32363135");
    return image;
}

void put_pages(struct nfcgw_image *image, unsigned first, const char *hex)
{
    const struct bytes bytes = from_hex(hex);

    for (size_t i = 0; i < bytes.length; i += nfcgw_image_page_size(image))
        image_set_page(image, first++, bytes.data + i);
}

void zero_pages(struct nfcgw_image *image, unsigned first, unsigned end)
{
    for (unsigned page = first; page < end; page++)
        put_pages(image, page, "00");
}
