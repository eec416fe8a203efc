/* How other tools name a chip. */
#include <string.h>

#include "base/bytes.h"
#include "tag/formats/format.h"

enum {
    SAK_VENDOR_BIT = 0x80,
};

const struct chip *chip_named_in(const char *words)
{
    static const struct {
        const char *words;
        enum chip_type type;
    } aliases[] = {
        {"Ultralight 11", CHIP_MF0UL11},
        {"Ultralight 21", CHIP_MF0UL21},
        {"MF0ICU1", CHIP_ULTRALIGHT},
    };

    for (enum chip_type type = CHIP_ULTRALIGHT_C; type <= CHIP_NTAG216; type++)
        if (strcasestr(words, chip_get(type)->name) != NULL)
            return chip_get(type);
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (strcasestr(words, aliases[i].words) != NULL)
            return chip_get(aliases[i].type);
    /* With anything after it, this name is that of a later chip. */
    return strcasecmp(words, "Mifare Ultralight") == 0 ? chip_get(CHIP_ULTRALIGHT) : NULL;
}

const struct chip *classic_by_sak(uint8_t sak, unsigned blocks)
{
    const struct chip *chip = chip_by_sak(0, sak & (uint8_t)~SAK_VENDOR_BIT);

    return chip != NULL && chip->pages >= blocks ? chip : NULL;
}
