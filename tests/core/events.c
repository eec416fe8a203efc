/* nfcgw_wait_event, with real drivers on simulated readers. */
#include <unistd.h>

#include "tests/support/reader_fixture.h"

SUITE(events);

enum {
    LONG_MS = 60000,
    QUIET_MS = 600,
    FRAMES_MAX = 200, /* in QUIET_MS; a loop that does not sleep sends thousands */
};

static const struct nfcgw_event *expect(struct reader_fixture *fixture, enum nfcgw_event_kind kind,
                                        const struct nfcgw_uid *uid)
{
    const struct nfcgw_event *event = NULL;

    CHECK_OK(nfcgw_wait_event(fixture->reader, LONG_MS, &event, &fixture->error), fixture->error);
    CHECK_EQ(nfcgw_event_type(event), kind);
    CHECK(nfcgw_uid_equal(&nfcgw_event_tag(event)->uid, uid));
    return event;
}

static void expect_failure(struct reader_fixture *fixture, int32_t timeout_ms,
                           enum nfcgw_status status)
{
    const struct nfcgw_event *event = NULL;

    CHECK_STATUS(nfcgw_wait_event(fixture->reader, timeout_ms, &event, &fixture->error), status,
                 fixture->error);
    CHECK(event == NULL);
}

static void open_with_chell(struct reader_fixture *fixture, const struct reader_kind *kind)
{
    sim_tag_open_toy(&fixture->tag, CHIP_NTAG213, &fixture_uid, &fixture_chell);
    fixture_open(fixture, kind);
}

ON_MAIN_READERS(events, a_resting_tag_arrives_once_and_a_tap_comes_and_goes)
{
    struct reader_fixture fixture = {0};
    struct sim_tag other;

    open_with_chell(&fixture, kind);
    const struct nfcgw_event *event = expect(&fixture, NFCGW_EVENT_ARRIVED, &fixture_uid);
    CHECK(nfcgw_event_at_start(event));
    CHECK_OK(nfcgw_info(fixture.reader, nfcgw_event_tag(event), &fixture.image, &fixture.error),
             fixture.error);
    CHECK_TEXT(nfcgw_image_toy(fixture.image).name, "Chell");

    const unsigned frames = sim_counters(fixture.sim).frames_in;
    expect_failure(&fixture, QUIET_MS, NFCGW_ERR_NO_TAG);
    CHECK(sim_counters(fixture.sim).frames_in - frames < FRAMES_MAX);
    expect_failure(&fixture, 0, NFCGW_ERR_NO_TAG);

    sim_lift(fixture.sim, &fixture.tag);
    expect(&fixture, NFCGW_EVENT_LEFT, &fixture_uid);
    fixture_filled_tag(&other, CHIP_NTAG215, &fixture_other_uid);
    CHECK(sim_place(fixture.sim, &other, NFCGW_PAD_NONE));
    CHECK(!nfcgw_event_at_start(expect(&fixture, NFCGW_EVENT_ARRIVED, &fixture_other_uid)));
    fixture_close(&fixture);
}

ON_MAIN_READERS(events, a_swap_that_another_call_saw_is_still_reported)
{
    struct reader_fixture fixture = {0};
    struct sim_tag other;
    struct nfcgw_tags tags;

    open_with_chell(&fixture, kind);
    expect(&fixture, NFCGW_EVENT_ARRIVED, &fixture_uid);
    fixture_filled_tag(&other, CHIP_NTAG215, &fixture_other_uid);
    sim_lift_after(fixture.sim, &fixture.tag, 0, false, &other);
    nfcgw_options_set_wait(fixture.options, LONG_MS);
    nfcgw_options_choose(fixture.options, &fixture_other_uid, NFCGW_PAD_NONE);
    CHECK_OK(nfcgw_wait_tags(fixture.reader, &tags, &fixture.error), fixture.error);

    expect(&fixture, NFCGW_EVENT_LEFT, &fixture_uid);
    expect(&fixture, NFCGW_EVENT_ARRIVED, &fixture_other_uid);
    fixture_close(&fixture);
}

static volatile sig_atomic_t cancelled;

static void cancel(int number)
{
    cancelled = number;
}

ON_MAIN_READERS(events, other_tags_are_ignored_and_a_signal_ends_the_wait)
{
    struct reader_fixture fixture = {0};

    open_with_chell(&fixture, kind);
    nfcgw_options_choose(fixture.options, &fixture_other_uid, NFCGW_PAD_NONE);
    nfcgw_options_set_cancel(fixture.options, &cancelled);
    signal(SIGALRM, cancel);
    alarm(1);
    expect_failure(&fixture, NFCGW_WAIT_FOREVER, NFCGW_ERR_CANCELLED);
    fixture_close(&fixture);
}
