#include "base/uid.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/hex.h"

enum nfcgw_status nfcgw_uid_parse(struct nfcgw_uid *uid, const char *text,
                                  struct nfcgw_error *error)
{
    size_t length = 0;

    *uid = (struct nfcgw_uid){0};
    if (!hex_decode(text, uid->bytes, sizeof(uid->bytes), &length) ||
        (length != UID_SINGLE && length != UID_DOUBLE && length != UID_TRIPLE))
        return FAIL(error, NFCGW_ERR_USAGE,
                    "\"%s\" is not a UID: give 4, 7 or 10 bytes in hex, such as 0471675A544280",
                    text);
    uid->length = (uint8_t)length;
    return NFCGW_OK;
}

bool nfcgw_uid_equal(const struct nfcgw_uid *a, const struct nfcgw_uid *b)
{
    return a->length == b->length && memcmp(a->bytes, b->bytes, a->length) == 0;
}

struct nfcgw_uid_text nfcgw_uid_format(const struct nfcgw_uid *uid)
{
    struct nfcgw_uid_text result;

    hex_encode(result.text, uid->bytes, uid->length);
    return result;
}

struct nfcgw_uid uid_from_pages(const uint8_t pages[2 * NFCGW_PAGE_SIZE])
{
    /* Byte 3 is a check byte. */
    return (struct nfcgw_uid){
        .length = UID_DOUBLE,
        .bytes = {pages[0], pages[1], pages[2], pages[4], pages[5], pages[6], pages[7]},
    };
}

bool uid_check_bytes_valid(const uint8_t pages[2 * NFCGW_PAGE_SIZE + 1])
{
    return pages[3] == (CASCADE_TAG ^ pages[0] ^ pages[1] ^ pages[2]) &&
           pages[8] == (pages[4] ^ pages[5] ^ pages[6] ^ pages[7]);
}

bool uid_is_random(const struct nfcgw_uid *uid)
{
    return uid->length == UID_SINGLE && uid->bytes[0] == 0x08;
}

enum {
    SAMPLE_SERIAL_AT = 2,
};

struct nfcgw_uid uid_of_sample(uint16_t serial)
{
    struct nfcgw_uid uid = {7, {0x04, 0x5A, 0, 0, 0x7E, 0x21, 0x80}};

    store_le16(uid.bytes + SAMPLE_SERIAL_AT, serial);
    return uid;
}

bool uid_is_sample(const struct nfcgw_uid *uid)
{
    const struct nfcgw_uid sample = uid_of_sample(load_le16(uid->bytes + SAMPLE_SERIAL_AT));

    return nfcgw_uid_equal(uid, &sample);
}
