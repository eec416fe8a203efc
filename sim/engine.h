/* The simulator's internal state, shared by sim.c, rf_field.c and faults.c. */
#ifndef SIM_ENGINE_H
#define SIM_ENGINE_H

#include <pthread.h>

#include "sim/model.h"
#include "sim/pty.h"
#include "sim/wire_timing.h"

enum {
    PLANNED_FAULTS_MAX = 16,
};

/* The place of one tag in the RF field. */
struct tag_slot {
    struct sim_tag *tag; /* NULL when free */
    enum nfcgw_pad pad;

    /* From sim_lift_after. */
    unsigned commands_left; /* until the tag is lifted; 0 if no lift is planned */
    bool last_answer_lost;
    struct sim_tag *replacement;
    bool leaving; /* out of range, but the model has not been told yet */
};

struct sim {
    const struct sim_model *model;
    struct pty pty;
    char device[NFCGW_NAME_MAX];
    pthread_t thread;

    pthread_mutex_t lock; /* guards all that follows */
    bool stopping, hung;
    struct sim_reader *reader;
    nfcgw_time tick_due;
    nfcgw_time event_time; /* wire time of the event that the model is now handling */
    struct wire from_host, to_host;
    struct tag_slot slots[NFCGW_TAGS_MAX];
    struct sim_counters counters;
    bool answering_for_tag; /* the host's latest frame was a tag request */
    nfcgw_time host_pauses;

    struct sim_faults faults;
    uint64_t random;
    struct sim_planned_fault planned[PLANNED_FAULTS_MAX]; /* their counters count down to 0 */
    size_t planned_count;
    uint8_t late_frame[WIRE_CAPACITY];
    size_t late_length;
};

/* Every change from another thread is made between these two. */
void engine_enter(struct sim *sim);
void engine_leave(struct sim *sim);

/* Tells the model about one tag that has left the field. False if there is none. */
bool rf_field_finish_departure(struct sim *sim);
/* Draws a random number, and returns true with this probability. */
bool faults_roll(struct sim *sim, uint16_t per_thousand);

#endif
