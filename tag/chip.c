#include "tag/chip.h"

#include <string.h>

#include "base/bytes.h"
#include "nfcgw_driver.h"

#define PAGED   NFCGW_FAMILY_ULTRALIGHT
#define CLASSIC NFCGW_FAMILY_CLASSIC

/* clang-format off */
static const struct chip chips[CHIP_COUNT] = {
    /* type, name, family, pages, readable, user end, lock page, pages a bit, counter, config, CC */
    {CHIP_ULTRALIGHT,   "Ultralight",   PAGED,  16,  16, 0x10, 0,     0, 0,    0,    0x06, {0}},
    {CHIP_ULTRALIGHT_C, "Ultralight C", PAGED,  48,  44, 0x28, 0x28,  4, 0x29, 0,    0x12, {0}},
    {CHIP_MF0UL11,      "MF0UL11",      PAGED,  20,  20, 0x10, 0,     0, 0,    0x10, 0x06,
     {0x00, 0x04, 0x03, 0x01, 0x01, 0x00, 0x0B, 0x03}},
    {CHIP_MF0UL21,      "MF0UL21",      PAGED,  41,  41, 0x24, 0x24,  2, 0,    0x25, 0x10,
     {0x00, 0x04, 0x03, 0x01, 0x01, 0x00, 0x0E, 0x03}},
    {CHIP_NTAG203,      "NTAG203",      PAGED,  42,  42, 0x28, 0x28,  4, 0x29, 0,    0x12, {0}},
    {CHIP_NTAG210,      "NTAG210",      PAGED,  20,  20, 0x10, 0,     0, 0,    0x10, 0x06,
     {0x00, 0x04, 0x04, 0x01, 0x01, 0x00, 0x0B, 0x03}},
    {CHIP_NTAG212,      "NTAG212",      PAGED,  41,  41, 0x24, 0x24,  2, 0,    0x25, 0x10,
     {0x00, 0x04, 0x04, 0x01, 0x01, 0x00, 0x0E, 0x03}},
    {CHIP_NTAG213,      "NTAG213",      PAGED,  45,  45, 0x28, 0x28,  2, 0,    0x29, 0x12,
     {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x0F, 0x03}},
    {CHIP_NTAG215,      "NTAG215",      PAGED, 135, 135, 0x82, 0x82, 16, 0,    0x83, 0x3E,
     {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x11, 0x03}},
    {CHIP_NTAG216,      "NTAG216",      PAGED, 231, 231, 0xE2, 0xE2, 16, 0,    0xE3, 0x6D,
     {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x13, 0x03}},
    {CHIP_CLASSIC_MINI, "Classic Mini", CLASSIC,  20,  20,  20, 0, 0, 0, 0, 0, {0}},
    {CHIP_CLASSIC_1K,   "Classic 1K",   CLASSIC,  64,  64,  64, 0, 0, 0, 0, 0, {0}},
    {CHIP_CLASSIC_4K,   "Classic 4K",   CLASSIC, 256, 256, 256, 0, 0, 0, 0, 0, {0}},
    {CHIP_DESFIRE,      "DESFire",      NFCGW_FAMILY_DESFIRE, 0, 0, 0, 0, 0, 0, 0, 0, {0}},
};
/* clang-format on */

const struct chip *chip_get(enum chip_type type)
{
    return &chips[type];
}

const struct chip *chip_by_name(const char *name)
{
    for (size_t i = 0; i < CHIP_COUNT; i++)
        if (strcasecmp(chips[i].name, name) == 0)
            return &chips[i];
    return NULL;
}

const struct chip *chip_by_version(const uint8_t version[VERSION_SIZE])
{
    enum {
        FAMILY_BYTE = 2,
        SUBTYPE_BYTE = 3,
        FAMILY_EV1 = 0x03,
    };
    uint8_t plain[VERSION_SIZE];

    /* The EV1 "H" parts differ only in their antenna capacitance. */
    memcpy(plain, version, VERSION_SIZE);
    if (plain[FAMILY_BYTE] == FAMILY_EV1 && plain[SUBTYPE_BYTE] == 0x02)
        plain[SUBTYPE_BYTE] = 0x01;

    for (size_t i = 0; i < CHIP_COUNT; i++)
        if (chips[i].config_page != 0 && memcmp(chips[i].version, plain, VERSION_SIZE) == 0)
            return &chips[i];
    return NULL;
}

const struct chip *chip_by_sak(uint16_t atqa, uint8_t sak)
{
    switch (sak) {
    case 0x09:
        return &chips[CHIP_CLASSIC_MINI];
    case 0x08:
    case 0x28:
    case 0x88:
        return &chips[CHIP_CLASSIC_1K];
    case 0x18:
    case 0x38:
        return &chips[CHIP_CLASSIC_4K];
    case 0x20:
        return atqa == 0x0344 ? &chips[CHIP_DESFIRE] : NULL;
    default:
        return NULL;
    }
}

enum nfcgw_family nfcgw_family_of(uint16_t atqa, uint8_t sak)
{
    const struct chip *chip = chip_by_sak(atqa, sak);

    if (chip != NULL)
        return chip->family;
    return atqa == 0x0044 && sak == 0 ? NFCGW_FAMILY_ULTRALIGHT : NFCGW_FAMILY_OTHER;
}

enum page_role chip_page_role(const struct chip *chip, unsigned page)
{
    static const enum page_role head[] = {PAGE_UID, PAGE_UID, PAGE_STATIC_LOCK, PAGE_CC};
    static const enum page_role config[] = {PAGE_AUTH0, PAGE_ACCESS, PAGE_PWD, PAGE_PACK};

    if (page < COUNT_OF(head))
        return head[page];
    if (chip == NULL || page < chip->user_end)
        return PAGE_USER;
    if (page >= chip->pages)
        return PAGE_BEYOND;
    if (page == chip->dynamic_lock_page)
        return PAGE_DYNAMIC_LOCK;
    if (page == chip->counter_page)
        return PAGE_COUNTER;
    if (page >= chip->readable_pages)
        return PAGE_KEY;
    return config[page - (chip->config_page != 0 ? chip->config_page : ULTRALIGHT_C_AUTH0_PAGE)];
}

unsigned chip_visible_end(const struct chip *chip)
{
    return chip->config_page != 0 ? chip->config_page + (unsigned)PWD_OFFSET : chip->readable_pages;
}

bool chip_page_is_secret(const struct chip *chip, unsigned page)
{
    const enum page_role role = chip_page_role(chip, page);

    return role == PAGE_PWD || role == PAGE_PACK || role == PAGE_KEY;
}
