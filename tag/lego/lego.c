/* The password and the cipher's key follow AlinaNova21/node-ld, which first published them. */
#include "tag/lego/lego.h"

#include <string.h>

#include "base/bytes.h"
#include "base/uid.h"
#include "crc/tea.h"
#include "tag/lego/catalogue.h"

enum {
    WORD_SIZE = 4,
    HASH_INPUT_MAX = 32,
    HASH_PADDING = 0xAA,

    UPGRADES_LOW_PAGE = 0x23,
    UPGRADES_HIGH_PAGE = 0x25,
    VEHICLE_MARKER = 0x0100,

    NUMBER_READ = 0x18, /* this READ and the next cover the copy of the number */
    LIMIT_READ = 0x1C,  /* this READ shows whether the tag rolls over at 0x1E */
};

const uint8_t lego_pack[2] = {0xAA, 0x55};

/* Hashes the UID and a suffix into one 32-bit word. */
static void hash_uid(const struct nfcgw_uid *uid, const uint8_t *suffix, size_t length,
                     uint8_t out[WORD_SIZE])
{
    uint8_t message[HASH_INPUT_MAX];
    uint32_t hash = 0;

    memset(message, HASH_PADDING, sizeof(message));
    memcpy(message, uid->bytes, UID_DOUBLE);
    memcpy(message + UID_DOUBLE, suffix, length);
    for (size_t i = 0; i < UID_DOUBLE + length; i += WORD_SIZE)
        hash = load_le32(message + i) + rotate_left(hash, 7) + rotate_left(hash, 22) - hash;
    store_le32(out, hash);
}

bool nfcgw_lego_password(const struct nfcgw_uid *uid, uint8_t password[NFCGW_PASSWORD_SIZE])
{
    static const uint8_t notice[] = "(c) Copyright LEGO 2014";

    if (uid->length != UID_DOUBLE)
        return false;
    hash_uid(uid, notice, sizeof(notice) - 1, password);
    return true;
}

bool lego_key(const struct nfcgw_uid *uid, uint8_t key[LEGO_KEY_SIZE])
{
    static const uint8_t salt[LEGO_KEY_SIZE] = {0xB7, 0xD5, 0xD7, 0xE6, 0xE7, 0xBA, 0x3C, 0xA8,
                                                0xD8, 0x75, 0x47, 0x68, 0xCF, 0x23, 0xE9, 0xFE};

    if (uid->length != UID_DOUBLE)
        return false;
    for (size_t i = 0; i < LEGO_KEY_SIZE; i += WORD_SIZE)
        hash_uid(uid, salt, i + WORD_SIZE, key + i);
    return true;
}

static bool can_hold_toy(const struct nfcgw_image *image)
{
    return image->tag.family == NFCGW_FAMILY_ULTRALIGHT && image->tag.uid.length == UID_DOUBLE &&
           (image->chip == NULL || image->chip->user_end >= LEGO_END_PAGE);
}

bool lego_head_matches(const struct nfcgw_image *image)
{
    /* The static locks, the CC of an NTAG213, and the start of its lock control TLV. */
    static const uint8_t head[] = {0x1F, 0x00, 0xE1, 0x10, 0x12, 0x00, 0x01, 0x03, 0xA0, 0x0C};
    const uint8_t *pages = image_pages(image, STATIC_LOCK_PAGE, 3);

    return can_hold_toy(image) && pages != NULL &&
           memcmp(pages + STATIC_LOCK_BYTE, head, sizeof(head)) == 0;
}

static bool is_digit_or_capital(uint8_t byte)
{
    return (byte >= '0' && byte <= '9') || (byte >= 'A' && byte <= 'Z');
}

bool lego_looks_genuine(const struct nfcgw_image *image)
{
    const uint8_t *number = image_pages(image, LEGO_NUMBER_PAGE, LEGO_NUMBER_PAGES);

    if (number == NULL || !lego_head_matches(image))
        return false;
    for (size_t i = 0; i < LEGO_NUMBER_PAGES * NFCGW_PAGE_SIZE; i++)
        if (!is_digit_or_capital(number[i]))
            return false;
    return true;
}

