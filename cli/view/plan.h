/* The text view of a write: its outcome, and a line for each page. */
#ifndef CLI_VIEW_PLAN_H
#define CLI_VIEW_PLAN_H

#include "cli/view/view.h"

void view_plan(const struct view *view, const struct nfcgw_plan *plan, bool dry_run);

#endif
