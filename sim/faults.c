/* Frames on their way to the host, and what can happen to them. */
#include <assert.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/engine.h"

enum {
    NOISE_BYTES_MAX = 8,
    SPLIT_GAP_MS = 3,
};

/* Knuth's 64-bit linear congruential generator: the same sequence on every machine. */
static size_t random_below(struct sim *sim, size_t limit)
{
    sim->random = sim->random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (size_t)(sim->random >> 33) % limit;
}

void faults_set(struct sim *sim, const struct sim_faults *faults)
{
    sim->faults = *faults;
    sim->random = faults->seed;
}

bool faults_strike(struct sim *sim, uint16_t per_thousand)
{
    return per_thousand != 0 && random_below(sim, 1000) < per_thousand;
}

/* Returns the delay of the planned fault that strikes, if one does. */
static nfcgw_time choose_faults(struct sim *sim, bool strikes[SIM_FAULT_KINDS])
{
    nfcgw_time delay = 0;
    size_t kept = 0;

    strikes[SIM_FAULT_CORRUPT] = faults_strike(sim, sim->faults.corrupt);
    strikes[SIM_FAULT_DROP] = faults_strike(sim, sim->faults.drop);
    strikes[SIM_FAULT_SPLIT] = faults_strike(sim, sim->faults.split);
    strikes[SIM_FAULT_NOISE] = faults_strike(sim, sim->faults.noise);
    strikes[SIM_FAULT_DOUBLE] = faults_strike(sim, sim->faults.doubled);

    for (size_t i = 0; i < sim->planned_count; i++) {
        struct sim_strike strike = sim->planned[i];

        if (strike.request == 0 && strike.frames_spared == 0) {
            strikes[strike.fault] = true;
            delay = MAX(delay, strike.delay);
            continue;
        }
        if (strike.request == 0)
            strike.frames_spared--;
        sim->planned[kept++] = strike;
    }
    sim->planned_count = kept;
    return delay;
}

static void transmit(struct sim *sim, const uint8_t *bytes, size_t length)
{
    line_put(&sim->to_host, sim->moment, sim->reader->baud, bytes, length);
}

static void transmit_noise(struct sim *sim)
{
    uint8_t noise[NOISE_BYTES_MAX];
    const size_t length = 1 + random_below(sim, sizeof(noise));

    for (size_t i = 0; i < length; i++)
        noise[i] = (uint8_t)random_below(sim, UINT8_MAX + 1);
    transmit(sim, noise, length);
}

static void transmit_split(struct sim *sim, const uint8_t *frame, size_t length)
{
    const size_t first = 1 + random_below(sim, length - 1);

    transmit(sim, frame, first);
    line_pause(&sim->to_host, sim->moment, MILLISECONDS(SPLIT_GAP_MS));
    transmit(sim, frame + first, length - first);
}

void sim_send(struct sim_reader *reader, const uint8_t *frame, size_t length)
{
    struct sim *sim = reader->sim;
    bool strikes[SIM_FAULT_KINDS] = {false};
    uint8_t sent[LINE_CAPACITY];

    if (sim->hung || length == 0)
        return;
    sim->counters.frames_out++;
    length = MIN(length, sizeof(sent));
    memcpy(sent, frame, length);

    const nfcgw_time delay = choose_faults(sim, strikes);
    if (strikes[SIM_FAULT_DELAY])
        line_pause(&sim->to_host, sim->moment, delay);
    if (strikes[SIM_FAULT_NOISE])
        transmit_noise(sim);
    if (strikes[SIM_FAULT_DROP])
        return;
    if (strikes[SIM_FAULT_CORRUPT]) {
        const size_t victim = random_below(sim, length);

        sent[victim] ^= (uint8_t)(1 + random_below(sim, UINT8_MAX));
    }
    if (strikes[SIM_FAULT_LATE]) {
        memcpy(sim->late_frame, sent, length);
        sim->late_length = length;
    } else if (strikes[SIM_FAULT_SPLIT] && length > 1) {
        transmit_split(sim, sent, length);
    } else {
        transmit(sim, sent, length);
    }
    if (strikes[SIM_FAULT_DOUBLE]) {
        line_pause(&sim->to_host, sim->moment, delay);
        transmit(sim, sent, length);
    }
}

void sim_count_frame(struct sim_reader *reader, bool is_tag_request)
{
    struct sim *sim = reader->sim;

    sim->counters.frames_in++;
    sim->answering_for_tag = is_tag_request;
    if (is_tag_request)
        sim->counters.tag_requests++;
    for (struct sim_strike *strike = sim->planned; strike < sim->planned + sim->planned_count;
         strike++)
        if (strike->request > 0 && (is_tag_request || !strike->tag_requests_only))
            strike->request--;
    transmit(sim, sim->late_frame, sim->late_length);
    sim->late_length = 0;
}

void sim_set_faults(struct sim *sim, const struct sim_faults *faults)
{
    engine_enter(sim);
    faults_set(sim, faults);
    engine_leave(sim);
}

void sim_plan_strike(struct sim *sim, const struct sim_strike *strike)
{
    engine_enter(sim);
    assert(sim->planned_count < PLANNED_FAULTS_MAX);
    sim->planned[sim->planned_count++] = *strike;
    engine_leave(sim);
}

void sim_fault_reply(struct sim *sim, unsigned nth, enum sim_fault fault)
{
    sim_plan_strike(sim, &(struct sim_strike){fault, nth, .tag_requests_only = true});
}
