/* A simulated reader together with the tags that lie on it. */
#ifndef CLI_SIMULATION_H
#define CLI_SIMULATION_H

#include "sim/sim.h"

struct simulation {
    struct sim *sim;
    size_t count;
    struct sim_tag tags[NFCGW_TAGS_MAX];
};

/* Call simulation_stop whether or not this succeeds. */
enum nfcgw_status simulation_start(struct simulation **simulation,
                                   const struct sim_settings *settings, struct nfcgw_error *error);
/* Accepts NULL. */
void simulation_stop(struct simulation *simulation);

/* `source` is a sample, a dump file, or NULL for the default sample. */
enum nfcgw_status simulation_place(struct simulation *simulation, const char *source,
                                   enum nfcgw_pad pad, struct nfcgw_error *error);
void simulation_lift_all(struct simulation *simulation);

#endif
