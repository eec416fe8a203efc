/* The cVEND driver against each profile of its simulator. */
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/error.h"
#include "core/reader/reader.h"
#include "drivers/cvend/cvend.h"
#include "sim/sim.h"
#include "tests/support/test.h"

#ifdef WITH_cvend

SUITE(cvend);

#define UID       "0471675A544280"
#define OTHER_UID "0421B901100403"

enum {
    NTAG213_PAGES = 45,
    TIMEOUT_MS = 20000,
};

static const char *const profiles[] = {"bytes", "pages",  "stalling", "hasty",
                                       "quiet", "chatty", "removal"};

struct fixture {
    struct sim *sim;
    struct sim_tag chip, other;
    struct nfcgw_tag tag;
    struct nfcgw_reader *reader;
    struct nfcgw_answer answer;
    struct nfcgw_uid found;
    struct nfcgw_error error;
};

static void start(struct fixture *fixture, const char *profile)
{
    const struct sim_settings settings = {.driver = "cvend", .profile = profile};
    const struct nfcgw_uid other = uid_of(OTHER_UID);

    *fixture = (struct fixture){.tag.uid = uid_of(UID)};
    sim_tag_new(&fixture->chip, CHIP_NTAG213, &fixture->tag.uid);
    sim_tag_new(&fixture->other, CHIP_NTAG215, &other);
    for (unsigned i = 16; i < 160; i++)
        fixture->chip.memory[i] = (uint8_t)i;
    CHECK_OK(sim_start(&fixture->sim, &settings, &fixture->error), fixture->error);
}

static enum nfcgw_status try_open(struct fixture *fixture)
{
    char name[NFCGW_NAME_MAX];

    snprintf(name, sizeof(name), "cvend:%s", sim_device(fixture->sim));
    TRY(nfcgw_open(&fixture->reader, name, NULL, &fixture->error));
    return reader_watch(fixture->reader, 0, &fixture->error);
}

static void stop(struct fixture *fixture)
{
    nfcgw_close(fixture->reader);
    sim_stop(fixture->sim);
}

static void watch(struct fixture *fixture, unsigned milliseconds, size_t changes)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(milliseconds);

    while (fixture->reader->field.change_count == 0 && nfcgw_now() < until)
        CHECK_OK(reader_watch(fixture->reader, until, &fixture->error), fixture->error);
    CHECK_EQ(MIN(fixture->reader->field.change_count, 1), changes);
}

static void expect_no_change(struct fixture *fixture, unsigned milliseconds)
{
    watch(fixture, milliseconds, 0);
}

static struct nfcgw_tag expect_change(struct fixture *fixture, bool arrived, const char *uid)
{
    struct field_change change;

    watch(fixture, TIMEOUT_MS, 1);
    field_next_change(&fixture->reader->field, &change);
    CHECK_EQ(change.arrived, arrived);
    CHECK_TEXT(nfcgw_uid_format(&change.tag.uid).text, uid);
    return change.tag;
}

static void start_empty(struct fixture *fixture, const char *profile)
{
    start(fixture, profile);
    CHECK_OK(try_open(fixture), fixture->error);
}

static void start_with_tag(struct fixture *fixture, const char *profile)
{
    start(fixture, profile);
    sim_place(fixture->sim, &fixture->chip, NFCGW_PAD_NONE);
    CHECK_OK(try_open(fixture), fixture->error);
    expect_change(fixture, true, UID);
}

static enum nfcgw_status read_pages(struct fixture *fixture, uint8_t first, uint8_t count)
{
    const struct nfcgw_call call = reader_call(&fixture->error);

    return fixture->reader->driver->read_pages(fixture->reader->device, &call, &fixture->tag, first,
                                               count, &fixture->answer);
}

static enum nfcgw_status select_tag(struct fixture *fixture)
{
    const struct nfcgw_call call = reader_call(&fixture->error);

    return fixture->reader->driver->select(fixture->reader->device, &call, &fixture->tag,
                                           &fixture->found);
}

static enum nfcgw_status present_key(struct fixture *fixture, const uint8_t *key)
{
    const struct nfcgw_call call = reader_call(&fixture->error);

    return fixture->reader->driver->ultralight_key(fixture->reader->device, &call, &fixture->tag,
                                                   key);
}

static void check_answer(const struct fixture *fixture, uint8_t first, size_t given)
{
    CHECK_EQ(fixture->answer.length, given * NFCGW_PAGE_SIZE);
    CHECK(memcmp(fixture->answer.bytes, fixture->chip.memory + first * NFCGW_PAGE_SIZE,
                 fixture->answer.length) == 0);
}

