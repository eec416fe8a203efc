/* The dumps and writes that the sweep disturbs, and what each must give. */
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
    struct sim_tag tag;              /* afterwards */
    struct nfcgw_image image;        /* of a dump */
    unsigned frames_to_open, frames; /* from the reader; the second count includes the first */
};

/* Ends with a NULL name. */
extern const struct job jobs[];

/* Opens a new simulated reader and runs the job on it. `strike` may be NULL. */
void job_run(const struct job *job, const struct sim_settings *settings,
             const struct sim_strike *strike, struct outcome *outcome);
/* How `got` falls short of the undisturbed outcome; NULL when it does not. */
const char *job_judge(const struct job *job, const char *driver, const struct outcome *undisturbed,
                      const struct outcome *got);

#endif