struct nfcgw_toy lego_toy(enum nfcgw_toy_kind kind, uint32_t id)
{
    const struct catalogue_entry *entry = catalogue_find(kind, id);
    struct nfcgw_toy toy = {.kind = kind, .id = id};

    if (entry != NULL) {
        toy.name = entry->name;
        toy.world = entry->world;
        toy.rebuild = entry->rebuild;
    }
    return toy;
}

/* A character's pages hold its id twice, encrypted. Other data matches once in 2^32 tags. */
static bool decrypt_character(const struct nfcgw_image *image, uint32_t *id)
{
    const uint8_t *pages = image_pages(image, LEGO_ID_PAGE, TEA_BLOCK_SIZE / NFCGW_PAGE_SIZE);
    uint8_t key[LEGO_KEY_SIZE];
    uint8_t block[TEA_BLOCK_SIZE];

    if (pages == NULL || !lego_key(&image->tag.uid, key))
        return false;
    memcpy(block, pages, sizeof(block));
    tea_decrypt(block, key);
    *id = load_le32(block);
    return *id == load_le32(block + WORD_SIZE);
}

static struct nfcgw_toy decode_vehicle(const struct nfcgw_image *image, uint32_t id)
{
    const uint8_t *low = nfcgw_image_page(image, UPGRADES_LOW_PAGE);
    const uint8_t *high = nfcgw_image_page(image, UPGRADES_HIGH_PAGE);
    struct nfcgw_toy toy = lego_toy(NFCGW_TOY_VEHICLE, id);

    if (low != NULL && high != NULL) {
        toy.has_upgrades = true;
        toy.upgrades = (uint64_t)load_le32(high) << 32 | load_le32(low);
    }
    return toy;
}

static bool is_vehicle(uint32_t id, uint32_t marker)
{
    if (marker == VEHICLE_MARKER)
        return id <= UINT16_MAX;
    /* Some tag writers leave the marker out. */
    return marker == 0 && catalogue_find(NFCGW_TOY_VEHICLE, id) != NULL;
}

static struct nfcgw_toy unidentified(const struct nfcgw_image *image, enum nfcgw_toy_kind kind)
{
    return (struct nfcgw_toy){.kind = lego_looks_genuine(image) ? kind : NFCGW_TOY_NONE};
}

bool lego_lacks_toy_pages(const struct nfcgw_image *image)
{
    return can_hold_toy(image) &&
           image_pages(image, LEGO_ID_PAGE, LEGO_MARKER_PAGE - LEGO_ID_PAGE + 1) == NULL;
}

bool lego_is_identified(const struct nfcgw_toy *toy)
{
    return toy->kind == NFCGW_TOY_CHARACTER || toy->kind == NFCGW_TOY_VEHICLE ||
           toy->kind == NFCGW_TOY_BLANK;
}

struct nfcgw_toy lego_decode(const struct nfcgw_image *image)
{
    uint32_t id = 0;

    if (!can_hold_toy(image))
        return (struct nfcgw_toy){.kind = NFCGW_TOY_NONE};
    if (decrypt_character(image, &id))
        return lego_toy(NFCGW_TOY_CHARACTER, id);
    if (lego_lacks_toy_pages(image))
        return unidentified(image, NFCGW_TOY_LOCKED);

    const uint32_t marker = load_le32(nfcgw_image_page(image, LEGO_MARKER_PAGE));
    id = load_le32(nfcgw_image_page(image, LEGO_ID_PAGE));
    if (marker == VEHICLE_MARKER && id == 0)
        return (struct nfcgw_toy){.kind = NFCGW_TOY_BLANK};
    if (is_vehicle(id, marker))
        return decode_vehicle(image, id);
    return unidentified(image, NFCGW_TOY_UNKNOWN);
}

