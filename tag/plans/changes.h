/* Builds the plan for each kind of change from `plan->before`. Nothing here accesses a tag. */
#ifndef TAG_PLANS_CHANGES_H
#define TAG_PLANS_CHANGES_H

#include "tag/ndef/area.h"
#include "tag/plans/plan.h"

/* One page with the user's own bytes. */
enum nfcgw_status plan_raw(struct plan *plan, unsigned page, const uint8_t *bytes, size_t length,
                           struct nfcgw_error *error);

/*
 * Writes a toy. A vehicle that is given without upgrades keeps those on the tag, if the tag holds
 * any build of the same vehicle.
 */
enum nfcgw_status plan_toy(struct plan *plan, const struct nfcgw_toy *toy,
                           struct nfcgw_error *error);
/* Whether writing this toy would change any of the tag's toy pages. */
bool plan_toy_differs(const struct plan *plan, const struct nfcgw_toy *toy);

enum nfcgw_status plan_restore(struct plan *plan, const struct nfcgw_image *source,
                               struct nfcgw_error *error);
enum nfcgw_status plan_ndef(struct plan *plan, const uint8_t *message, size_t length,
                            struct nfcgw_error *error);
/* The writes for a message TLV at position `start` of any area. The TLV must fit there. */
void plan_ndef_in(struct plan *plan, const struct ndef_area *area, size_t start,
                  const uint8_t *message, size_t length);

enum nfcgw_status plan_protect(struct plan *plan, const uint8_t password[NFCGW_PASSWORD_SIZE],
                               unsigned first_page, bool reads, struct nfcgw_error *error);
enum nfcgw_status plan_unprotect(struct plan *plan, struct nfcgw_error *error);

#endif