static void expect_pages(struct fixture *fixture, uint8_t first, uint8_t count, size_t given)
{
    CHECK_OK(read_pages(fixture, first, count), fixture->error);
    check_answer(fixture, first, given);
}

static void refuse(struct fixture *fixture)
{
    CHECK_STATUS(read_pages(fixture, NTAG213_PAGES, 1), NFCGW_ERR_REFUSED, fixture->error);
}

Test(cvend, one_request_finds_a_resting_card_and_the_unit)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        struct fixture fixture;

        start_with_tag(&fixture, profiles[i]);
        CHECK_EQ(sim_counters(fixture.sim).tag_requests, 1);
        expect_pages(&fixture, 2, 33, 33);
        CHECK_EQ(sim_counters(fixture.sim).tag_requests, 2);
        stop(&fixture);
    }
}

Test(cvend, the_first_read_of_a_later_card_learns_the_unit)
{
    static const struct {
        const char *profile;
        uint8_t asked, given;
    } cases[] = {{"bytes", 33, 8}, {"pages", 33, 32}, {"bytes", 1, 1}, {"pages", 1, 4}};

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct fixture fixture;

        start_empty(&fixture, cases[i].profile);
        const unsigned searches = sim_counters(fixture.sim).tag_requests;
        sim_place(fixture.sim, &fixture.chip, NFCGW_PAD_NONE);
        expect_change(&fixture, true, UID);
        expect_pages(&fixture, 0, cases[i].asked, cases[i].given);
        expect_pages(&fixture, 4, 33, 33);
        CHECK_EQ(sim_counters(fixture.sim).tag_requests, searches + 2);
        stop(&fixture);
    }
}

Test(cvend, writes_a_page)
{
    static const uint8_t bytes[] = {0xBC, 0x00, 0xBC, 0xFF};
    struct fixture fixture;

    start_with_tag(&fixture, NULL);
    const struct nfcgw_call call = reader_call(&fixture.error);
    CHECK_OK(
        fixture.reader->driver->write_page(fixture.reader->device, &call, &fixture.tag, 9, bytes),
        fixture.error);
    CHECK_OK(read_pages(&fixture, 9, 1), fixture.error);
    CHECK_HEX(fixture.answer.bytes, fixture.answer.length, "BC00BCFF");
    CHECK_STATUS(
        fixture.reader->driver->write_page(fixture.reader->device, &call, &fixture.tag, 0, bytes),
        NFCGW_ERR_REFUSED, fixture.error);
    stop(&fixture);
}

Test(cvend, a_key_opens_an_ultralight_c_until_the_next_select)
{
    static const uint8_t wrong[NFCGW_ULTRALIGHT_KEY_SIZE] = {0};

    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        struct fixture fixture;

        start(&fixture, profiles[i]);
        sim_tag_new(&fixture.chip, CHIP_ULTRALIGHT_C, &fixture.tag.uid);
        sim_tag_page(&fixture.chip, ULTRALIGHT_C_AUTH0_PAGE)[0] = 8;
        sim_place(fixture.sim, &fixture.chip, NFCGW_PAD_NONE);
        CHECK_OK(try_open(&fixture), fixture.error);
        expect_change(&fixture, true, UID);

        CHECK_STATUS(present_key(&fixture, wrong), NFCGW_ERR_REFUSED, fixture.error);
        CHECK_OK(present_key(&fixture, (const uint8_t *)"IEMKAERB!NACUOYF"), fixture.error);
        expect_pages(&fixture, 8, 4, 4);
        CHECK_OK(select_tag(&fixture), fixture.error);
        CHECK_STATUS(read_pages(&fixture, 8, 4), NFCGW_ERR_REFUSED, fixture.error);
        CHECK_EQ(fixture.reader->field.change_count, 0);
        stop(&fixture);
    }
}

Test(cvend, select_sends_nothing_without_a_refusal)
{
    struct fixture fixture;

    start_with_tag(&fixture, NULL);
    expect_pages(&fixture, 4, 4, 4);
    const unsigned frames = sim_counters(fixture.sim).frames_in;
    CHECK_OK(select_tag(&fixture), fixture.error);
    expect_pages(&fixture, 4, 4, 4);
    CHECK_EQ(sim_counters(fixture.sim).frames_in, frames + 1);
    stop(&fixture);
}

static void check_refusal(size_t i)
{
    struct fixture fixture;

    start_with_tag(&fixture, profiles[i]);
    refuse(&fixture);
    CHECK_OK(select_tag(&fixture), fixture.error);
    CHECK(nfcgw_uid_equal(&fixture.found, &fixture.tag.uid));
    expect_pages(&fixture, 4, 4, 4);

    refuse(&fixture); /* this time no select follows */
    expect_no_change(&fixture, 400);
    sim_lift(fixture.sim, &fixture.chip);
    expect_change(&fixture, false, UID);
    stop(&fixture);
}

