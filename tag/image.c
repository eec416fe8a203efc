#include "tag/image.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/bytes.h"
#include "base/uid.h"
#include "crc/crc.h"
#include "tag/classic.h"

bool image_is_classic(const struct nfcgw_image *image)
{
    return image->tag.family == NFCGW_FAMILY_CLASSIC;
}

void image_set_page(struct nfcgw_image *image, unsigned page, const uint8_t *bytes)
{
    const size_t size = nfcgw_image_page_size(image);

    if (page >= PAGES_MAX)
        return;
    memcpy(image->bytes + page * size, bytes, size);
    memset(image->known + page * size, true, size);
}

void image_forget_page(struct nfcgw_image *image, unsigned page)
{
    const size_t size = nfcgw_image_page_size(image);

    if (page >= PAGES_MAX)
        return;
    memset(image->bytes + page * size, 0, size);
    memset(image->known + page * size, false, size);
}

const uint8_t *image_pages(const struct nfcgw_image *image, unsigned first, unsigned count)
{
    const size_t size = nfcgw_image_page_size(image);

    if (first >= PAGES_MAX || count > PAGES_MAX - first ||
        memchr(image->known + first * size, false, count * size) != NULL)
        return NULL;
    return image->bytes + first * size;
}

unsigned image_known_end(const struct nfcgw_image *image)
{
    const size_t size = nfcgw_image_page_size(image);
    const bool *last = memrchr(image->known, true, PAGES_MAX * size);

    return last != NULL ? (unsigned)((size_t)(last - image->known) / size) + 1 : 0;
}

bool image_lacks_page(const struct nfcgw_image *image, unsigned page)
{
    const bool classic = image_is_classic(image);

    if (classic && classic_is_trailer(page))
        return classic_access(image, page) == NULL;
    return (classic || !chip_page_is_secret(image->chip, page)) &&
           nfcgw_image_page(image, page) == NULL;
}

void image_set_chip(struct nfcgw_image *image, const struct chip *chip, bool inferred)
{
    image->chip = chip;
    image->type_inferred = chip != NULL && inferred;
    if (chip == NULL)
        return;
    image->tag.family = chip->family;
    for (unsigned page = image_known_end(image); page > chip->pages; page--)
        image_forget_page(image, page - 1);
}

void image_set_version(struct nfcgw_image *image, const uint8_t version[VERSION_SIZE])
{
    memcpy(image->version, version, VERSION_SIZE);
    image->has_version = !all_zero(version, VERSION_SIZE);
}

void image_set_signature(struct nfcgw_image *image, const uint8_t signature[SIGNATURE_SIZE])
{
    memcpy(image->signature, signature, SIGNATURE_SIZE);
    image->has_signature = !all_zero(signature, SIGNATURE_SIZE);
}

bool image_holds_secret(const struct nfcgw_image *image)
{
    const unsigned end = image_known_end(image);

    for (unsigned page = 0; page < end; page++) {
        if (!image_is_classic(image)) {
            if (chip_page_is_secret(image->chip, page) && nfcgw_image_page(image, page) != NULL)
                return true;
        } else if (classic_key(image, page, NFCGW_KEY_A) != NULL ||
                   classic_key(image, page, NFCGW_KEY_B) != NULL) {
            return true;
        }
    }
    return false;
}

/* `head` is a copy of the image's first bytes, or those bytes themselves. */
static void set_check_bytes(const struct nfcgw_image *image, uint8_t head[NFCGW_BLOCK_SIZE])
{
    /* An NTAG I2C has no check bytes: its SAK and ATQA follow the UID. */
    static const uint8_t i2c_sak_atqa[] = {0x00, 0x44, 0x00};

    if (image_is_classic(image)) {
        if (image->tag.uid.length == UID_SINGLE && nfcgw_image_page(image, 0) != NULL)
            head[UID_SINGLE] = checksum_xor(head, UID_SINGLE);
    } else if (image_pages(image, 0, CC_PAGE) != NULL &&
               memcmp(head + UID_DOUBLE, i2c_sak_atqa, sizeof(i2c_sak_atqa)) != 0) {
        head[UID_HEAD_SIZE] = CASCADE_TAG ^ checksum_xor(head, UID_HEAD_SIZE);
        head[2 * NFCGW_PAGE_SIZE] = checksum_xor(head + NFCGW_PAGE_SIZE, NFCGW_PAGE_SIZE);
    }
}

bool image_has_wrong_check_bytes(const struct nfcgw_image *image)
{
    uint8_t head[NFCGW_BLOCK_SIZE];

    memcpy(head, image->bytes, sizeof(head));
    set_check_bytes(image, head);
    return memcmp(head, image->bytes, sizeof(head)) != 0;
}

void image_repair_check_bytes(struct nfcgw_image *image)
{
    set_check_bytes(image, image->bytes);
}

uint32_t extras_counter(const struct extras *extras, unsigned index)
{
    const uint8_t *bytes = extras->counters[index];

    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16;
}

const char *auth_name(enum nfcgw_auth auth)
{
    static const char *const names[] = {
        [NFCGW_AUTH_NOT_NEEDED] = "not-needed",   [NFCGW_AUTH_OK] = "ok",
        [NFCGW_AUTH_REJECTED] = "rejected",       [NFCGW_AUTH_UNSUPPORTED] = "unsupported",
        [NFCGW_AUTH_NO_PASSWORD] = "no-password",
    };

    return names[auth];
}

const char *pad_name(enum nfcgw_pad pad)
{
    static const char *const names[] = {
        [NFCGW_PAD_CENTER] = "center",
        [NFCGW_PAD_LEFT] = "left",
        [NFCGW_PAD_RIGHT] = "right",
    };

    return names[pad];
}

bool pad_by_name(const char *name, enum nfcgw_pad *pad)
{
    if (strcasecmp(name, "centre") == 0)
        name = pad_name(NFCGW_PAD_CENTER);
    for (enum nfcgw_pad each = NFCGW_PAD_CENTER; each <= NFCGW_PAD_RIGHT; each++) {
        if (strcasecmp(name, pad_name(each)) == 0) {
            *pad = each;
            return true;
        }
    }
    return false;
}

const struct nfcgw_uid *nfcgw_image_uid(const struct nfcgw_image *image)
{
    return &image->tag.uid;
}

const char *nfcgw_image_type(const struct nfcgw_image *image)
{
    return image->chip != NULL ? image->chip->name : NULL;
}

enum nfcgw_auth nfcgw_image_auth(const struct nfcgw_image *image)
{
    return image->auth;
}

unsigned nfcgw_image_page_count(const struct nfcgw_image *image)
{
    return image->chip != NULL ? image->chip->pages : image_known_end(image);
}

size_t nfcgw_image_page_size(const struct nfcgw_image *image)
{
    return image_is_classic(image) ? NFCGW_BLOCK_SIZE : NFCGW_PAGE_SIZE;
}

const uint8_t *nfcgw_image_page(const struct nfcgw_image *image, unsigned page)
{
    return image_pages(image, page, 1);
}

void nfcgw_image_free(struct nfcgw_image *image)
{
    free(image);
}
