/* The text view of a write. `result` is the JSON of nfcgw_plan_json. */
#ifndef CLI_VIEW_PLAN_H
#define CLI_VIEW_PLAN_H

#include "cli/view/view.h"

struct plan_view {
    bool dry_run;
    bool hex; /* a row for each page, which a raw write always has */
};

/* The change in words, any warnings, the tag, and the outcome. */
void view_plan(const struct view *view, const cJSON *result, struct plan_view how);
/* Warning `index` (from 0) about what the write removes; NULL after the last. */
const char *view_plan_warning(const cJSON *result, int index);
/* Whether every page was written and verified. */
bool view_plan_all_checked(const cJSON *result);

#endif
