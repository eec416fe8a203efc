/* The text view of the tag library, made from the JSON of core/library/methods.h. */
#ifndef CLI_VIEW_LIBRARY_H
#define CLI_VIEW_LIBRARY_H

#include "cli/view/view.h"

/*
 * Sorts a list of entries, or of the catalogue's toys, by world. Those without one come last.
 * False when out of memory.
 */
bool view_library_sort(cJSON *entries);
/* One entry on one line. Its label follows on another, unless it takes the place of a toy's name.
 */
void view_library_entry(const struct view *view, const cJSON *entry);
/* The sorted result of library_list: a heading for each world, then the totals. */
void view_library(const struct view *view, const cJSON *result, bool missing, bool filtered);

#endif
