/* The text view of a gateway's status. */
#ifndef CLI_VIEW_STATUS_H
#define CLI_VIEW_STATUS_H

#include "cli/view/view.h"

/* `status` is the result of the socket's method. */
void view_status(const struct view *view, const cJSON *status, const char *socket);

#endif
