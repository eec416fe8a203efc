/* The inside of the simulator, shared by sim.c, air.c and faults.c. */
#ifndef SIM_ENGINE_H
#define SIM_ENGINE_H

#include <pthread.h>

#include "sim/model.h"
#include "sim/pty.h"
#include "sim/wire_timing.h"

enum {
    PLANNED_FAULTS_MAX = 16,
};

/* A place in the field. */
struct spot {
    struct sim_tag *tag; /* NULL when free */
    enum nfcgw_pad pad;

    /* From sim_lift_after. */
    unsigned commands_left; /* 0: it stays */
    bool last_answer_lost;
    struct sim_tag *replacement;
    bool leaving; /* out of reach, but the model has not been told */
};

struct sim {
    const struct sim_model *model;
    struct port port;
    char device[NFCGW_NAME_MAX];
    pthread_t thread;

    pthread_mutex_t lock; /* guards all that follows */
    bool stopping, hung;
    struct sim_reader *reader;
    nfcgw_time tick_due;
    nfcgw_time moment; /* when the cause of the present call to the model happened on the wire */
    struct line from_host, to_host;
    struct spot spots[NFCGW_TAGS_MAX];
    struct sim_counters counters;
    bool answering_for_tag; /* the host's latest frame was a tag request */
    nfcgw_time host_pauses;

    struct sim_faults faults;
    uint64_t random;
    struct sim_strike planned[PLANNED_FAULTS_MAX]; /* their counts run down to 0 */
    size_t planned_count;
    uint8_t late_frame[LINE_CAPACITY];
    size_t late_length;
};

/* Around every change from outside. Leaving lets the model and the thread react to it. */
void engine_enter(struct sim *sim);
void engine_leave(struct sim *sim);

/* Tells the model of a tag that has gone out of reach; false when there is none. */
bool air_finish_departure(struct sim *sim);

void faults_set(struct sim *sim, const struct sim_faults *faults);
bool faults_strike(struct sim *sim, uint16_t per_thousand);

#endif
