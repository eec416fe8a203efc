/* Synthetic toys, each made from a serial number, and checks of nfcgw's output for them. */
#ifndef TESTS_BENCH_SPEED_TAGS_H
#define TESTS_BENCH_SPEED_TAGS_H

#include "sim/chips/tag.h"

enum tag_kind {
    GENUINE_TOY,
    OPEN_NTAG213,
    OPEN_NTAG216,
};

void tag_make(struct sim_tag *tag, enum tag_kind kind, uint32_t serial);
/* A dump of the pages below `end`, or of all that can be read if they are fewer. */
struct nfcgw_image tag_image(const struct sim_tag *tag, unsigned end);

/* Each ends the benchmark unless the line of JSON is right. */
void check_memory(const char *line, const struct sim_tag *tag);
void check_toy(const char *line, uint32_t serial, const char *source);

#endif
