/* The reader's field: which tags are in reach, and what gets through to them. */
#include "base/bytes.h"
#include "sim/engine.h"

/* NULL finds a free spot. */
static struct spot *spot_of(struct sim *sim, const struct sim_tag *tag)
{
    for (size_t i = 0; i < MIN(sim->model->tags_max, COUNT_OF(sim->spots)); i++)
        if (sim->spots[i].tag == tag)
            return &sim->spots[i];
    return NULL;
}

/* NULL unless the tag is in reach. */
static struct spot *reach(struct sim *sim, const struct sim_tag *tag)
{
    struct spot *spot = tag != NULL ? spot_of(sim, tag) : NULL;

    return spot != NULL && !spot->leaving ? spot : NULL;
}

static bool place(struct sim *sim, struct sim_tag *tag, enum nfcgw_pad pad)
{
    struct spot *spot = spot_of(sim, NULL);

    if (spot == NULL || spot_of(sim, tag) != NULL)
        return false;
    *spot = (struct spot){.tag = tag, .pad = pad};
    sim_tag_power_cycle(tag);
    sim->model->tag_placed(sim->reader, tag, pad);
    return true;
}

bool air_finish_departure(struct sim *sim)
{
    for (size_t i = 0; i < COUNT_OF(sim->spots); i++) {
        const struct spot left = sim->spots[i];

        if (!left.leaving)
            continue;
        sim->spots[i] = (struct spot){0};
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

void sim_lift(struct sim *sim, struct sim_tag *tag)
{
    sim_lift_after(sim, tag, 0, false, NULL);
}

void sim_lift_after(struct sim *sim, struct sim_tag *tag, unsigned commands, bool answer_lost,
                    struct sim_tag *replacement)
{
    engine_enter(sim);
    struct spot *spot = reach(sim, tag);
    if (spot != NULL) {
        spot->commands_left = commands + (answer_lost ? 1 : 0);
        spot->last_answer_lost = answer_lost;
        spot->replacement = replacement;
        spot->leaving = spot->commands_left == 0;
    }
    engine_leave(sim);
}

bool sim_rf_request(struct sim_reader *reader, struct sim_tag *tag, bool wake_halted)
{
    return reach(reader->sim, tag) != NULL && sim_tag_request(tag, wake_halted);
}

bool sim_rf_select(struct sim_reader *reader, struct sim_tag *tag)
{
    return reach(reader->sim, tag) != NULL && sim_tag_select(tag);
}

/* NULL when the command does not get to the tag. */
static struct spot *begin_command(struct sim *sim, struct sim_tag *tag)
{
    struct spot *spot = reach(sim, tag);

    sim->counters.tag_commands++;
    if (spot == NULL || !faults_strike(sim, sim->faults.radio))
        return spot;
    sim_tag_deselect(tag);
    return NULL;
}

/* False when the answer does not get back. */
static bool end_command(struct spot *spot)
{
    if (spot->commands_left == 0 || --spot->commands_left != 0)
        return true;
    spot->leaving = true;
    return !spot->last_answer_lost;
}

void sim_rf_command(struct sim_reader *reader, struct sim_tag *tag, const uint8_t *command,
                    size_t length, struct sim_answer *answer)
{
    struct spot *spot = begin_command(reader->sim, tag);

    if (spot != NULL)
        sim_tag_command(tag, command, length, answer);
    if (spot == NULL || !end_command(spot))
        *answer = (struct sim_answer){.outcome = SIM_SILENCE};
}

bool sim_rf_classic_key(struct sim_reader *reader, struct sim_tag *tag, uint8_t block,
                        enum nfcgw_key_slot slot, const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    struct spot *spot = begin_command(reader->sim, tag);
    const bool passed = spot != NULL && sim_tag_classic_key(tag, block, slot, key);

    return spot != NULL && end_command(spot) && passed;
}

bool sim_rf_ultralight_key(struct sim_reader *reader, struct sim_tag *tag,
                           const uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE])
{
    struct spot *spot = begin_command(reader->sim, tag);
    const bool passed = spot != NULL && sim_tag_ultralight_key(tag, key);

    return spot != NULL && end_command(spot) && passed;
}
