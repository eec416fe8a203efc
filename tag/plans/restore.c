/* Plans to copy the user memory of a dump to a tag. */
#include <string.h>

#include "base/bytes.h"
#include "tag/classic.h"
#include "tag/infer.h"
#include "tag/lego/lego.h"
#include "tag/plans/plan.h"

/* If the chip is unknown, a page counts only if it is user memory on every possible chip. */
static bool is_user_page(const struct nfcgw_image *image, unsigned page)
{
    if (page >= nfcgw_image_page_count(image) && image->chip != NULL)
        return false;
    if (image_is_classic(image))
        return page != 0 && !classic_is_trailer(page);
    if (image->chip != NULL)
        return chip_page_role(image->chip, page) == PAGE_USER;
    if (image->has_version && page >= infer_user_end(image))
        return false;
    EACH_CHIP (chip)
        if (infer_could_be(image, chip) && chip_page_role(chip, page) != PAGE_USER)
            return false;
    return page >= FIRST_USER_PAGE;
}

static bool holds_same_toy(const struct nfcgw_image *image, const struct nfcgw_toy *toy)
{
    struct lego_write writes[LEGO_TOY_WRITES];

    lego_toy_writes(image, toy, writes);
    for (size_t i = 0; i < LEGO_TOY_WRITES; i++) {
        const uint8_t *old = nfcgw_image_page(image, writes[i].page);

        if (old == NULL || memcmp(old, writes[i].bytes, NFCGW_PAGE_SIZE) != 0)
            return false;
    }
    return true;
}

static enum nfcgw_status copy_pages(struct plan *plan, const struct nfcgw_image *source,
                                    struct lego_pages skip, struct nfcgw_error *error)
{
    const struct nfcgw_image *target = &plan->before;

    for (unsigned page = 0; page < nfcgw_image_page_count(source); page++) {
        const uint8_t *bytes = nfcgw_image_page(source, page);

        if (bytes == NULL || !is_user_page(source, page) || (page >= skip.first && page < skip.end))
            continue;
        if (is_user_page(target, page))
            plan_change(plan, page, bytes, "user data");
        else if (!all_zero(bytes, nfcgw_image_page_size(source)))
            return FAIL_GUARDED(
                error,
                "the dump does not fit: it has data in %s 0x%02X, past the user memory of this %s",
                plan_unit(plan), page, target->chip != NULL ? target->chip->name : "tag");
    }
    return NFCGW_OK;
}

enum nfcgw_status plan_restore(struct plan *plan, const struct nfcgw_image *source,
                               struct nfcgw_error *error)
{
    const struct nfcgw_image *target = &plan->before;
    const struct nfcgw_toy toy = lego_decode(source);

    if (image_known_end(source) == 0)
        return FAIL(error, NFCGW_ERR_INPUT, "the dump holds no memory to restore");
    if (source->tag.family != target->tag.family)
        return FAIL_GUARDED(error, "the dump is of %s, and the tag is not",
                            image_is_classic(source) ? "a Classic card" : "an Ultralight or NTAG");
    if (!lego_is_identified(&toy))
        return copy_pages(plan, source, (struct lego_pages){0}, error);

    if (!holds_same_toy(target, &toy))
        TRY(plan_toy(plan, &toy, error));
    /* Another genuine tag has its own NDEF text, partly in locked pages: copy only the toy. */
    if (lego_looks_genuine(target) && !nfcgw_uid_equal(&source->tag.uid, &target->tag.uid))
        return NFCGW_OK;
    return copy_pages(plan, source, lego_reserved_pages(PAGES_MAX), error);
}
