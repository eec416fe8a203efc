/* Says in words what a write changes. */
#ifndef CLI_VIEW_CHANGE_H
#define CLI_VIEW_CHANGE_H

#include "cli/view/view.h"

/* Prints "OLD -> NEW" for the toy, the NDEF message and the protection, where they change. */
void view_change(const struct view *view, const cJSON *result);

#endif
