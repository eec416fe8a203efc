/* One dump: a random tag, and all that goes wrong while it is read. */
#ifndef TESTS_STRESS_TRIAL_H
#define TESTS_STRESS_TRIAL_H

#include "sim/sim.h"
#include "tests/support/rng.h"

enum disturbance {
    MISHAP_NONE,
    MISHAP_LIFT,
    MISHAP_NUDGE, /* lifted, and put back at once */
    MISHAP_SWAP,
    MISHAP_RESTART, /* of the reader */
    MISHAP_KINDS,
};

struct subject {
    struct sim_tag tag;
    bool is_toy;
    unsigned open_end; /* where reads roll over without the password */
};

struct trial {
    struct subject first, second; /* the second comes with MISHAP_SWAP */
    enum nfcgw_password_use password_use;
    uint8_t password[NFCGW_PASSWORD_SIZE];

    struct sim_faults faults;
    bool faults_on_arrival;
    struct sim_strike aimed; /* none when its `request` is 0 */
    enum disturbance disturbance;
    unsigned disturbance_after; /* tag commands; for a restart, progress notices */
    bool answer_lost;
};

void trial_draw(struct trial *trial, struct rng *rng);
/* To standard error. */
void trial_describe(const struct trial *trial);

#endif
