/* Ready-made tags for --simulate, the demo and the tests. */
#ifndef SIM_CHIPS_SAMPLES_H
#define SIM_CHIPS_SAMPLES_H

#include "sim/chips/toys.h"

enum {
    SIM_FIRST_SPARE_SERIAL = 0x4000, /* no sample or toy has a serial number from here on */
    SIM_USUAL_SERIAL = 0xFFFF,
};

struct sim_sample {
    const char *name;
    const char *description;
    uint16_t serial; /* the part of the UID that differs between made-up tags */
    enum chip_type chip;
    struct nfcgw_toy toy; /* NFCGW_TOY_NONE for a tag without one */
    bool genuine, has_web_address;
};

/* Ends with a NULL name. The first, "open-toy", is the default; "locked-toy" is a genuine one. */
extern const struct sim_sample sim_samples[];

/*
 * `source` is a sample, else a dump file, else a toy of the catalogue, which is home-written unless
 * "genuine " comes before its name. NULL is the default sample.
 */
enum nfcgw_status sim_tag_load(struct sim_tag *tag, const char *source, struct nfcgw_error *error);
/* The same, with this serial number in the UID of a sample or toy. */
enum nfcgw_status sim_tag_make(struct sim_tag *tag, const char *source, uint16_t serial,
                               struct nfcgw_error *error);
bool sim_source_is_file(const char *source);
/* If `*text` starts with `word` and a space, steps past them and returns true. */
bool sim_skip_word(const char **text, const char *word);

#endif
