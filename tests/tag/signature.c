/* The vectors are from public dumps and tests; docs/signature.md credits them. */
#include <stdlib.h>
#include <string.h>

#include "tag/signature.h"
#include "tests/support/test.h"

SUITE(signature);

static const struct vector {
    enum chip_type type;
    const char *uid, *signature, *maker;
} vectors[] = {
    {CHIP_NTAG213, "04AC6B72BA6C80",
     "2DAEBCAF84B88587C2FBFE76135886728E1D3CB5DA242344E5634D4C82FBD718", "NXP"},
    {CHIP_NTAG215, "04515CFA6F7381",
     "4221E46C796A815EEA0D936D85EE4B0C2A00D577F1C567F36375F8EB86485E6B", "NXP"},
    {CHIP_NTAG216, "045869D29C3980",
     "1FA9FE479435E4B60280F7A2B44293DF9127471B3251BC8942F0941AD71A1755", "NXP"},
    {CHIP_MF0UL11, "041574F2B05E81",
     "A4377DE58C2F88D80460416E3AC8CDDB19942612C5D012B0EB88057289F2A561", "NXP"},
    {CHIP_NTAG216, "04E5C922325E80",
     "4F3E3ED31C3D7F46A8A5B169CEF6BB057987F213DBD2621C59AF77FB02D0FAF6", "NXP"},
    {CHIP_MF0UL11, "04C1285A373080",
     "CEA2EB0B3C95D0844A95B824A7553703B3702378033BF0987899DB70151A19E7", "NXP"},
    {CHIP_CLASSIC_1K, "524374E2",
     "F8758CE30A58553A9985C458FB9C7D340FCFB04847B928A0667939272BC58B5E", "NXP"},
    {CHIP_MF0UL11, "34D959D16906A0",
     "7F17E881D214FC044A3DF2E2B9E5FBAD16330D4FF69CC4215B8585CCF3265CD9", "Mikron"},
};

static struct nfcgw_image signed_image(enum chip_type type, const char *uid, const char *signature)
{
    struct nfcgw_image image = {.tag = {.uid = uid_of(uid), .family = chip_get(type)->family},
                                .has_signature = true};

    image_set_chip(&image, chip_get(type), false);
    memcpy(image.signature, from_hex(signature).data, SIGNATURE_SIZE);
    return image;
}

static void check_json(const struct nfcgw_image *image, const char *value)
{
    char *json = nfcgw_image_json(image);

    CHECK(json != NULL);
    const char *member = strstr(json, "\"signature_valid\":");
    CHECK((member != NULL) == (value != NULL));
    if (member != NULL && value != NULL)
        CHECKF(strncmp(strchr(member, ':') + 1, value, strlen(value)) == 0, "%s", json);
    free(json);
}

Test(signature, real_ones_verify_until_a_bit_changes)
{
    for (const struct vector *vector = vectors; vector < vectors + COUNT_OF(vectors); vector++) {
        struct nfcgw_image image = signed_image(vector->type, vector->uid, vector->signature);

        check_context("%s", vector->uid);
        check_json(&image, "true");
        CHECK_TEXT(signature_check(&image).maker, vector->maker);
        image.tag.uid.bytes[3] ^= 1;
        check_json(&image, "false");
        image.tag.uid.bytes[3] ^= 1;
        image.signature[SIGNATURE_SIZE - 1] ^= 1;
        check_json(&image, "false");
    }
}

Test(signature, filler_and_numbers_out_of_range_fail)
{
    static const char *const signatures[] = {
        "041B1384D3700000041B1384D3700000041B1384D3700000041B1384D3700000", /* from a real file */
        "0000000000000000000000000000000000000000000000000000000000000000",
        "FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF",
        "0000000000000000000000000000000100000000000000000000000000000000",
        "FFFFFFFE0000000075A30D1B9038A115FFFFFFFE0000000075A30D1B9038A115", /* the curve's order */
    };

    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        const struct nfcgw_image image =
            signed_image(CHIP_NTAG215, "041B13D3700000", signatures[i]);

        check_json(&image, "false");
    }
}

Test(signature, no_verdict_without_a_signature_or_the_chips_key)
{
    struct nfcgw_image image = signed_image(CHIP_NTAG210, vectors[1].uid, vectors[0].signature);

    check_json(&image, NULL);
    image = signed_image(CHIP_NTAG213, vectors[1].uid, vectors[0].signature);
    image.has_version = true;
    memcpy(image.version, from_hex("0004040203000F03").data, VERSION_SIZE); /* an NTAG213 TT */
    check_json(&image, NULL);
    image = signed_image(CHIP_NTAG213, vectors[0].uid, vectors[0].signature);
    image.has_signature = false;
    check_json(&image, NULL);
}
