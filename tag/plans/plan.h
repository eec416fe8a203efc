/* A plan: the page writes that make one change, in an order that is safe to interrupt anywhere. */
#ifndef TAG_PLANS_PLAN_H
#define TAG_PLANS_PLAN_H

#include <cJSON.h>

#include "base/error.h"
#include "tag/ndef/area.h"

/* The error of a planner or guard that refuses a change. */
#define FAIL_GUARDED(error, ...)                                                                   \
    ((void)nfcgw_fail(error, NFCGW_ERR_GUARDED, __VA_ARGS__),                                      \
     error_append(error, "; nothing was written"), NFCGW_ERR_GUARDED)

enum {
    PLAN_WRITES_MAX = PAGES_MAX + 8,
};

enum write_state {
    WRITE_PENDING,
    WRITE_UNCONFIRMED, /* sent, but not confirmed */
    WRITE_DONE,
};

struct planned_write {
    uint8_t page;
    uint8_t bytes[NFCGW_BLOCK_SIZE];
    const char *what; /* a description for the user; a string literal */
    bool raw;         /* the user chose the bytes, so a config page needs their consent */
    bool secret;      /* the bytes are never shown */
    bool unchecked;   /* the tag sent an ACK, but the result could not be verified */
    enum write_state state;
};

struct plan {
    struct nfcgw_image before;
    bool opened_by_lego_password, opened_by_other_password;
    size_t count;
    struct planned_write writes[PLAN_WRITES_MAX];
};

/* `bytes` is one page or block. */
struct planned_write *plan_add(struct plan *plan, unsigned page, const uint8_t *bytes,
                               const char *what);
/* plan_add, unless the page will already hold these bytes after the writes so far. */
void plan_change(struct plan *plan, unsigned page, const uint8_t *bytes, const char *what);

/* Changes `image` in the way that the write changes the tag. */
void planned_write_apply(const struct planned_write *planned, struct nfcgw_image *image);
/* Whether the plan writes to `page` or to a later one. */
bool plan_reaches(const struct plan *plan, unsigned page);
/* "page", or "block" on a Classic card. */
const char *plan_unit(const struct plan *plan);
/* The value of the key "steps"; NULL when out of memory. */
cJSON *plan_report_steps(const struct plan *plan);

/* The planners. Each fills the plan from `plan->before`, and none accesses a tag. */

/* One page with the user's own bytes. */
enum nfcgw_status plan_raw(struct plan *plan, unsigned page, const uint8_t *bytes, size_t length,
                           struct nfcgw_error *error);
enum nfcgw_status plan_toy(struct plan *plan, const struct nfcgw_toy *toy,
                           struct nfcgw_error *error);
enum nfcgw_status plan_restore(struct plan *plan, const struct nfcgw_image *source,
                               struct nfcgw_error *error);
/* A `length` of 0 erases: it also puts zeros over the old message. */
enum nfcgw_status plan_ndef(struct plan *plan, const uint8_t *message, size_t length,
                            struct nfcgw_error *error);
/* The length of the longest message that plan_ndef takes; 0 when the tag is not formatted. */
size_t ndef_capacity(const struct nfcgw_image *image);
/* The writes for a message TLV at position `start` of any area. The TLV must fit there. */
void plan_ndef_in(struct plan *plan, const struct ndef_area *area, size_t start,
                  const uint8_t *message, size_t length);
/*
 * Marks as secret the writes to pages that hold a Wi-Fi record, before the plan or after it.
 * Returns whether there is such a record.
 */
bool plan_hide_wifi(struct plan *plan);

enum nfcgw_status plan_protect(struct plan *plan, const uint8_t password[NFCGW_PASSWORD_SIZE],
                               unsigned first_page, bool reads, struct nfcgw_error *error);
enum nfcgw_status plan_unprotect(struct plan *plan, struct nfcgw_error *error);

#endif
