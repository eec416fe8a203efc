/* What a resting tag costs in frames, which is what it costs in CPU, and the poll interval. */
#include "base/clock.h"
#include "core/config/config.h"
#include "core/reader/reader.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/sim_fixture.h"

SUITE(resting);

enum {
    WATCHES_MAX = 1000,
};

/* At most `frames` requests in each `period_ms`. */
struct cost {
    const char *driver;
    unsigned frames, period_ms;
};

static void watch_for(struct reader_fixture *fixture, uint32_t milliseconds)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(milliseconds);

    for (unsigned i = 0; i < WATCHES_MAX && nfcgw_now() < until; i++) {
        fixture->reader->field.change_count = 0;
        CHECK_OK(reader_watch(fixture->reader, until + SECONDS(1), &fixture->error),
                 fixture->error);
    }
}

/* A loaded machine only sends fewer. */
static void check_cost(struct reader_fixture *fixture, const struct cost *cost)
{
    const nfcgw_time start = nfcgw_now();
    const unsigned before = sim_counters(fixture->sim).frames_in;

    watch_for(fixture, 1500);

    const unsigned frames = sim_counters(fixture->sim).frames_in - before;
    const nfcgw_time periods = 1 + (nfcgw_now() - start) / MILLISECONDS(cost->period_ms);
    check_context("%s sent %u frames in %d periods", cost->driver, frames, (int)periods);
    CHECK(frames <= periods * cost->frames);
    CHECK_EQ(nfcgw_device_tags(fixture->reader->device)->count, 1);
}

static void open_and_read(struct reader_fixture *fixture, const char *driver)
{
    fixture_filled_tag(&fixture->tag, CHIP_NTAG213, &fixture_uid);
    fixture_open(fixture, reader_main_kind(driver));
    CHECK_OK(fixture_dump(fixture), fixture->error);
}

ON_MAIN_READERS(resting, a_resting_tag_costs_few_frames)
{
    static const struct cost costs[] = {{"sl500", 3, 150},
                                        {"libnfc", 1, 200},
                                        {"cvend", 1, 1000},
                                        {"toypad", 1, 2000},
                                        {"pcsc", 2, 400}};
    const struct cost *cost = costs;
    struct reader_fixture fixture;

    while (cost < costs + COUNT_OF(costs) - 1 && !reader_is(kind, cost->driver))
        cost++;
    CHECK(reader_is(kind, cost->driver));
    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    watch_for(&fixture, 2300);
    check_cost(&fixture, cost);
    fixture_close(&fixture);
}

Test(resting, the_poll_interval_is_a_setting)
{
    static const struct cost cost = {"sl500", 3, 700};
    struct reader_fixture fixture;

    open_and_read(&fixture, cost.driver);
    nfcgw_options_set_poll_interval(fixture.options, cost.period_ms);
    watch_for(&fixture, 300);
    check_cost(&fixture, &cost);
    sim_lift(fixture.sim, &fixture.tag);

    /* The next poll notices, whenever a loaded machine gets to it. */
    const unsigned frames = sim_counters(fixture.sim).frames_in;
    for (unsigned i = 0; i < WATCHES_MAX && sim_counters(fixture.sim).frames_in == frames; i++)
        watch_for(&fixture, 100);
    CHECK_EQ(nfcgw_device_tags(fixture.reader->device)->count, 0);
    fixture_close(&fixture);
}

Test(resting, an_unusable_poll_interval_is_refused_before_the_reader_is_opened)
{
    static const struct {
        const char *reader;
        uint32_t poll_ms;
    } cases[] = {{"sl500:/absent", 9}, {"sl500:/absent", 5001}, {"cvend:/absent", 75}};
    struct nfcgw_options *options = nfcgw_options_new();
    struct nfcgw_reader *reader = NULL;
    struct nfcgw_error error;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        nfcgw_options_set_poll_interval(options, cases[i].poll_ms);
        CHECK_STATUS(nfcgw_open(&reader, cases[i].reader, options, &error), NFCGW_ERR_USAGE, error);
    }
    nfcgw_options_free(options);
}

Test(resting, poll_ms_is_checked_in_the_config_file)
{
    run_set_config("[reader hall]\npoll_ms = 75\ndriver = cvend\n");
    CHECK_FAILS(RUN("uid", "--simulate"), 2, "[reader hall] has poll_ms, but the cvend driver");
    run_set_config("[reader hall]\ndriver = sl500\npoll_ms = 0\n");
    CHECK_FAILS(RUN("uid", "--simulate"), 2, "10 to 5000");
}

Test(resting, poll_ms_reaches_the_driver)
{
    struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    run_set_config(text_printf("[reader hall]\ndriver = sl500\npoll_ms = 5000\ndevice = %s\n",
                               sim_device(fixture.sim)));
    CHECK_HAS(RUN("uid", "--wait=2")->err, "no tag came");
    /* Opening and closing take about 12 requests. At 75 ms, polls would add 26. */
    CHECK(sim_counters(fixture.sim).frames_in < 25);
    sim_stop(fixture.sim);
}

Test(resting, a_reload_reopens_a_reader_whose_poll_ms_changed)
{
    const struct config_reader before = {.poll_ms = 75};

    CHECK(config_reader_opens_alike(&before, &(struct config_reader){.poll_ms = 75}));
    CHECK(!config_reader_opens_alike(&before, &(struct config_reader){.poll_ms = 20}));
}
