/* The dumps and writes into which the sweep injects faults, and their expected outcomes. */
#ifndef TESTS_SWEEP_JOBS_H
#define TESTS_SWEEP_JOBS_H

#include "sim/sim.h"

struct job {
    const char *name;
    void (*make_tag)(struct sim_tag *tag);
    const uint8_t *password; /* given to nfcgw, or NULL */
    /* NULL for a dump. */
    enum nfcgw_status (*plan)(struct nfcgw_reader *reader, struct nfcgw_plan **plan,
                              struct nfcgw_error *error);
};

struct outcome {
    enum nfcgw_status status;
    struct nfcgw_error error;
    struct sim_tag tag;              /* the tag after the job */
    struct nfcgw_image image;        /* of a dump */
    unsigned frames_to_open, frames; /* from the reader; the second count includes the first */
};

/* Ends with a NULL name. */
extern const struct job jobs[];

/* Runs the job on a new simulated reader. The planned fault may be NULL. */
void job_run(const struct job *job, const struct sim_settings *settings,
             const struct sim_planned_fault *planned, struct outcome *outcome);
/* Describes how `got` differs from the outcome without a fault; NULL if it is as good. */
const char *job_compare(const struct job *job, const char *driver,
                        const struct outcome *undisturbed, const struct outcome *got);

#endif
