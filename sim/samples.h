/* Ready-made tags for --simulate, the demo and the tests. */
#ifndef SIM_SAMPLES_H
#define SIM_SAMPLES_H

#include "sim/tag.h"

/* The lock bits and settings that LEGO gives the NTAG213 of this kind of toy. */
void sim_tag_lock_as_lego(struct sim_tag *tag, enum nfcgw_toy_kind kind);
/* Does nothing to a chip that has no password. */
void sim_tag_set_lego_password(struct sim_tag *tag);

/* As LEGO ships it: an NTAG213, locked and behind its password. `number` has 12 characters. */
void sim_tag_genuine_toy(struct sim_tag *tag, const struct nfcgw_uid *uid,
                         const struct nfcgw_toy *toy, const char *number);
/* Home-written: a factory NTAG213, 215 or 216 with the toy's pages and the LEGO password. */
void sim_tag_open_toy(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid,
                      const struct nfcgw_toy *toy);

struct sim_sample {
    const char *name;
    const char *description;
    void (*make)(struct sim_tag *tag);
};

/* Ends with a NULL name. The first, "open-toy", is the default; "locked-toy" is a genuine one. */
extern const struct sim_sample sim_samples[];

/* A sample by name, else a dump file. NULL gives the default. */
enum nfcgw_status sim_tag_load(struct sim_tag *tag, const char *name_or_path,
                               struct nfcgw_error *error);

#endif
