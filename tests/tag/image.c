/* Known and unknown pages of an image. */
#include "tests/support/images.h"

SUITE(image);

Test(image, unread_is_not_zero)
{
    struct nfcgw_image image = unread_image(CHIP_NTAG213);

    zero_pages(&image, 4, 6);
    CHECK_HEX(image_pages(&image, 4, 2), 8, "0000000000000000");
    CHECK(image_pages(&image, 4, 3) == NULL);
    CHECK(nfcgw_image_page(&image, PAGES_MAX) == NULL);
    CHECK_EQ(image_known_end(&image), 6);
}

Test(image, is_complete_without_its_secrets)
{
    struct nfcgw_image image = unread_image(CHIP_NTAG213);

    zero_pages(&image, 0, 0x2B);
    CHECK(nfcgw_image_complete(&image));
    image_forget_page(&image, 0x2A);
    CHECK(!nfcgw_image_complete(&image));
}

Test(image, a_smaller_chip_drops_later_pages)
{
    struct nfcgw_image image = locked_chell();

    image_set_chip(&image, chip_get(CHIP_ULTRALIGHT), true);
    CHECK_EQ(image_known_end(&image), 16);
}

Test(image, a_uid_has_4_7_or_10_bytes)
{
    struct nfcgw_error error;
    struct nfcgw_uid uid = uid_of("04:71:67:5a:54:42:80");

    CHECK_TEXT(nfcgw_uid_format(&uid).text, CHELL_UID);
    CHECK_STATUS(nfcgw_uid_parse(&uid, "0471675A54", &error), NFCGW_ERR_USAGE, error);
}

Test(image, a_password_that_leaves_pages_hidden_makes_no_complete_dump)
{
    struct nfcgw_image image = {.tag.family = NFCGW_FAMILY_ULTRALIGHT};

    zero_pages(&image, 0, 0x15);
    CHECK(nfcgw_image_complete(&image));
    image.tag.uid = uid_of(CHELL_UID); /* NXP makes no chip of this size */
    image.auth = NFCGW_AUTH_OK;
    CHECK(!nfcgw_image_complete(&image));
    image.has_version = true; /* of a chip that the table lacks, which explains the size */
    CHECK(nfcgw_image_complete(&image));
}
