#include "tag/plans/plan.h"

#include <assert.h>
#include <string.h>

#include "base/json.h"
#include "tag/locks.h"

struct planned_write *plan_add(struct plan *plan, unsigned page, const uint8_t *bytes,
                               const char *what)
{
    assert(plan->count < PLAN_WRITES_MAX);
    struct planned_write *planned = &plan->writes[plan->count++];

    *planned = (struct planned_write){.page = (uint8_t)page, .what = what};
    memcpy(planned->bytes, bytes, nfcgw_image_page_size(&plan->before));
    return planned;
}

void plan_change(struct plan *plan, unsigned page, const uint8_t *bytes, const char *what)
{
    const uint8_t *old = nfcgw_image_page(&plan->before, page);

    for (size_t i = 0; i < plan->count; i++)
        if (plan->writes[i].page == page)
            old = plan->writes[i].bytes;
    if (old == NULL || memcmp(old, bytes, nfcgw_image_page_size(&plan->before)) != 0)
        plan_add(plan, page, bytes, what);
}

bool plan_reaches(const struct plan *plan, unsigned page)
{
    for (size_t i = 0; i < plan->count; i++)
        if (plan->writes[i].page >= page)
            return true;
    return false;
}

const char *plan_unit(const struct plan *plan)
{
    return plan->before.tag.family == NFCGW_FAMILY_CLASSIC ? "block" : "page";
}

void planned_write_apply(const struct planned_write *planned, struct nfcgw_image *image)
{
    uint8_t expected[NFCGW_PAGE_SIZE];

    if (image_is_classic(image))
        image_set_page(image, planned->page, planned->bytes);
    else if (page_after_write(image, planned->page, planned->bytes, expected))
        image_set_page(image, planned->page, expected);
    else
        image_forget_page(image, planned->page);
}

cJSON *plan_report_steps(const struct plan *plan)
{
    struct nfcgw_image image = plan->before;
    const size_t size = nfcgw_image_page_size(&image);
    cJSON *writes = cJSON_CreateArray();

    for (const struct planned_write *planned = plan->writes; planned < plan->writes + plan->count;
         planned++) {
        cJSON *object = cJSON_CreateObject();

        json_add_number(&object, plan_unit(plan), planned->page);
        json_add_hex(&object, "old",
                     planned->secret ? NULL : nfcgw_image_page(&image, planned->page), size);
        json_add_hex(&object, "new", planned->secret ? NULL : planned->bytes, size);
        json_add_text(&object, "what", planned->what);
        json_add_bool(&object, "done", planned->state == WRITE_DONE);
        json_add_bool(&object, "checked", planned->state == WRITE_DONE && !planned->unchecked);
        json_add(&writes, NULL, object);
        planned_write_apply(planned, &image);
    }
    return writes;
}
