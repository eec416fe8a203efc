#include "cli/simulation.h"

#include <stdlib.h>

#include "base/error.h"
#include "sim/chips/samples.h"

enum nfcgw_status simulation_start(struct simulation **simulation,
                                   const struct sim_settings *settings, struct nfcgw_error *error)
{
    *simulation = calloc(1, sizeof(**simulation));
    if (*simulation == NULL)
        return FAIL_MEMORY(error);
    return sim_start(&(*simulation)->sim, settings, error);
}

void simulation_stop(struct simulation *simulation)
{
    if (simulation != NULL)
        sim_stop(simulation->sim);
    free(simulation);
}

enum nfcgw_status simulation_place(struct simulation *simulation, const char *source,
                                   enum nfcgw_pad pad, struct nfcgw_error *error)
{
    if (simulation->count < NFCGW_TAGS_MAX) {
        struct sim_tag *tag = &simulation->tags[simulation->count];

        TRY(sim_tag_load(tag, source, error));
        if (sim_place(simulation->sim, tag, pad)) {
            simulation->count++;
            return NFCGW_OK;
        }
    }
    return FAIL(error, NFCGW_ERR_USAGE, "the reader has no room for another tag; use `lift` first");
}

void simulation_lift_all(struct simulation *simulation)
{
    while (simulation->count > 0)
        sim_lift(simulation->sim, &simulation->tags[--simulation->count]);
}
