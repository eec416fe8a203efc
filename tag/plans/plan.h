/* A write, as the list of pages to change, in an order that is safe to interrupt anywhere. */
#ifndef TAG_PLANS_PLAN_H
#define TAG_PLANS_PLAN_H

#include <cJSON.h>

#include "tag/image.h"

enum {
    PLAN_STEPS_MAX = PAGES_MAX + 8,
};

enum step_state {
    STEP_PENDING,
    STEP_UNSURE, /* sent, but not confirmed */
    STEP_DONE,
};

struct step {
    uint8_t page;
    uint8_t bytes[NFCGW_BLOCK_SIZE];
    const char *what; /* for people; a string literal */
    bool raw;         /* the user chose the bytes, so a config page needs their consent */
    bool secret;      /* the bytes are never shown */
    bool unchecked;   /* the tag accepted it, but it could be neither read back nor used */
    enum step_state state;
};

struct plan {
    struct nfcgw_image before;
    bool opened_by_lego_password, opened_by_other_password;
    size_t count;
    struct step steps[PLAN_STEPS_MAX];
};

/* `bytes` is one page or block. */
struct step *plan_add(struct plan *plan, unsigned page, const uint8_t *bytes, const char *what);
/* plan_add, unless the page will already hold these bytes after the steps so far. */
void plan_change(struct plan *plan, unsigned page, const uint8_t *bytes, const char *what);

/* Changes `image` as the step changes the tag. */
void step_apply(const struct step *step, struct nfcgw_image *image);
/* "page", or "block" on a Classic card. */
const char *plan_unit(const struct plan *plan);
/* The value of the key "steps"; NULL when out of memory. */
cJSON *plan_report_steps(const struct plan *plan);

#endif