Test(cvend, a_nak_is_not_reported_as_removal)
{
    run_in_parallel(COUNT_OF(profiles), check_refusal);
}

/* Covers every second profile. */
static void check_removal(size_t i)
{
    struct fixture fixture;

    start_with_tag(&fixture, profiles[2 * i]);
    sim_lift_after(fixture.sim, &fixture.chip, 1, false, NULL);
    refuse(&fixture);
    CHECK_STATUS(select_tag(&fixture), NFCGW_ERR_TAG_LOST, fixture.error);
    CHECK_EQ(fixture.reader->field.present.count, 0);
    stop(&fixture);
}

Test(cvend, select_reports_a_card_that_stays_away)
{
    run_in_parallel((COUNT_OF(profiles) + 1) / 2, check_removal);
}

static void check_swap(size_t i)
{
    struct fixture fixture;

    start_with_tag(&fixture, profiles[i]);
    sim_lift_after(fixture.sim, &fixture.chip, 1, false, &fixture.other);
    refuse(&fixture);
    CHECK_OK(select_tag(&fixture), fixture.error);
    CHECK_TEXT(nfcgw_uid_format(&fixture.found).text, OTHER_UID);
    CHECK_STATUS(read_pages(&fixture, 4, 4), NFCGW_ERR_TAG_LOST, fixture.error);
    expect_change(&fixture, false, UID);
    expect_change(&fixture, true, OTHER_UID);
    stop(&fixture);
}

Test(cvend, select_sees_a_swap)
{
    run_in_parallel(COUNT_OF(profiles), check_swap);
}

Test(cvend, quick_taps_are_each_reported_in_order)
{
    enum {
        TAPS = 150
    };
    struct fixture fixture;

    start_empty(&fixture, NULL);
    for (unsigned tap = 0; tap < TAPS; tap++) {
        struct sim_tag *chip = tap % 3 == 0 ? &fixture.other : &fixture.chip;

        sim_place(fixture.sim, chip, NFCGW_PAD_NONE);
        sim_lift(fixture.sim, chip);
        /* Collected in bursts, which the simulator's queue can hold. */
        for (unsigned seen = tap - 14; tap % 15 == 14 && seen <= tap; seen++) {
            expect_change(&fixture, true, seen % 3 == 0 ? OTHER_UID : UID);
            expect_change(&fixture, false, seen % 3 == 0 ? OTHER_UID : UID);
        }
    }
    expect_no_change(&fixture, 100);
    stop(&fixture);
}

Test(cvend, a_lost_card_event_is_recovered)
{
    struct fixture fixture;

    start_empty(&fixture, NULL);
    sim_set_faults(fixture.sim, &(struct sim_faults){.drop = 1000});
    sim_place(fixture.sim, &fixture.chip, NFCGW_PAD_NONE);
    sim_set_faults(fixture.sim, &(struct sim_faults){0});
    expect_change(&fixture, true, UID);

    sim_set_faults(fixture.sim, &(struct sim_faults){.drop = 1000});
    sim_lift(fixture.sim, &fixture.chip);
    sim_set_faults(fixture.sim, &(struct sim_faults){0});
    expect_change(&fixture, false, UID);

    const unsigned requests = sim_counters(fixture.sim).tag_requests;
    expect_no_change(&fixture, 2200);
    CHECK_EQ(sim_counters(fixture.sim).tag_requests, requests);
    stop(&fixture);
}

/* A restart takes longer than the driver's wait() allows, so listen without keep-alives. */
static void await_startup(struct fixture *fixture)
{
    struct cvend *cvend = cvend_of(fixture->reader->device);
    const unsigned startups = cvend->startups;
    bool more;

    while (cvend->startups == startups) {
        const struct nfcgw_call call = reader_call(&fixture->error);

        CHECK_OK(cvend_listen(cvend, &call, call.deadline, &more), fixture->error);
    }
}

Test(cvend, a_restart_does_not_fire_a_resting_card_again)
{
    struct fixture fixture;

    start_with_tag(&fixture, NULL);
    sim_restart(fixture.sim);
    await_startup(&fixture);
    expect_no_change(&fixture, 1500);
    expect_pages(&fixture, 4, 4, 4);

    sim_restart(fixture.sim);
    sim_lift(fixture.sim, &fixture.chip);
    await_startup(&fixture);
    expect_change(&fixture, false, UID);
    stop(&fixture);
}

