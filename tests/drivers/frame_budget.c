/* What a dump costs on the wire. `make bench` measures the time that follows from it. */
#include "sim/readers/pcsc/models.h"
#include "tests/support/reader_fixture.h"

SUITE(frame_budget);

#if defined(WITH_cvend) || defined(WITH_sl500)
/* From opening the reader to closing it, with the tag resting on it. */
static struct sim_counters cost_of_dump(struct reader_fixture *fixture,
                                        const struct reader_kind *kind)
{
    check_context("%s %s, %s", kind->driver, kind->profile, fixture->tag.chip->name);
    fixture_open(fixture, kind);
    CHECK_OK(fixture_dump(fixture), fixture->error);
    fixture_check_pages(fixture, fixture->tag.chip->config_page + PWD_OFFSET);
    nfcgw_close(fixture->reader);
    fixture->reader = NULL;

    const struct sim_counters cost = sim_counters(fixture->sim);
    fixture_close(fixture);
    return cost;
}
#endif

#ifdef WITH_cvend
Test(frame_budget, a_cvend_needs_few_requests_in_either_unit)
{
    static const struct reader_kind kinds[] = {{"cvend", "bytes"}, {"cvend", "pages"}};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        sim_tag_open_toy(&fixture.tag, CHIP_NTAG213, &fixture_uid, &fixture_chell);
        CHECK(cost_of_dump(&fixture, &kinds[i]).tag_requests <= 5);
        sim_tag_open_toy(&fixture.tag, CHIP_NTAG216, &fixture_uid, &fixture_chell);
        CHECK(cost_of_dump(&fixture, &kinds[i]).tag_requests <= 10);
    }
}
#endif

#ifdef WITH_sl500
Test(frame_budget, an_sl500_needs_few_requests_for_a_toy)
{
    struct reader_fixture fixture;

    sim_tag_open_toy(&fixture.tag, CHIP_NTAG213, &fixture_uid, &fixture_chell);
    CHECK(cost_of_dump(&fixture, &(struct reader_kind){"sl500", "L"}).frames_in <= 19);
    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    CHECK(cost_of_dump(&fixture, &(struct reader_kind){"sl500", "F"}).frames_in <= 22);
}
#endif

#ifdef WITH_pcsc
Test(frame_budget, a_raw_route_needs_a_quarter_of_the_apdus_of_a_simple_client)
{
    enum {
        SIMPLE_CLIENT_APDUS = 1 + 58
    }; /* the UID, and four pages at a time */
    static const struct reader_kind kinds[] = {
        {"pcsc", "ACR122U"}, {"pcsc", "ACR1252U"},      {"pcsc", "ACR1552U"},
        {"pcsc", "uTrust"},  {"pcsc", "uTrust-status"},
    };
    struct reader_fixture fixture;

    for (size_t i = 0; i < 2 * COUNT_OF(kinds); i++) {
        if (i % 2 == 0)
            fixture_filled_tag(&fixture.tag, CHIP_NTAG216, &fixture_uid);
        else
            sim_tag_open_toy(&fixture.tag, CHIP_NTAG216, &fixture_uid, &fixture_chell);
        fixture_open(&fixture, &kinds[i / 2]);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, fixture.tag.chip->config_page + PWD_OFFSET);
        nfcgw_close(fixture.reader);
        fixture.reader = NULL;

        const unsigned apdus = pcsc_sim_state(fixture.sim).apdus;
        CHECKF(4 * apdus <= SIMPLE_CLIENT_APDUS, "the dump took %u APDUs", apdus);
        fixture_close(&fixture);
    }
}
#endif
