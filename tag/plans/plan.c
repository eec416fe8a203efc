#include "tag/plans/plan.h"

#include <assert.h>
#include <string.h>

#include "base/json.h"
#include "tag/locks.h"

struct step *plan_add(struct plan *plan, unsigned page, const uint8_t *bytes, const char *what)
{
    assert(plan->count < PLAN_STEPS_MAX);
    struct step *step = &plan->steps[plan->count++];

    *step = (struct step){.page = (uint8_t)page, .what = what};
    memcpy(step->bytes, bytes, image_page_size(&plan->before));
    return step;
}

void plan_change(struct plan *plan, unsigned page, const uint8_t *bytes, const char *what)
{
    const uint8_t *old = nfcgw_image_page(&plan->before, page);

    for (size_t i = 0; i < plan->count; i++)
        if (plan->steps[i].page == page)
            old = plan->steps[i].bytes;
    if (old == NULL || memcmp(old, bytes, image_page_size(&plan->before)) != 0)
        plan_add(plan, page, bytes, what);
}

const char *plan_unit(const struct plan *plan)
{
    return plan->before.tag.family == NFCGW_FAMILY_CLASSIC ? "block" : "page";
}

void step_apply(const struct step *step, struct nfcgw_image *image)
{
    uint8_t expected[NFCGW_PAGE_SIZE];

    if (image->tag.family == NFCGW_FAMILY_CLASSIC)
        image_set_page(image, step->page, step->bytes);
    else if (page_after_write(image, step->page, step->bytes, expected))
        image_set_page(image, step->page, expected);
    else
        image_forget_page(image, step->page);
}

cJSON *plan_report_steps(const struct plan *plan)
{
    struct nfcgw_image image = plan->before;
    const size_t size = image_page_size(&image);
    cJSON *steps = cJSON_CreateArray();

    for (const struct step *step = plan->steps; step < plan->steps + plan->count; step++) {
        cJSON *object = cJSON_CreateObject();

        json_add_number(&object, plan_unit(plan), step->page);
        json_add_hex(&object, "old", step->secret ? NULL : nfcgw_image_page(&image, step->page),
                     size);
        json_add_hex(&object, "new", step->secret ? NULL : step->bytes, size);
        json_add_text(&object, "what", step->what);
        json_add_bool(&object, "done", step->state == STEP_DONE);
        json_add_bool(&object, "checked", step->state == STEP_DONE && !step->unchecked);
        json_add(&steps, NULL, object);
        step_apply(step, &image);
    }
    return steps;
}
