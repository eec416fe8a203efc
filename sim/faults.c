/* Sends frames to the host, and applies random and planned faults to them. */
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

void sim_set_faults(struct sim *sim, const struct sim_faults *faults)
{
    engine_enter(sim);
    sim->faults = *faults;
    sim->random = faults->seed;
    engine_leave(sim);
}

void sim_plan_fault(struct sim *sim, const struct sim_planned_fault *planned)
{
    engine_enter(sim);
    assert(sim->planned_count < PLANNED_FAULTS_MAX);
    sim->planned[sim->planned_count++] = *planned;
    engine_leave(sim);
}

void sim_fault_reply(struct sim *sim, unsigned nth, enum sim_fault fault)
{
    sim_plan_fault(sim, &(struct sim_planned_fault){
                            .fault = fault, .request = nth, .tag_requests_only = true});
}

bool faults_roll(struct sim *sim, uint16_t per_thousand)
{
    return per_thousand != 0 && random_below(sim, 1000) < per_thousand;
}

/* Marks the faults that apply to this frame. Returns the longest delay among them. */
static nfcgw_time choose_faults(struct sim *sim, bool active[SIM_FAULT_KINDS])
{
    nfcgw_time delay = 0;
    size_t kept = 0;

    active[SIM_FAULT_CORRUPT] = faults_roll(sim, sim->faults.corrupt);
    active[SIM_FAULT_DROP] = faults_roll(sim, sim->faults.drop);
    active[SIM_FAULT_SPLIT] = faults_roll(sim, sim->faults.split);
    active[SIM_FAULT_NOISE] = faults_roll(sim, sim->faults.noise);
    active[SIM_FAULT_DOUBLE] = faults_roll(sim, sim->faults.doubled);

    for (size_t i = 0; i < sim->planned_count; i++) {
        struct sim_planned_fault planned = sim->planned[i];

        if (planned.request == 0 && planned.skip_frames == 0) {
            active[planned.fault] = true;
            delay = MAX(delay, planned.delay);
            continue;
        }
        if (planned.request == 0)
            planned.skip_frames--;
        sim->planned[kept++] = planned;
    }
    sim->planned_count = kept;
    return delay;
}

static void transmit(struct sim *sim, const uint8_t *bytes, size_t length)
{
    wire_put(&sim->to_host, sim->event_time, sim->reader->baud, bytes, length);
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
    wire_pause(&sim->to_host, sim->event_time, MILLISECONDS(SPLIT_GAP_MS));
    transmit(sim, frame + first, length - first);
}

void sim_send(struct sim_reader *reader, const uint8_t *frame, size_t length)
{
    struct sim *sim = reader->sim;
    bool active[SIM_FAULT_KINDS] = {false};
    uint8_t sent[WIRE_CAPACITY];

    if (sim->hung || length == 0)
        return;
    sim->counters.frames_out++;
    length = MIN(length, sizeof(sent));
    memcpy(sent, frame, length);

    const nfcgw_time delay = choose_faults(sim, active);
    if (active[SIM_FAULT_DELAY])
        wire_pause(&sim->to_host, sim->event_time, delay);
    if (active[SIM_FAULT_NOISE])
        transmit_noise(sim);
    if (active[SIM_FAULT_DROP])
        return;
    if (active[SIM_FAULT_CORRUPT]) {
        const size_t damaged = random_below(sim, length);

        sent[damaged] ^= (uint8_t)(1 + random_below(sim, UINT8_MAX));
    }
    if (active[SIM_FAULT_LATE]) {
        memcpy(sim->late_frame, sent, length);
        sim->late_length = length;
    } else if (active[SIM_FAULT_SPLIT] && length > 1) {
        transmit_split(sim, sent, length);
    } else {
        transmit(sim, sent, length);
    }
    if (active[SIM_FAULT_DOUBLE]) {
        wire_pause(&sim->to_host, sim->event_time, delay);
        transmit(sim, sent, length);
    }
}

void sim_pause(struct sim_reader *reader, nfcgw_time duration)
{
    wire_pause(&reader->sim->to_host, reader->sim->event_time, duration);
}

void sim_count_frame(struct sim_reader *reader, bool is_tag_request)
{
    struct sim *sim = reader->sim;

    sim->counters.frames_in++;
    sim->answering_for_tag = is_tag_request;
    if (is_tag_request)
        sim->counters.tag_requests++;
    for (struct sim_planned_fault *planned = sim->planned;
         planned < sim->planned + sim->planned_count; planned++)
        if (planned->request > 0 && (is_tag_request || !planned->tag_requests_only))
            planned->request--;
    transmit(sim, sim->late_frame, sim->late_length);
    sim->late_length = 0;
}
