/* What tests need of the simulated PC/SC readers, beyond sim/sim.h. */
#ifndef SIM_READERS_PCSC_MODELS_H
#define SIM_READERS_PCSC_MODELS_H

#include "sim/model.h"

/* The reader alone, for the IFD handler in a real pcscd. Start it with sim_start_model. */
extern const struct sim_model pcsc_slot_model;

struct pcsc_sim_state {
    const char *name;     /* without the two numbers that pcscd appends */
    const char *sam_name; /* NULL without a SAM slot */
    unsigned apdus;
    unsigned foreign_commands; /* APDUs and escapes that are not of this reader's family */
    unsigned beeps;
    uint8_t lights; /* bit 0 is red, or blue on an ACR1552U; bit 1 is green */
    bool in_session;
};

/* These take a simulator of either model. */
struct pcsc_sim_state pcsc_sim_state(struct sim *sim);
/* The next power-ups fail, as a uTrust's sometimes do. */
void pcsc_sim_fail_power_ups(struct sim *sim, unsigned count);

/* Another program resets the tag. Only for the model that stands in for pcscd. */
void pcsc_sim_reset_by_other(struct sim *sim);

#endif
