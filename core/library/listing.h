/* The entries in a result of library_list, as people see them: by world. */
#ifndef CORE_LIBRARY_LISTING_H
#define CORE_LIBRARY_LISTING_H

#include <cJSON.h>
#include <stdbool.h>

/* An entry's "lego". A toy of the catalogue is its own toy. */
const cJSON *listing_toy(const cJSON *entry);
/* "" when it has none. */
const char *listing_world(const cJSON *entry);
/*
 * Sorts a list of entries, or of the catalogue's toys, by world. Those without one come last.
 * False when out of memory.
 */
bool listing_sort(cJSON *entries);

#endif
