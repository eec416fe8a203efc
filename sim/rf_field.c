/* The reader's RF field: which tags are in range, and which commands and answers get through. */
#include "base/bytes.h"
#include "sim/engine.h"

/* The slot that holds `tag`, or a free slot if `tag` is NULL. Returns NULL if there is none. */
static struct tag_slot *slot_of(struct sim *sim, const struct sim_tag *tag)
{
    for (size_t i = 0; i < MIN(sim->model->tags_max, COUNT_OF(sim->slots)); i++)
        if (sim->slots[i].tag == tag)
            return &sim->slots[i];
    return NULL;
}

/* The tag's slot, or NULL if the tag is out of range. */
static struct tag_slot *slot_in_range(struct sim *sim, const struct sim_tag *tag)
{
    struct tag_slot *slot = tag != NULL ? slot_of(sim, tag) : NULL;

    return slot != NULL && !slot->leaving ? slot : NULL;
}

static bool place(struct sim *sim, struct sim_tag *tag, enum nfcgw_pad pad)
{
    struct tag_slot *slot = slot_of(sim, NULL);

    if (slot == NULL || slot_of(sim, tag) != NULL)
        return false;
    *slot = (struct tag_slot){.tag = tag, .pad = pad};
    sim_tag_power_cycle(tag);
    sim->model->tag_placed(sim->reader, tag, pad);
    return true;
}

bool rf_field_finish_departure(struct sim *sim)
{
    for (size_t i = 0; i < COUNT_OF(sim->slots); i++) {
        const struct tag_slot left = sim->slots[i];

        if (!left.leaving)
            continue;
        sim->slots[i] = (struct tag_slot){0};
        sim_tag_power_cycle(left.tag);
        sim->model->tag_lifted(sim->reader, left.tag);
        if (left.replacement != NULL)
            place(sim, left.replacement, left.pad);
        return true;
    }
    return false;
}

bool sim_place(struct sim *sim, struct sim_tag *tag, enum nfcgw_pad pad)
{
    engine_enter(sim);
    const bool placed = place(sim, tag, pad);
    engine_leave(sim);
    return placed;
}

void sim_lift_after(struct sim *sim, struct sim_tag *tag, unsigned commands, bool answer_lost,
                    struct sim_tag *replacement)
{
    engine_enter(sim);
    struct tag_slot *slot = slot_in_range(sim, tag);
    if (slot != NULL) {
        slot->commands_left = commands + (answer_lost ? 1 : 0);
        slot->last_answer_lost = answer_lost;
        slot->replacement = replacement;
        slot->leaving = slot->commands_left == 0;
    }
    engine_leave(sim);
}

void sim_lift(struct sim *sim, struct sim_tag *tag)
{
    sim_lift_after(sim, tag, 0, false, NULL);
}

bool sim_rf_request(struct sim_reader *reader, struct sim_tag *tag, bool wake_halted)
{
    return slot_in_range(reader->sim, tag) != NULL && sim_tag_request(tag, wake_halted);
}

bool sim_rf_select(struct sim_reader *reader, struct sim_tag *tag)
{
    return slot_in_range(reader->sim, tag) != NULL && sim_tag_select(tag);
}

/* Returns the tag's slot, or NULL if the command does not reach the tag. */
static struct tag_slot *begin_command(struct sim *sim, struct sim_tag *tag)
{
    struct tag_slot *slot = slot_in_range(sim, tag);

    sim->counters.tag_commands++;
    if (slot == NULL || !faults_roll(sim, sim->faults.radio))
        return slot;
    sim_tag_deselect(tag);
    return NULL;
}

/* Counts down to a planned lift. Returns false if the tag's answer is lost. */
static bool end_command(struct tag_slot *slot)
{
    if (slot->commands_left == 0 || --slot->commands_left != 0)
        return true;
    slot->leaving = true;
    return !slot->last_answer_lost;
}

void sim_rf_command(struct sim_reader *reader, struct sim_tag *tag, const uint8_t *command,
                    size_t length, struct sim_answer *answer)
{
    struct tag_slot *slot = begin_command(reader->sim, tag);

    if (slot != NULL)
        sim_tag_command(tag, command, length, answer);
    if (slot == NULL || !end_command(slot))
        *answer = (struct sim_answer){.outcome = SIM_SILENCE};
}

bool sim_rf_classic_key(struct sim_reader *reader, struct sim_tag *tag, uint8_t block,
                        enum nfcgw_key_slot key_slot, const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    struct tag_slot *slot = begin_command(reader->sim, tag);
    const bool passed = slot != NULL && sim_tag_classic_key(tag, block, key_slot, key);

    return slot != NULL && end_command(slot) && passed;
}

bool sim_rf_ultralight_key(struct sim_reader *reader, struct sim_tag *tag,
                           const uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE])
{
    struct tag_slot *slot = begin_command(reader->sim, tag);
    const bool passed = slot != NULL && sim_tag_ultralight_key(tag, key);

    return slot != NULL && end_command(slot) && passed;
}
