/* Says in words what the reader's light or buzzer did. */
#ifndef CLI_VIEW_LIGHT_BEEP_H
#define CLI_VIEW_LIGHT_BEEP_H

#include "cli/view/view.h"

/* `result` is the JSON of `light` or `beep`. */
void view_light_beep(const struct view *view, const cJSON *result);

#endif
