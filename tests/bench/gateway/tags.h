/* Synthetic tags, each made from a serial number, and what an event must say of them. */
#ifndef TESTS_BENCH_GATEWAY_TAGS_H
#define TESTS_BENCH_GATEWAY_TAGS_H

#include <cJSON.h>

#include "sim/chips/tag.h"

enum tag_sort {
    SORT_CHARACTER,
    SORT_VEHICLE,
    SORT_LOCKED_TOY,
    SORT_NDEF,
    SORT_CLASSIC,
    SORT_COUNT,
};

struct label {
    char text[48];
};

struct sample_tag {
    struct nfcgw_uid_text uid;
    struct label label;
    struct label locked; /* what it shows without its password; mostly empty */
};

struct sample_tag sample_tag_make(struct sim_tag *tag, enum tag_sort sort, uint32_t serial);
struct label label_of_event(const cJSON *event);

#endif
