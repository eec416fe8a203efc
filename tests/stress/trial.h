/* One trial of the stress test: a random tag, and the faults that occur while it is dumped. */
#ifndef TESTS_STRESS_TRIAL_H
#define TESTS_STRESS_TRIAL_H

#include "sim/sim.h"
#include "tests/support/rng.h"

enum disturbance {
    DISTURBANCE_NONE,
    DISTURBANCE_LIFT,
    DISTURBANCE_NUDGE, /* lifted, and put back at once */
    DISTURBANCE_SWAP,
    DISTURBANCE_RESTART, /* of the reader */
    DISTURBANCE_KINDS,
};

struct trial_tag {
    struct sim_tag tag;
    bool is_toy;
    unsigned open_end; /* where reads roll over without the password */
};

struct trial {
    struct trial_tag first, second; /* the second comes with DISTURBANCE_SWAP */
    enum nfcgw_password_use password_use;
    uint8_t password[NFCGW_PASSWORD_SIZE];

    struct sim_faults faults;
    bool faults_on_arrival;
    struct sim_planned_fault planned; /* none when its `request` is 0 */
    enum disturbance disturbance;
    unsigned disturbance_after; /* tag commands; for a restart, progress notices */
    bool answer_lost;
};

void trial_draw(struct trial *trial, struct rng *rng);
/* To standard error. */
void trial_describe(const struct trial *trial);

#endif
