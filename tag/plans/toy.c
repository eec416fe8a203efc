/* Plans the write of a LEGO toy. */
#include "tag/lego/lego.h"
#include "tag/locks.h"
#include "tag/plans/plan.h"

enum nfcgw_status plan_toy(struct plan *plan, const struct nfcgw_toy *toy,
                           struct nfcgw_error *error)
{
    const struct nfcgw_image *image = &plan->before;
    uint8_t password[NFCGW_PASSWORD_SIZE];
    struct lego_write writes[LEGO_TOY_WRITES];

    TRY(lego_check_writable(image, toy, error));
    /* The toy's password would replace the user's, which cannot be read and so has no backup. */
    if (protection_of(image).first_page < image->chip->pages && plan->opened_by_other_password)
        return FAIL_HINT(
            error, NFCGW_ERR_GUARDED, NFCGW_HINT_UNPROTECT,
            "the tag has a password of its own, which the toy's would replace; nothing was "
            "written");
    if (!nfcgw_lego_password(&image->tag.uid, password))
        return FAIL(error, NFCGW_ERR_GUARDED, "a toy needs a tag with a UID of 7 bytes");

    /* A toy pad sends this password even to an unprotected tag, and rejects the toy on a NAK. */
    if (!plan->opened_by_lego_password)
        plan_add(plan, image->chip->config_page + PWD_OFFSET, password, "the LEGO password");
    lego_toy_writes(image, toy, writes);
    for (size_t i = 0; i < LEGO_TOY_WRITES; i++)
        plan_change(plan, writes[i].page, writes[i].bytes, writes[i].what);
    return NFCGW_OK;
}