bool lego_is_derived_password(const struct nfcgw_uid *uid,
                              const uint8_t password[NFCGW_PASSWORD_SIZE])
{
    uint8_t derived[NFCGW_PASSWORD_SIZE];

    return nfcgw_lego_password(uid, derived) && memcmp(derived, password, sizeof(derived)) == 0;
}

bool lego_password_is_harmless(const struct nfcgw_image *image,
                               const uint8_t password[NFCGW_PASSWORD_SIZE])
{
    return lego_looks_genuine(image) && lego_is_derived_password(&image->tag.uid, password);
}

bool lego_expects_limit(const struct nfcgw_image *image, unsigned page)
{
    return page == LEGO_PROTECTED_PAGE && lego_looks_genuine(image);
}

struct lego_pages lego_limit_pages(const struct nfcgw_image *image)
{
    if (!lego_head_matches(image))
        return (struct lego_pages){0};
    return (struct lego_pages){.first = NUMBER_READ, .end = LIMIT_READ + PAGES_PER_READ};
}

struct lego_pages lego_reserved_pages(unsigned limit)
{
    if (limit < LEGO_END_PAGE)
        return (struct lego_pages){0};
    return (struct lego_pages){.first = LEGO_FIRST_PAGE, .end = LEGO_MARKER_PAGE + 1};
}

bool lego_holds_toy(const struct nfcgw_image *image)
{
    const struct nfcgw_toy toy = lego_decode(image);

    return lego_is_identified(&toy);
}

bool lego_is_toy_tag(const struct nfcgw_image *image)
{
    return lego_decode(image).kind != NFCGW_TOY_NONE;
}

const struct chip *lego_chip(void)
{
    return chip_get(CHIP_NTAG213);
}

const char *nfcgw_image_seen(const struct nfcgw_image *image)
{
    if (lego_is_identified(&image->recalled) && lego_lacks_toy_pages(image) &&
        !lego_holds_toy(image))
        return image->seen.text;
    return NULL;
}

struct nfcgw_toy nfcgw_image_toy(const struct nfcgw_image *image)
{
    if (nfcgw_image_seen(image) != NULL)
        return image->recalled;
    return lego_decode(image);
}

static uint8_t *toy_page(uint8_t *pages, size_t page)
{
    return pages + (page - LEGO_FIRST_PAGE) * NFCGW_PAGE_SIZE;
}

void lego_encode(const struct nfcgw_toy *toy, const struct nfcgw_uid *uid,
                 uint8_t pages[PAGES_PER_READ * NFCGW_PAGE_SIZE])
{
    uint8_t *id = toy_page(pages, LEGO_ID_PAGE);
    uint8_t key[LEGO_KEY_SIZE] = {0};

    memset(pages, 0, PAGES_PER_READ * NFCGW_PAGE_SIZE);
    if (toy->kind == NFCGW_TOY_CHARACTER) {
        store_le32(id, toy->id);
        store_le32(id + WORD_SIZE, toy->id);
        lego_key(uid, key);
        tea_encrypt(id, key);
        return;
    }
    store_le32(toy_page(pages, LEGO_MARKER_PAGE), VEHICLE_MARKER);
    if (toy->kind == NFCGW_TOY_VEHICLE) {
        store_le32(id, toy->id);
        store_le32(toy_page(pages, UPGRADES_LOW_PAGE), (uint32_t)toy->upgrades);
        store_le32(toy_page(pages, UPGRADES_HIGH_PAGE), (uint32_t)(toy->upgrades >> 32));
    }
}

const char *lego_kind_name(enum nfcgw_toy_kind kind)
{
    static const char *const names[] = {
        [NFCGW_TOY_CHARACTER] = "character", [NFCGW_TOY_VEHICLE] = "vehicle",
        [NFCGW_TOY_BLANK] = "blank",         [NFCGW_TOY_LOCKED] = "locked",
        [NFCGW_TOY_UNKNOWN] = "unknown",
    };

    return names[kind];
}
