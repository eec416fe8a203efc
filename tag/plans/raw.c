/* Plans the write of one page or block with the user's own bytes. */
#include <string.h>

#include "base/bytes.h"
#include "tag/plans/guard.h"
#include "tag/plans/plan.h"

enum nfcgw_status plan_raw(struct plan *plan, unsigned page, const uint8_t *bytes, size_t length,
                           struct nfcgw_error *error)
{
    const struct nfcgw_image *image = &plan->before;
    const unsigned count = image->chip != NULL ? image->chip->pages : PAGES_MAX;

    if (length != nfcgw_image_page_size(image))
        return FAIL(error, NFCGW_ERR_USAGE, "a %s of this tag holds %zu bytes, not %zu",
                    plan_unit(plan), nfcgw_image_page_size(image), length);
    if (page >= count)
        return FAIL(error, NFCGW_ERR_USAGE,
                    "%s 0x%02X is past the end: this %s has %ss 0x00-0x%02X", plan_unit(plan), page,
                    image->chip != NULL ? image->chip->name : "tag", plan_unit(plan), count - 1);

    struct planned_write *planned = plan_add(plan, page, bytes, guard_page_contents(image, page));
    const uint8_t *old = nfcgw_image_page(image, page);

    /* Lock bits are usually given after two zeros. A clone would store those as its check byte. */
    if (image->tag.family == NFCGW_FAMILY_ULTRALIGHT && page == STATIC_LOCK_PAGE && old != NULL &&
        all_zero(bytes, STATIC_LOCK_BYTE))
        memcpy(planned->bytes, old, STATIC_LOCK_BYTE);
    planned->raw = true;
    planned->secret = guard_may_be_secret(image, page);
    return NFCGW_OK;
}