Test(cvend, opens_a_reader_that_is_still_starting)
{
    struct fixture fixture;

    start(&fixture, NULL);
    sim_place(fixture.sim, &fixture.chip, NFCGW_PAD_NONE);
    sim_restart(fixture.sim);
    sleep_until(nfcgw_now() + SECONDS(4));
    CHECK_OK(try_open(&fixture), fixture.error);
    expect_change(&fixture, true, UID);
    expect_pages(&fixture, 4, 4, 4);
    stop(&fixture);
}

Test(cvend, only_a_watched_reader_stays_awake)
{
    struct fixture fixture;

    start_empty(&fixture, "sleepy");
    expect_no_change(&fixture, 3000);
    sim_place(fixture.sim, &fixture.chip, NFCGW_PAD_NONE);
    expect_change(&fixture, true, UID);
    sim_lift(fixture.sim, &fixture.chip);
    expect_change(&fixture, false, UID);

    sleep_until(nfcgw_now() + SECONDS(3));
    sim_place(fixture.sim, &fixture.chip, NFCGW_PAD_NONE);
    expect_no_change(&fixture, 300);
    stop(&fixture);
}

Test(cvend, a_silent_port_gets_the_hint)
{
    struct fixture fixture;

    start(&fixture, NULL);
    sim_set_hung(fixture.sim, true);
    CHECK_STATUS(try_open(&fixture), NFCGW_ERR_SILENT, fixture.error);
    CHECK_HAS(fixture.error.message, "a minute after power-on");
    stop(&fixture);
}

Test(cvend, waiting_notices_a_hang)
{
    struct fixture fixture;
    enum nfcgw_status status = NFCGW_OK;

    start_empty(&fixture, NULL);
    sim_set_hung(fixture.sim, true);
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(TIMEOUT_MS);
    while (status == NFCGW_OK && nfcgw_now() < until)
        status = reader_watch(fixture.reader, until, &fixture.error);
    CHECK_STATUS(status, NFCGW_ERR_SILENT, fixture.error);
    stop(&fixture);
}

Test(cvend, a_bad_reply_fails_its_read_and_no_other)
{
    static const enum sim_fault faults[] = {SIM_FAULT_CORRUPT, SIM_FAULT_DROP, SIM_FAULT_LATE};
    struct fixture fixture;

    start_with_tag(&fixture, NULL);
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        sim_fault_reply(fixture.sim, 1, faults[i]);
        const enum nfcgw_status status = read_pages(&fixture, 4, 4);
        CHECK(status == NFCGW_ERR_SILENT || status == NFCGW_ERR_GARBLED);
        expect_pages(&fixture, 8, 4, 4);
    }
    stop(&fixture);
}

Test(cvend, open_repeats_a_lost_search)
{
    struct fixture fixture;

    start(&fixture, "quiet");
    sim_place(fixture.sim, &fixture.chip, NFCGW_PAD_NONE);
    sim_fault_reply(fixture.sim, 1, SIM_FAULT_DROP);
    CHECK_OK(try_open(&fixture), fixture.error);
    expect_change(&fixture, true, UID);
    stop(&fixture);
}

Test(cvend, an_unhandled_card_gives_its_uid_once_and_expires)
{
    const struct nfcgw_uid uid = uid_of("DEADBEEF");
    struct fixture fixture;

    start_empty(&fixture, NULL);
    sim_tag_new(&fixture.other, CHIP_CLASSIC_1K, &uid);
    sim_place(fixture.sim, &fixture.other, NFCGW_PAD_NONE);
    CHECK_EQ(expect_change(&fixture, true, "DEADBEEF").family, NFCGW_FAMILY_CLASSIC);
    expect_no_change(&fixture, 2000);
    sim_lift(fixture.sim, &fixture.other);
    expect_change(&fixture, false, "DEADBEEF");
    stop(&fixture);
}

static void check_line_faults(size_t i)
{
    const struct sim_faults faults = {
        .seed = (uint32_t)i + 1, .corrupt = 40, .drop = 40, .split = 100, .noise = 100};
    struct fixture fixture;
    unsigned good = 0;

    start_with_tag(&fixture, profiles[i]);
    sim_set_faults(fixture.sim, &faults);
    for (uint8_t page = 4; page < 12; page++) {
        CHECK(read_pages(&fixture, NTAG213_PAGES, 1) != NFCGW_OK);
        CHECK_OK(select_tag(&fixture), fixture.error);
        if (read_pages(&fixture, page, 8) != NFCGW_OK)
            continue;
        check_answer(&fixture, page, 8);
        good++;
    }
    CHECK(good > 0);
    CHECKF(fixture.reader->field.change_count == 0, "%s", profiles[i]);
    stop(&fixture);
}

Test(cvend, line_faults_give_no_wrong_page_and_no_false_tap)
{
    run_in_parallel(COUNT_OF(profiles), check_line_faults);
}

#endif
