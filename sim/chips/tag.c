/* What all ISO 14443-3A tags share: the states from idle to selected. */
#include "sim/chips/tag.h"

#include <assert.h>
#include <string.h>

#include "sim/chips/families.h"

enum {
    ATQA_DOUBLE_UID = 0x0040,
    SINGLE_UID_SIZE = 4,
};

void sim_tag_new(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid)
{
    const struct sim_chip *chip = sim_chip_find(type);

    assert(chip != NULL);
    *tag = (struct sim_tag){.chip = chip, .uid = *uid, .atqa = chip->atqa, .sak = chip->sak};
    if (tag->uid.length > SINGLE_UID_SIZE)
        tag->atqa |= ATQA_DOUBLE_UID;
    if (chip->family == NFCGW_FAMILY_ULTRALIGHT)
        ultralight_manufacture(tag);
    else if (chip->family == NFCGW_FAMILY_CLASSIC)
        classic_manufacture(tag);
}

void sim_tag_deselect(struct sim_tag *tag)
{
    if (tag->state != SIM_TAG_HALTED)
        tag->state = tag->woken_from_halt ? SIM_TAG_HALTED : SIM_TAG_IDLE;
    tag->authenticated = false;
    tag->write_page = 0;
    ultralight_c_end_challenge(tag);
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

    if (tag->state != SIM_TAG_IDLE && !(halted && wake_halted)) {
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

static bool finish_authentication(struct sim_tag *tag, bool passed)
{
    tag->authenticated = passed;
    if (!passed)
        sim_tag_deselect(tag);
    return passed;
}

bool sim_tag_classic_key(struct sim_tag *tag, uint8_t block, enum nfcgw_key_slot slot,
                         const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    return finish_authentication(tag, tag->state == SIM_TAG_ACTIVE &&
                                          tag->chip->family == NFCGW_FAMILY_CLASSIC &&
                                          classic_authenticate(tag, block, slot, key));
}

bool sim_tag_ultralight_key(struct sim_tag *tag, const uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE])
{
    uint8_t own[NFCGW_ULTRALIGHT_KEY_SIZE];

    ultralight_c_key(tag, own);
    return finish_authentication(tag, tag->state == SIM_TAG_ACTIVE && tag->chip->key_page != 0 &&
                                          memcmp(own, key, sizeof(own)) == 0);
}
