#ifndef CLI_VIEW_PLAN_H
#define CLI_VIEW_PLAN_H

#include "cli/view/view.h"

/* A write as text. `plan` is the value of nfcgw_plan_json. */
void view_plan(const struct view *view, const cJSON *plan, bool dry_run);

#endif
