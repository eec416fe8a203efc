/* What all ISO 14443-3A tags share: the states from idle to selected. */
#include "sim/chips/tag.h"

#include <string.h>

#include "sim/chips/classic.h"
#include "sim/chips/desfire.h"
#include "sim/chips/ultralight.h"

enum {
    ATQA_DOUBLE_UID = 0x0040,
    SINGLE_UID_SIZE = 4,
};

static void set_identity(struct sim_tag *tag, uint16_t atqa, uint8_t sak)
{
    tag->atqa = tag->uid.length > SINGLE_UID_SIZE ? atqa | ATQA_DOUBLE_UID : atqa;
    tag->sak = sak;
}

void sim_tag_new(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid)
{
    *tag = (struct sim_tag){.chip = chip_get(type), .uid = *uid};
    switch (type) {
    case CHIP_CLASSIC_MINI:
        set_identity(tag, 0x0004, 0x09);
        break;
    case CHIP_CLASSIC_1K:
        set_identity(tag, 0x0004, 0x08);
        break;
    case CHIP_CLASSIC_4K:
        set_identity(tag, 0x0002, 0x18);
        break;
    case CHIP_DESFIRE:
        set_identity(tag, 0x0304, 0x20);
        break;
    default:
        set_identity(tag, 0x0004, 0x00);
        ultralight_manufacture(tag);
    }
    if (tag->chip->family == NFCGW_FAMILY_CLASSIC)
        classic_manufacture(tag);
}

uint8_t *sim_tag_page(struct sim_tag *tag, unsigned page)
{
    return tag->memory + page * NFCGW_PAGE_SIZE;
}

void sim_tag_deselect(struct sim_tag *tag)
{
    if (tag->state != SIM_TAG_HALTED)
        tag->state = tag->woken_from_halt ? SIM_TAG_HALTED : SIM_TAG_IDLE;
    tag->authenticated = false;
    tag->write_page = 0;
    desfire_deselect(tag);
}

void sim_tag_power_cycle(struct sim_tag *tag)
{
    sim_tag_deselect(tag);
    tag->state = SIM_TAG_IDLE;
    tag->woken_from_halt = false;
    if (tag->chip->family == NFCGW_FAMILY_ULTRALIGHT)
        ultralight_power_on(tag);
}

bool sim_tag_request(struct sim_tag *tag, bool wake_halted)
{
    const bool halted = tag->state == SIM_TAG_HALTED;

    if (halted ? !wake_halted : tag->state != SIM_TAG_IDLE) {
        sim_tag_deselect(tag);
        return false;
    }
    tag->woken_from_halt = halted;
    tag->state = SIM_TAG_READY;
    return true;
}

bool sim_tag_select(struct sim_tag *tag)
{
    if (tag->state != SIM_TAG_READY) {
        sim_tag_deselect(tag);
        return false;
    }
    tag->state = SIM_TAG_ACTIVE;
    return true;
}

static void run_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                        struct sim_answer *answer)
{
    static const uint8_t halt[] = {0x50, 0x00};

    if (length == sizeof(halt) && memcmp(command, halt, sizeof(halt)) == 0)
        tag->state = SIM_TAG_HALTED;
    else if (tag->chip->family == NFCGW_FAMILY_ULTRALIGHT)
        ultralight_command(tag, command, length, answer);
    else if (tag->chip->family == NFCGW_FAMILY_CLASSIC)
        classic_command(tag, command, length, answer);
    else
        desfire_command(tag, command, length, answer);
}

void sim_tag_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                     struct sim_answer *answer)
{
    *answer = (struct sim_answer){.outcome = SIM_SILENCE};
    if (tag->state == SIM_TAG_ACTIVE && length > 0)
        run_command(tag, command, length, answer);
    if (answer->outcome == SIM_SILENCE || answer->outcome == SIM_NAK)
        sim_tag_deselect(tag);
}

static bool conclude_authentication(struct sim_tag *tag, bool passed)
{
    tag->authenticated = passed;
    if (!passed)
        sim_tag_deselect(tag);
    return passed;
}

bool sim_tag_classic_key(struct sim_tag *tag, uint8_t block, enum nfcgw_key_slot slot,
                         const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    return conclude_authentication(tag, tag->state == SIM_TAG_ACTIVE &&
                                            tag->chip->family == NFCGW_FAMILY_CLASSIC &&
                                            classic_authenticate(tag, block, slot, key));
}

bool sim_tag_ultralight_key(struct sim_tag *tag, const uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE])
{
    const uint8_t *stored = sim_tag_page(tag, tag->chip->readable_pages);
    bool passed = tag->state == SIM_TAG_ACTIVE && tag->chip->type == CHIP_ULTRALIGHT_C;

    /* The chip stores each half of the key back to front. */
    for (unsigned i = 0; i < NFCGW_ULTRALIGHT_KEY_SIZE; i++)
        passed = passed && stored[i ^ 7] == key[i];
    return conclude_authentication(tag, passed);
}
