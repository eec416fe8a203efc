/* What a dump costs on the wire. `make bench` measures the time that follows from it. */
#include "tests/support/reader_fixture.h"

SUITE(economy);

#if defined(WITH_cvend) || defined(WITH_sl500)
/* From opening the reader to closing it, with the tag resting on it. */
static struct sim_counters cost_of_dump(struct rig *rig, const struct rig_kind *kind)
{
    check_context("%s %s, %s", kind->driver, kind->profile, rig->tag.chip->name);
    rig_open(rig, kind);
    CHECK_OK(rig_dump(rig), rig->error);
    rig_check_pages(rig, rig->tag.chip->config_page + PWD_OFFSET);
    nfcgw_close(rig->reader);
    rig->reader = NULL;

    const struct sim_counters cost = sim_counters(rig->sim);
    rig_close(rig);
    return cost;
}
#endif

#ifdef WITH_cvend
Test(economy, a_cvend_needs_few_requests_in_either_unit)
{
    static const struct rig_kind kinds[] = {{"cvend", "bytes"}, {"cvend", "pages"}};
    struct rig rig;

    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        sim_tag_open_toy(&rig.tag, CHIP_NTAG213, &rig_uid, &rig_chell);
        CHECK(cost_of_dump(&rig, &kinds[i]).tag_requests <= 5);
        sim_tag_open_toy(&rig.tag, CHIP_NTAG216, &rig_uid, &rig_chell);
        CHECK(cost_of_dump(&rig, &kinds[i]).tag_requests <= 10);
    }
}
#endif

#ifdef WITH_sl500
Test(economy, an_sl500_needs_few_requests_for_a_toy)
{
    struct rig rig;

    sim_tag_open_toy(&rig.tag, CHIP_NTAG213, &rig_uid, &rig_chell);
    CHECK(cost_of_dump(&rig, &(struct rig_kind){"sl500", "L"}).frames_in <= 19);
    rig_genuine_toy(&rig.tag, &rig_chell);
    CHECK(cost_of_dump(&rig, &(struct rig_kind){"sl500", "F"}).frames_in <= 21);
}
#endif
