#include "tag/locks.h"

#include <string.h>

#include "base/bytes.h"

enum {
    STATIC_FREEZE_BITS = 0x0007,

    /* On a chip with a password, each bit of this byte freezes a pair of dynamic lock bits. */
    FREEZE_BYTE = 2,

    /* The Ultralight C and NTAG203 mix lock and freeze bits in one word. */
    MIXED_GROUP_BITS = 3,
    MIXED_COUNTER_BIT = 12, /* locks the counter; the next bits lock AUTH0, AUTH1 and the key */
    MIXED_KEY_BIT = 15,

    AUTH1_WRITES_ONLY = 0x01,

    MIRROR_PAGE_BYTE = 2,
    MIRROR_BYTE_BITS = 2,
};

/* For each bit of a word, the lock bits that it freezes. */
typedef uint16_t freeze_map[16];

static const freeze_map static_freezes = {0x0008, 0x03F0, 0xFC00};
static const freeze_map paired_freezes = {0x0003, 0x000C, 0x0030, 0x00C0,
                                          0x0300, 0x0C00, 0x3000, 0xC000};
static const freeze_map mixed_freezes = {
    [0] = 0x000E, [4] = 0x00E0, [8] = 0x1000, [9] = 0x2000, [10] = 0x4000, [11] = 0x8000};

static bool mixes_lock_bits(const struct chip *chip)
{
    return chip->mixed_freeze_bits != 0;
}

/* LOCK_LOCKED when the 16-bit word at `byte` of `page` has all of `bits` set. */
static enum lock_state locked_by(const struct nfcgw_image *image, unsigned page, size_t byte,
                                 unsigned bits)
{
    const uint8_t *bytes = nfcgw_image_page(image, page);

    if (bytes == NULL)
        return LOCK_UNKNOWN;
    return (load_le16(bytes + byte) & bits) == bits ? LOCK_LOCKED : LOCK_OPEN;
}

static unsigned dynamic_lock_bit(const struct chip *chip, unsigned page)
{
    if (page >= chip->user_end)
        return MIN(MIXED_COUNTER_BIT + page - chip->counter_page, (unsigned)MIXED_KEY_BIT);

    const unsigned index = (page - FIRST_DYNAMIC_PAGE) / chip->pages_per_lock_bit;
    /* In a mixed word, a freeze bit comes before each group. */
    return mixes_lock_bits(chip) ? index + 1 + index / MIXED_GROUP_BITS : index;
}

static enum lock_state dynamic_lock_page_state(const struct nfcgw_image *image)
{
    const struct chip *chip = image->chip;

    if (mixes_lock_bits(chip))
        return locked_by(image, chip->dynamic_lock_page, 0, chip->mixed_freeze_bits);

    const unsigned pairs = dynamic_lock_bit(chip, chip->user_end - 1U) / 2 + 1;
    return locked_by(image, chip->dynamic_lock_page, FREEZE_BYTE, (1U << pairs) - 1);
}

enum lock_state lock_state(const struct nfcgw_image *image, unsigned page)
{
    const struct chip *chip = image->chip;

    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return LOCK_UNKNOWN;
    if (page < STATIC_LOCK_PAGE)
        return LOCK_LOCKED;
    if (page < FIRST_DYNAMIC_PAGE)
        return locked_by(image, STATIC_LOCK_PAGE, STATIC_LOCK_BYTE,
                         page == STATIC_LOCK_PAGE ? STATIC_FREEZE_BITS : 1U << page);
    if (chip == NULL || page >= chip->pages)
        return LOCK_UNKNOWN;
    if (chip_page_role(chip, page) == PAGE_SYSTEM ||
        (page < chip->user_end && chip->dynamic_lock_page == 0))
        return LOCK_UNKNOWN;
    if (page == chip->dynamic_lock_page)
        return dynamic_lock_page_state(image);
    if (page < chip->user_end || mixes_lock_bits(chip))
        return locked_by(image, chip->dynamic_lock_page, 0, 1U << dynamic_lock_bit(chip, page));
    if (chip_page_is_secret(chip, page))
        return LOCK_OPEN;
    return locked_by(image, chip->config_page + ACCESS_OFFSET, 0, ACCESS_CFGLCK);
}

struct protection protection_of(const struct nfcgw_image *image)
{
    const struct chip *chip = image->chip;

    if (chip == NULL || chip->family != NFCGW_FAMILY_ULTRALIGHT)
        return (struct protection){.known = false};

