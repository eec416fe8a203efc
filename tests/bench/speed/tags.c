#include "tests/bench/speed/tags.h"

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "sim/chips/samples.h"
#include "tests/bench/support/bench.h"

enum {
    CHARACTERS = 40,
};

static uint32_t character_of(uint32_t serial)
{
    return 1 + serial % CHARACTERS;
}

void tag_make(struct sim_tag *tag, enum tag_kind kind, uint32_t serial)
{
    const struct nfcgw_toy toy = {.kind = NFCGW_TOY_CHARACTER, .id = character_of(serial)};
    const struct nfcgw_uid uid = {
        7, {0x04, (uint8_t)(serial >> 8), (uint8_t)serial, 0x3C, 0x7E, 0x21, 0x80}};

    if (kind == GENUINE_TOY)
        sim_tag_genuine_toy(tag, &uid, &toy, "9000002S0115");
    else
        sim_tag_open_toy(tag, kind == OPEN_NTAG213 ? CHIP_NTAG213 : CHIP_NTAG216, &uid, &toy);
}

struct nfcgw_image tag_image(const struct sim_tag *tag, unsigned end)
{
    struct nfcgw_image image = {.tag = {.uid = tag->uid, .atqa = tag->atqa, .sak = tag->sak}};

    image_set_chip(&image, chip_get(tag->chip->type), false);
    for (unsigned page = 0; page < MIN(end, tag->chip->pages); page++)
        if (!chip_page_is_secret(chip_get(tag->chip->type), page))
            image_set_page(&image, page, tag->memory + page * nfcgw_image_page_size(&image));
    return image;
}

void check_memory(const char *line, const struct sim_tag *tag)
{
    const size_t size = NFCGW_PAGE_SIZE;
    char wanted[PAGES_MAX * (HEX_SIZE(NFCGW_BLOCK_SIZE) + sizeof("\"\","))];
    char *end = stpcpy(wanted, ":[");

    for (unsigned page = 0; page < tag->chip->pages; page++) {
        char hex[HEX_SIZE(NFCGW_BLOCK_SIZE)];

        hex_encode(hex, tag->memory + page * size, size);
        if (chip_page_is_secret(chip_get(tag->chip->type), page))
            end = stpcpy(end, "null,");
        else
            end = stpcpy(stpcpy(stpcpy(end, "\""), hex), "\",");
    }
    end[-1] = ']';
    if (strstr(line, wanted) == NULL)
        give_up("this is not the memory of %s: %s", nfcgw_uid_format(&tag->uid).text, line);
}

void check_toy(const char *line, uint32_t serial, const char *source)
{
    char toy[64];
    char origin[64];

    snprintf(toy, sizeof(toy), "\"kind\":\"character\",\"id\":%u,", character_of(serial));
    snprintf(origin, sizeof(origin), "\"source\":\"%s\"", source);
    if (strstr(line, toy) == NULL || strstr(line, origin) == NULL)
        give_up("this lacks %s%s: %s", toy, origin, line);
}
