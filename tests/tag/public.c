/* The public calls for NDEF records and the catalogue. */
#include "tests/support/images.h"

SUITE(public);

static struct nfcgw_ndef *message_of(const char *hex)
{
    struct nfcgw_image image = unread_image(CHIP_NTAG213);
    struct nfcgw_ndef *ndef = NULL;
    struct nfcgw_error error;

    put_pages(&image, 3, "E1101200");
    put_pages(&image, 4, hex);
    CHECK_OK(nfcgw_image_ndef(&image, &ndef, &error), error);
    return ndef;
}

Test(public, records_give_their_texts_and_payloads)
{
    struct nfcgw_ndef *ndef = message_of("0321 9101055402656E6869 1101045504612E62"
                                         "520A03746578742F706C61696E616263 FE");
    size_t length = 0;

    CHECK_EQ(nfcgw_ndef_check(ndef), NFCGW_NDEF_OK);
    CHECK_EQ(nfcgw_ndef_count(ndef), 3);
    CHECK_TEXT(nfcgw_ndef_string(ndef, 0, NFCGW_NDEF_TEXT), "hi");
    CHECK_TEXT(nfcgw_ndef_string(ndef, 0, NFCGW_NDEF_LANGUAGE), "en");
    CHECK_TEXT(nfcgw_ndef_string(ndef, 1, NFCGW_NDEF_URI), "https://a.b");
    CHECK_TEXT(nfcgw_ndef_string(ndef, 2, NFCGW_NDEF_TYPE), "mime");
    CHECK_TEXT(nfcgw_ndef_string(ndef, 2, NFCGW_NDEF_NAME), "text/plain");
    CHECK(nfcgw_ndef_string(ndef, 2, NFCGW_NDEF_BLUETOOTH_NAME) == NULL);
    CHECK(nfcgw_ndef_string(ndef, 3, NFCGW_NDEF_TYPE) == NULL);
    CHECK(nfcgw_ndef_string(ndef, 0, (enum nfcgw_ndef_field)99) == NULL);

    const uint8_t *payload = nfcgw_ndef_payload(ndef, 1, &length);
    CHECK_HEX(payload, length, "04612E62");
    CHECK(nfcgw_ndef_payload(ndef, 3, &length) == NULL && length == 0);
    nfcgw_ndef_free(ndef);
}

Test(public, a_message_without_records_says_why)
{
    static const struct {
        const char *hex;
        enum nfcgw_ndef_status status;
    } cases[] = {
        {"0300FE", NFCGW_NDEF_EMPTY},
        {"0320D101", NFCGW_NDEF_UNREAD},
        {"0304D1017F55FE", NFCGW_NDEF_DAMAGED},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct nfcgw_ndef *ndef = message_of(cases[i].hex);

        CHECK_EQ(nfcgw_ndef_check(ndef), cases[i].status);
        CHECK_EQ(nfcgw_ndef_count(ndef), 0);
        nfcgw_ndef_free(ndef);
    }
}

Test(public, the_catalogue_runs_from_batman_to_the_last_vehicle)
{
    const size_t count = nfcgw_catalogue_count();

    CHECK_TEXT(nfcgw_catalogue_toy(0).name, "Batman");
    CHECK_TEXT(nfcgw_catalogue_toy(count - 1).name, "Robot Retriever");
    CHECK_EQ(nfcgw_catalogue_toy(count - 1).rebuild, 2);
    CHECK_EQ(nfcgw_catalogue_toy(count).kind, NFCGW_TOY_NONE);
}
