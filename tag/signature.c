#include "tag/signature.h"

#include <string.h>

#include "base/bytes.h"
#include "crc/ecdsa.h"

/* The manufacturer codes of ISO/IEC 7816-6. */
enum maker {
    MAKER_NXP = 0x04,
    MAKER_MIKRON = 0x34,
};

/* As collected in Proxmark3's client/src/crypto/originality.c. */
static const struct public_key {
    enum maker maker;
    enum nfcgw_family family;
    uint8_t point[ECDSA_KEY_SIZE];
} keys[] = {
    /* NTAG21x: NXP's AN11350 */
    {MAKER_NXP, NFCGW_FAMILY_ULTRALIGHT, {0x04, 0x49, 0x4E, 0x1A, 0x38, 0x6D, 0x3D, 0x3C, 0xFE,
                                          0x3D, 0xC1, 0x0E, 0x5D, 0xE6, 0x8A, 0x49, 0x9B, 0x1C,
                                          0x20, 0x2D, 0xB5, 0xB1, 0x32, 0x39, 0x3E, 0x89, 0xED,
                                          0x19, 0xFE, 0x5B, 0xE8, 0xBC, 0x61}},
    /* Ultralight EV1: NXP's AN11341 */
    {MAKER_NXP, NFCGW_FAMILY_ULTRALIGHT, {0x04, 0x90, 0x93, 0x3B, 0xDC, 0xD6, 0xE9, 0x9B, 0x4E,
                                          0x25, 0x5E, 0x3D, 0xA5, 0x53, 0x89, 0xA8, 0x27, 0x56,
                                          0x4E, 0x11, 0x71, 0x8E, 0x01, 0x72, 0x92, 0xFA, 0xF2,
                                          0x32, 0x26, 0xA9, 0x66, 0x14, 0xB8}},
    /* Perhaps the NTAG210 and NTAG212; no signature by this key is known */
    {MAKER_NXP, NFCGW_FAMILY_ULTRALIGHT, {0x04, 0xA7, 0x48, 0xB6, 0xA6, 0x32, 0xFB, 0xEE, 0x2C,
                                          0x08, 0x97, 0x70, 0x2B, 0x33, 0xBE, 0xA1, 0xC0, 0x74,
                                          0x99, 0x8E, 0x17, 0xB8, 0x4A, 0xCA, 0x04, 0xFF, 0x26,
                                          0x7E, 0x5D, 0x2C, 0x91, 0xF6, 0xDC}},
    /* Classic EV1 */
    {MAKER_NXP, NFCGW_FAMILY_CLASSIC, {0x04, 0x4F, 0x6D, 0x3F, 0x29, 0x4D, 0xEA, 0x57, 0x37,
                                       0xF0, 0xF4, 0x6F, 0xFE, 0xE8, 0x8A, 0x35, 0x6E, 0xED,
                                       0x95, 0x69, 0x5D, 0xD7, 0xE0, 0xC2, 0x7A, 0x59, 0x1E,
                                       0x6F, 0x6F, 0x65, 0x96, 0x2B, 0xAF}},
    /* Mikron's Ultralight EV1 */
    {MAKER_MIKRON, NFCGW_FAMILY_ULTRALIGHT, {0x04, 0xF9, 0x71, 0xED, 0xA7, 0x42, 0xA4, 0xA8, 0x0D,
                                             0x32, 0xDC, 0xF6, 0xA8, 0x14, 0xA7, 0x07, 0xCC, 0x3D,
                                             0xC3, 0x96, 0xD3, 0x59, 0x02, 0xF7, 0x29, 0x29, 0xFD,
                                             0xCD, 0x69, 0x8B, 0x34, 0x68, 0xF2}},
};

/* Whether the chip is of a kind that is known to be signed with one of the keys above. */
static bool key_is_known(const struct nfcgw_image *image)
{
    /* Bytes 1-4 of GET_VERSION: vendor, type, subtype and major version. */
    static const uint8_t products[][4] = {
        {MAKER_NXP, 0x03, 0x01, 0x01},    /* Ultralight EV1, 17 pF */
        {MAKER_NXP, 0x03, 0x02, 0x01},    /* Ultralight EV1, 50 pF */
        {MAKER_NXP, 0x04, 0x02, 0x01},    /* NTAG213, NTAG215 and NTAG216 */
        {MAKER_NXP, 0x04, 0x05, 0x02},    /* NTAG I2C */
        {MAKER_MIKRON, 0x21, 0x01, 0x01}, /* Mikron's Ultralight EV1 */
    };

    if (image_is_classic(image))
        return true;
    if (!image->has_version && image->chip == NULL)
        return false;

    const uint8_t *version = image->has_version ? image->version : image->chip->version;
    for (size_t i = 0; i < COUNT_OF(products); i++)
        if (memcmp(version + 1, products[i], sizeof(products[i])) == 0)
            return true;
    return false;
}

/* A Classic card's UID need not start with a manufacturer code. */
static enum maker maker_of(const struct nfcgw_tag *tag)
{
    if (tag->family == NFCGW_FAMILY_ULTRALIGHT && tag->uid.bytes[0] == MAKER_MIKRON)
        return MAKER_MIKRON;
    return MAKER_NXP;
}

static enum signature_state verify(const struct nfcgw_image *image, enum maker maker)
{
    const struct nfcgw_uid *uid = &image->tag.uid;

    _Static_assert(sizeof(image->signature) == ECDSA_SIGNATURE_SIZE, "the signature is r and s");
    if (!image->has_signature || uid->length == 0)
        return SIGNATURE_ABSENT;
    for (const struct public_key *key = keys; key < keys + COUNT_OF(keys); key++) {
        if (key->maker != maker || key->family != image->tag.family)
            continue;

        const enum ecdsa_result result =
            ecdsa_verify(key->point, uid->bytes, uid->length, image->signature);
        if (result == ECDSA_VALID)
            return SIGNATURE_VALID;
        if (result == ECDSA_NO_MEMORY)
            return SIGNATURE_NO_MEMORY;
    }
    return key_is_known(image) ? SIGNATURE_INVALID : SIGNATURE_NO_KEY;
}

struct signature_check signature_check(const struct nfcgw_image *image)
{
    const enum maker maker = maker_of(&image->tag);

    return (struct signature_check){verify(image, maker), maker == MAKER_NXP ? "NXP" : "Mikron"};
}
