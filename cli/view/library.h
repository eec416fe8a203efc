/* The text view of the tag library, made from the JSON of core/library/methods.h. */
#ifndef CLI_VIEW_LIBRARY_H
#define CLI_VIEW_LIBRARY_H

#include "cli/view/view.h"

/* One entry on one line. Its label follows on another, unless it takes the place of a toy's name.
 */
void view_library_entry(const struct view *view, const cJSON *entry);
/* The sorted result of library_list: a heading for each world, then the totals. */
void view_library(const struct view *view, const cJSON *result, bool missing, bool filtered);

#endif
