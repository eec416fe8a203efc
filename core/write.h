/* The one path by which a tag is changed: read, plan, guard, back up, write, read back. */
#ifndef CORE_WRITE_H
#define CORE_WRITE_H

#include "base/file.h"
#include "core/session.h"
#include "tag/plan.h"

struct nfcgw_plan {
    struct plan plan;
    struct credential credential; /* what opened the tag; proven */
    bool cannot_authenticate;
    bool begun, applied;
    char backup[PATH_MAX];
};

/* Saves the tag as it was before the plan, and notes where. */
enum nfcgw_status backup_save(struct nfcgw_plan *plan, const struct nfcgw_options *options,
                              struct nfcgw_error *error);

#endif
