/* Ready-made tags for --simulate, the demo and the tests. */
#ifndef SIM_CHIPS_SAMPLES_H
#define SIM_CHIPS_SAMPLES_H

#include "sim/chips/toys.h"

struct sim_sample {
    const char *name;
    const char *description;
    void (*make)(struct sim_tag *tag);
};

/* Ends with a NULL name. The first, "open-toy", is the default; "locked-toy" is a genuine one. */
extern const struct sim_sample sim_samples[];

/* Loads the sample of that name, or else the dump file at that path. NULL loads the default. */
enum nfcgw_status sim_tag_load(struct sim_tag *tag, const char *name_or_path,
                               struct nfcgw_error *error);

#endif
