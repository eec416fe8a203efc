/* Plans the write of an NDEF message to the sectors that a Classic card's MAD gives it. */
#include "base/error.h"
#include "tag/ndef/mad.h"
#include "tag/plans/plan.h"

enum nfcgw_status plan_classic_ndef(struct plan *plan, const uint8_t *message, size_t length,
                                    struct nfcgw_error *error)
{
    struct ndef_area area;

    TRY(mad_writable_area(&plan->before, &area, error));

    const size_t start = ndef_find_in(&plan->before, &area).tlv_position;
    const size_t needed = length + (length < TLV_LONG_LENGTH ? 2 : 4);
    if (start + needed > area.size)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "the message does not fit: it needs %zu bytes, and this card has %zu; nothing "
                    "was written",
                    needed, area.size - start);
    plan_ndef_in(plan, &area, start, message, length);
    return NFCGW_OK;
}
