/* A simulated reader together with the tags that lie on it. */
#ifndef CLI_SIMULATION_H
#define CLI_SIMULATION_H

#include "sim/sim.h"

struct placed_tag {
    bool present; /* false: the entry is free */
    struct sim_tag tag;
    char source[NFCGW_NAME_MAX]; /* what it was placed as */
};

struct simulation {
    struct sim *sim;
    struct placed_tag tags[NFCGW_TAGS_MAX];
    struct nfcgw_uid last_placed;
    uint16_t new_tags; /* how many tags got a UID of their own */
};

/* Call simulation_stop whether or not this succeeds. */
enum nfcgw_status simulation_start(struct simulation **simulation,
                                   const struct sim_settings *settings, struct nfcgw_error *error);
/* Accepts NULL. */
void simulation_stop(struct simulation *simulation);

/*
 * `source` is as for sim_tag_load. A sample or toy gets a UID of its own after "new ", or when its
 * usual UID is already on the reader.
 */
enum nfcgw_status simulation_place(struct simulation *simulation, const char *source,
                                   enum nfcgw_pad pad, struct nfcgw_error *error);

/* In these two, `which` is a UID, a pad, a toy, what a tag was placed as, or "" for any tag. */

/* Lifts every tag that matches, and counts them. Unless `which` is "", one must match. */
enum nfcgw_status simulation_lift(struct simulation *simulation, const char *which, size_t *count,
                                  struct nfcgw_error *error);
/* Gives the contents of the only tag that matches. */
enum nfcgw_status simulation_image(const struct simulation *simulation, const char *which,
                                   struct nfcgw_image *image, struct nfcgw_error *error);

#endif