    const bool has_key = chip->key_config_page != 0;
    struct protection protection = {.known = true, .first_page = PAGES_MAX};
    if (!has_key && chip->config_page == 0)
        return protection;

    const uint8_t *config =
        image_pages(image, has_key ? chip->key_config_page : chip->config_page, 2);
    if (config == NULL)
        return (struct protection){.known = false};

    const uint8_t access = config[NFCGW_PAGE_SIZE];
    uint8_t auth0;
    bool reads;
    if (has_key) {
        auth0 = config[0];
        reads = (access & AUTH1_WRITES_ONLY) == 0;
    } else {
        auth0 = config[AUTH0_BYTE];
        reads = (access & ACCESS_PROT) != 0;
        protection.attempts = access & ACCESS_AUTHLIM;
    }
    if (auth0 < chip->pages) {
        protection.first_page = auth0;
        protection.reads = reads;
    }
    return protection;
}

struct mirror mirror_of(const struct nfcgw_image *image)
{
    /* In characters: the UID, the counter and the tamper message. An "x" separates them. */
    static const size_t lengths[] = {14, 6, 8};
    const struct chip *chip = image->chip;

    if (chip == NULL || chip->mirror == MIRROR_NONE)
        return (struct mirror){0};

    const uint8_t *config = nfcgw_image_page(image, chip->config_page);
    if (config == NULL || config[MIRROR_PAGE_BYTE] < FIRST_USER_PAGE)
        return (struct mirror){0};

    /* The top bits of the first byte choose the parts, and the next two the byte in the page. */
    const unsigned shift = chip->mirror == MIRROR_UID_COUNTER_TAMPER ? 5 : 6;
    const unsigned parts = chip->mirror == MIRROR_UID ? 1U : (unsigned)config[0] >> shift;
    const size_t start = (size_t)config[MIRROR_PAGE_BYTE] * NFCGW_PAGE_SIZE +
                         (size_t)(config[0] >> (shift - MIRROR_BYTE_BITS)) % NFCGW_PAGE_SIZE;
    size_t end = start;

    for (size_t i = 0; i < COUNT_OF(lengths); i++)
        if ((parts >> i & 1) != 0)
            end += lengths[i] + (end > start);
    /* The chip ignores a mirror that would run past its user memory. */
    if (end > (size_t)chip->user_end * NFCGW_PAGE_SIZE)
        return (struct mirror){0};
    return (struct mirror){start, end};
}

static void set_unfrozen_bits(uint8_t *word, const uint8_t *wanted, unsigned freeze_bits,
                              const freeze_map freezes)
{
    unsigned bits = load_le16(wanted);

    for (unsigned bit = 0; freeze_bits >> bit != 0; bit++)
        if ((freeze_bits >> bit & 1) != 0)
            bits &= ~(unsigned)freezes[bit];
    store_le16(word, (uint16_t)(load_le16(word) | bits));
}

static void set_one_way_bits(const struct chip *chip, enum page_role role, const uint8_t *written,
                             uint8_t *page)
{
    if (role == PAGE_CC) {
        store_le32(page, load_le32(page) | load_le32(written));
    } else if (role == PAGE_STATIC_LOCK) {
        uint8_t *word = page + STATIC_LOCK_BYTE;

        set_unfrozen_bits(word, written + STATIC_LOCK_BYTE, load_le16(word), static_freezes);
    } else if (mixes_lock_bits(chip)) {
        set_unfrozen_bits(page, written, load_le16(page), mixed_freezes);
    } else {
        set_unfrozen_bits(page, written, page[FREEZE_BYTE], paired_freezes);
        page[FREEZE_BYTE] |= written[FREEZE_BYTE];
    }
}

bool page_after_write(const struct nfcgw_image *image, unsigned page,
                      const uint8_t written[NFCGW_PAGE_SIZE], uint8_t expected[NFCGW_PAGE_SIZE])
{
    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return false;

    const enum page_role role = chip_page_role(image->chip, page);
    if (role == PAGE_COUNTER || role == PAGE_SYSTEM || role == PAGE_BEYOND ||
        chip_page_is_secret(image->chip, page))
        return false;
    if (role != PAGE_CC && role != PAGE_STATIC_LOCK && role != PAGE_DYNAMIC_LOCK) {
        memcpy(expected, written, NFCGW_PAGE_SIZE);
        return true;
    }

    const uint8_t *old = nfcgw_image_page(image, page);
    if (old == NULL)
        return false;
    memcpy(expected, old, NFCGW_PAGE_SIZE);
    set_one_way_bits(image->chip, role, written, expected);
    return true;
}
