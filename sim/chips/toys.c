#include "sim/chips/toys.h"

#include <string.h>

#include "tag/lego/lego.h"

enum {
    LEGO_NUMBER_SIZE = 12,
    LEGO_NUMBER_COPY_PAGE = 0x1A,
    TLV_NDEF = 0x03,
    TLV_TERMINATOR = 0xFE,
};

void sim_tag_lock_as_lego(struct sim_tag *tag, enum nfcgw_toy_kind kind)
{
    static const uint8_t settings[] = {0x04, 0, 0, LEGO_PROTECTED_PAGE, 0xC0, 0x05, 0, 0};
    /* The game rewrites the id of a vehicle, so only a character has it locked. */
    const bool rewritable = kind == NFCGW_TOY_VEHICLE || kind == NFCGW_TOY_BLANK;
    const uint8_t dynamic_locks[] = {0x60, rewritable ? 0x08 : 0x0C, 0x3F};

    sim_tag_page(tag, SIM_STATIC_LOCK_PAGE)[2] = 0x1F;
    memcpy(sim_tag_page(tag, tag->chip->dynamic_lock_page), dynamic_locks, sizeof(dynamic_locks));
    memcpy(sim_tag_page(tag, tag->chip->config_page), settings, sizeof(settings));
}

void sim_tag_set_lego_password(struct sim_tag *tag)
{
    if (tag->chip->config_page != 0)
        nfcgw_lego_password(&tag->uid, sim_tag_page(tag, tag->chip->config_page + SIM_PWD));
}

void sim_tag_open_toy(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid,
                      const struct nfcgw_toy *toy)
{
    sim_tag_new(tag, type, uid);
    lego_encode(toy, uid, sim_tag_page(tag, LEGO_FIRST_PAGE));
    sim_tag_set_lego_password(tag);
}

void sim_tag_genuine_toy(struct sim_tag *tag, const struct nfcgw_uid *uid,
                         const struct nfcgw_toy *toy, const char *number)
{
    /* A lock control TLV, then an English text record up to its first character. */
    static const uint8_t head[] = {0x01, 0x03, 0xA0, 0x0C, 0x34, TLV_NDEF, 0x13,
                                   0xD1, 0x01, 0x0F, 'T',  0x02, 'e',      'n'};

    sim_tag_open_toy(tag, CHIP_NTAG213, uid, toy);
    uint8_t *text = mempcpy(sim_tag_page(tag, SIM_FIRST_USER_PAGE), head, sizeof(head));
    memcpy(text, number, LEGO_NUMBER_SIZE);
    text[LEGO_NUMBER_SIZE] = TLV_TERMINATOR;
    memcpy(sim_tag_page(tag, LEGO_NUMBER_COPY_PAGE), number, LEGO_NUMBER_SIZE);
    memcpy(sim_tag_page(tag, tag->chip->config_page + SIM_PACK), lego_pack, sizeof(lego_pack));
    sim_tag_lock_as_lego(tag, toy->kind);
    sim_tag_power_cycle(tag);
}
