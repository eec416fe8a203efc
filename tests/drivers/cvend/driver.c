/* The cVEND driver against each profile of its simulator. */
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/error.h"
#include "core/reader/reader.h"
#include "drivers/cvend/session.h"
#include "sim/sim.h"
#include "tests/support/test.h"

#ifdef WITH_cvend

SUITE(cvend);

#define UID       "0471675A544280"
#define OTHER_UID "0421B901100403"

enum {
    NTAG213_PAGES = 45,
    PATIENCE_MS = 20000,
};

static const char *const profiles[] = {"bytes", "pages",  "stalling", "hasty",
                                       "quiet", "chatty", "removal"};

struct bench {
    struct sim *sim;
    struct sim_tag chip, other;
    struct nfcgw_tag tag;
    struct nfcgw_reader *reader;
    struct nfcgw_answer answer;
    struct nfcgw_uid found;
    struct nfcgw_error error;
};

static void start(struct bench *bench, const char *profile)
{
    const struct sim_settings settings = {.driver = "cvend", .profile = profile};
    const struct nfcgw_uid other = uid_of(OTHER_UID);

    *bench = (struct bench){.tag.uid = uid_of(UID)};
    sim_tag_new(&bench->chip, CHIP_NTAG213, &bench->tag.uid);
    sim_tag_new(&bench->other, CHIP_NTAG215, &other);
    for (unsigned i = 16; i < 160; i++)
        bench->chip.memory[i] = (uint8_t)i;
    CHECK_OK(sim_start(&bench->sim, &settings, &bench->error), bench->error);
}

static enum nfcgw_status try_open(struct bench *bench)
{
    char name[NFCGW_NAME_MAX];

    snprintf(name, sizeof(name), "cvend:%s", sim_device(bench->sim));
    TRY(nfcgw_open(&bench->reader, name, NULL, &bench->error));
    return reader_watch(bench->reader, 0, &bench->error);
}

static void stop(struct bench *bench)
{
    nfcgw_close(bench->reader);
    sim_stop(bench->sim);
}

static void watch(struct bench *bench, unsigned milliseconds, size_t changes)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(milliseconds);

    while (bench->reader->field.change_count == 0 && nfcgw_now() < until)
        CHECK_OK(reader_watch(bench->reader, until, &bench->error), bench->error);
    CHECK_EQ(MIN(bench->reader->field.change_count, 1), changes);
}

static void expect_calm(struct bench *bench, unsigned milliseconds)
{
    watch(bench, milliseconds, 0);
}

static struct nfcgw_tag expect_change(struct bench *bench, bool arrived, const char *uid)
{
    struct field_change change;

    watch(bench, PATIENCE_MS, 1);
    field_next_change(&bench->reader->field, &change);
    CHECK_EQ(change.arrived, arrived);
    CHECK_TEXT(nfcgw_uid_format(&change.tag.uid).text, uid);
    return change.tag;
}

static void start_empty(struct bench *bench, const char *profile)
{
    start(bench, profile);
    CHECK_OK(try_open(bench), bench->error);
}

static void start_with_tag(struct bench *bench, const char *profile)
{
    start(bench, profile);
    sim_place(bench->sim, &bench->chip, NFCGW_PAD_NONE);
    CHECK_OK(try_open(bench), bench->error);
    expect_change(bench, true, UID);
}

static enum nfcgw_status read_pages(struct bench *bench, uint8_t first, uint8_t count)
{
    const struct nfcgw_call call = reader_call(&bench->error);

    return bench->reader->driver->read_pages(bench->reader->device, &call, &bench->tag, first,
                                             count, &bench->answer);
}

static enum nfcgw_status select_tag(struct bench *bench)
{
    const struct nfcgw_call call = reader_call(&bench->error);

    return bench->reader->driver->select(bench->reader->device, &call, &bench->tag, &bench->found);
}

static enum nfcgw_status present_key(struct bench *bench, const uint8_t *key)
{
    const struct nfcgw_call call = reader_call(&bench->error);

    return bench->reader->driver->ultralight_key(bench->reader->device, &call, &bench->tag, key);
}

static void check_answer(const struct bench *bench, uint8_t first, size_t given)
{
    CHECK_EQ(bench->answer.length, given * NFCGW_PAGE_SIZE);
    CHECK(memcmp(bench->answer.bytes, bench->chip.memory + first * NFCGW_PAGE_SIZE,
                 bench->answer.length) == 0);
}

static void expect_pages(struct bench *bench, uint8_t first, uint8_t count, size_t given)
{
    CHECK_OK(read_pages(bench, first, count), bench->error);
    check_answer(bench, first, given);
}

static void refuse(struct bench *bench)
{
    CHECK_STATUS(read_pages(bench, NTAG213_PAGES, 1), NFCGW_ERR_REFUSED, bench->error);
}

Test(cvend, one_request_finds_a_resting_card_and_the_unit)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        struct bench bench;

        start_with_tag(&bench, profiles[i]);
        CHECK_EQ(sim_counters(bench.sim).tag_requests, 1);
        expect_pages(&bench, 2, 33, 33);
        CHECK_EQ(sim_counters(bench.sim).tag_requests, 2);
        stop(&bench);
    }
}

Test(cvend, the_first_read_of_a_later_card_learns_the_unit)
{
    static const struct {
        const char *profile;
        uint8_t asked, given;
    } cases[] = {{"bytes", 33, 8}, {"pages", 33, 32}, {"bytes", 1, 1}, {"pages", 1, 4}};

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct bench bench;

        start_empty(&bench, cases[i].profile);
        const unsigned searches = sim_counters(bench.sim).tag_requests;
        sim_place(bench.sim, &bench.chip, NFCGW_PAD_NONE);
        expect_change(&bench, true, UID);
        expect_pages(&bench, 0, cases[i].asked, cases[i].given);
        expect_pages(&bench, 4, 33, 33);
        CHECK_EQ(sim_counters(bench.sim).tag_requests, searches + 2);
        stop(&bench);
    }
}

Test(cvend, writes_a_page)
{
    static const uint8_t bytes[] = {0xBC, 0x00, 0xBC, 0xFF};
    struct bench bench;

    start_with_tag(&bench, NULL);
    const struct nfcgw_call call = reader_call(&bench.error);
    CHECK_OK(bench.reader->driver->write_page(bench.reader->device, &call, &bench.tag, 9, bytes),
             bench.error);
    CHECK_OK(read_pages(&bench, 9, 1), bench.error);
    CHECK_HEX(bench.answer.bytes, bench.answer.length, "BC00BCFF");
    CHECK_STATUS(
        bench.reader->driver->write_page(bench.reader->device, &call, &bench.tag, 0, bytes),
        NFCGW_ERR_REFUSED, bench.error);
    stop(&bench);
}

Test(cvend, a_key_opens_an_ultralight_c_until_the_next_select)
{
    static const uint8_t wrong[NFCGW_ULTRALIGHT_KEY_SIZE] = {0};

    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        struct bench bench;

        start(&bench, profiles[i]);
        sim_tag_new(&bench.chip, CHIP_ULTRALIGHT_C, &bench.tag.uid);
        sim_tag_page(&bench.chip, ULTRALIGHT_C_AUTH0_PAGE)[0] = 8;
        sim_place(bench.sim, &bench.chip, NFCGW_PAD_NONE);
        CHECK_OK(try_open(&bench), bench.error);
        expect_change(&bench, true, UID);

        CHECK_STATUS(present_key(&bench, wrong), NFCGW_ERR_REFUSED, bench.error);
        CHECK_OK(present_key(&bench, (const uint8_t *)"IEMKAERB!NACUOYF"), bench.error);
        expect_pages(&bench, 8, 4, 4);
        CHECK_OK(select_tag(&bench), bench.error);
        CHECK_STATUS(read_pages(&bench, 8, 4), NFCGW_ERR_REFUSED, bench.error);
        CHECK_EQ(bench.reader->field.change_count, 0);
        stop(&bench);
    }
}

Test(cvend, select_sends_nothing_without_a_refusal)
{
    struct bench bench;

    start_with_tag(&bench, NULL);
    expect_pages(&bench, 4, 4, 4);
    const unsigned frames = sim_counters(bench.sim).frames_in;
    CHECK_OK(select_tag(&bench), bench.error);
    expect_pages(&bench, 4, 4, 4);
    CHECK_EQ(sim_counters(bench.sim).frames_in, frames + 1);
    stop(&bench);
}

Test(cvend, a_card_that_refuses_never_leaves)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        struct bench bench;

        start_with_tag(&bench, profiles[i]);
        refuse(&bench);
        CHECK_OK(select_tag(&bench), bench.error);
        CHECK(nfcgw_uid_equal(&bench.found, &bench.tag.uid));
        expect_pages(&bench, 4, 4, 4);

        refuse(&bench); /* and this time nobody selects it */
        expect_calm(&bench, 400);
        sim_lift(bench.sim, &bench.chip);
        expect_change(&bench, false, UID);
        stop(&bench);
    }
}

Test(cvend, select_reports_a_card_that_stays_away)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i += 2) {
        struct bench bench;

        start_with_tag(&bench, profiles[i]);
        refuse(&bench);
        sim_lift(bench.sim, &bench.chip);
        CHECK_STATUS(select_tag(&bench), NFCGW_ERR_TAG_LOST, bench.error);
        CHECK_EQ(bench.reader->field.present.count, 0);
        stop(&bench);
    }
}

Test(cvend, select_sees_a_swap)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        struct bench bench;

        start_with_tag(&bench, profiles[i]);
        refuse(&bench);
        sim_lift(bench.sim, &bench.chip);
        sim_place(bench.sim, &bench.other, NFCGW_PAD_NONE);
        CHECK_OK(select_tag(&bench), bench.error);
        CHECK_TEXT(nfcgw_uid_format(&bench.found).text, OTHER_UID);
        CHECK_STATUS(read_pages(&bench, 4, 4), NFCGW_ERR_TAG_LOST, bench.error);
        expect_change(&bench, false, UID);
        expect_change(&bench, true, OTHER_UID);
        stop(&bench);
    }
}

Test(cvend, quick_taps_are_each_reported_in_order)
{
    enum {
        TAPS = 150
    };
    struct bench bench;

    start_empty(&bench, NULL);
    for (unsigned tap = 0; tap < TAPS; tap++) {
        struct sim_tag *chip = tap % 3 == 0 ? &bench.other : &bench.chip;

        sim_place(bench.sim, chip, NFCGW_PAD_NONE);
        sim_lift(bench.sim, chip);
        /* Collected in bursts, which the simulator's queue can hold. */
        for (unsigned seen = tap - 14; tap % 15 == 14 && seen <= tap; seen++) {
            expect_change(&bench, true, seen % 3 == 0 ? OTHER_UID : UID);
            expect_change(&bench, false, seen % 3 == 0 ? OTHER_UID : UID);
        }
    }
    expect_calm(&bench, 100);
    stop(&bench);
}

Test(cvend, a_card_event_that_is_lost_whole_is_made_up_for)
{
    struct bench bench;

    start_empty(&bench, NULL);
    sim_set_faults(bench.sim, &(struct sim_faults){.drop = 1000});
    sim_place(bench.sim, &bench.chip, NFCGW_PAD_NONE);
    sim_set_faults(bench.sim, &(struct sim_faults){0});
    expect_change(&bench, true, UID);

    sim_set_faults(bench.sim, &(struct sim_faults){.drop = 1000});
    sim_lift(bench.sim, &bench.chip);
    sim_set_faults(bench.sim, &(struct sim_faults){0});
    expect_change(&bench, false, UID);

    const unsigned requests = sim_counters(bench.sim).tag_requests;
    expect_calm(&bench, 2200);
    CHECK_EQ(sim_counters(bench.sim).tag_requests, requests);
    stop(&bench);
}

/* A restart outlasts the patience of a wait, so this listens without keep-alives. */
static void await_startup(struct bench *bench)
{
    struct cvend *cvend = cvend_of(bench->reader->device);
    const unsigned startups = cvend->startups;
    bool more;

    while (cvend->startups == startups) {
        const struct nfcgw_call call = reader_call(&bench->error);

        CHECK_OK(cvend_listen(cvend, &call, call.deadline, &more), bench->error);
    }
}

Test(cvend, a_restart_does_not_fire_a_resting_card_again)
{
    struct bench bench;

    start_with_tag(&bench, NULL);
    sim_restart(bench.sim);
    await_startup(&bench);
    expect_calm(&bench, 1500);
    expect_pages(&bench, 4, 4, 4);

    sim_restart(bench.sim);
    sim_lift(bench.sim, &bench.chip);
    await_startup(&bench);
    expect_change(&bench, false, UID);
    stop(&bench);
}

Test(cvend, opens_a_reader_that_is_still_starting)
{
    struct bench bench;

    start(&bench, NULL);
    sim_place(bench.sim, &bench.chip, NFCGW_PAD_NONE);
    sim_restart(bench.sim);
    sleep_until(nfcgw_now() + SECONDS(4));
    CHECK_OK(try_open(&bench), bench.error);
    expect_change(&bench, true, UID);
    expect_pages(&bench, 4, 4, 4);
    stop(&bench);
}

Test(cvend, only_a_watched_reader_stays_awake)
{
    struct bench bench;

    start_empty(&bench, "sleepy");
    expect_calm(&bench, 3000);
    sim_place(bench.sim, &bench.chip, NFCGW_PAD_NONE);
    expect_change(&bench, true, UID);
    sim_lift(bench.sim, &bench.chip);
    expect_change(&bench, false, UID);

    sleep_until(nfcgw_now() + SECONDS(3));
    sim_place(bench.sim, &bench.chip, NFCGW_PAD_NONE);
    expect_calm(&bench, 300);
    stop(&bench);
}

Test(cvend, a_silent_port_gets_the_hint)
{
    struct bench bench;

    start(&bench, NULL);
    sim_set_hung(bench.sim, true);
    CHECK_STATUS(try_open(&bench), NFCGW_ERR_SILENT, bench.error);
    CHECK_HAS(bench.error.message, "a minute after power-on");
    stop(&bench);
}

Test(cvend, waiting_notices_a_hang)
{
    struct bench bench;
    enum nfcgw_status status = NFCGW_OK;

    start_empty(&bench, NULL);
    sim_set_hung(bench.sim, true);
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(PATIENCE_MS);
    while (status == NFCGW_OK && nfcgw_now() < until)
        status = reader_watch(bench.reader, until, &bench.error);
    CHECK_STATUS(status, NFCGW_ERR_SILENT, bench.error);
    stop(&bench);
}

Test(cvend, a_bad_reply_fails_its_read_and_no_other)
{
    static const enum sim_fault faults[] = {SIM_FAULT_CORRUPT, SIM_FAULT_DROP, SIM_FAULT_LATE};
    struct bench bench;

    start_with_tag(&bench, NULL);
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        sim_fault_reply(bench.sim, 1, faults[i]);
        const enum nfcgw_status status = read_pages(&bench, 4, 4);
        CHECK(status == NFCGW_ERR_SILENT || status == NFCGW_ERR_GARBLED);
        expect_pages(&bench, 8, 4, 4);
    }
    stop(&bench);
}

Test(cvend, open_repeats_a_lost_search)
{
    struct bench bench;

    start(&bench, "quiet");
    sim_place(bench.sim, &bench.chip, NFCGW_PAD_NONE);
    sim_fault_reply(bench.sim, 1, SIM_FAULT_DROP);
    CHECK_OK(try_open(&bench), bench.error);
    expect_change(&bench, true, UID);
    stop(&bench);
}

Test(cvend, an_unhandled_card_gives_its_uid_once_and_expires)
{
    const struct nfcgw_uid uid = uid_of("DEADBEEF");
    struct bench bench;

    start_empty(&bench, NULL);
    sim_tag_new(&bench.other, CHIP_CLASSIC_1K, &uid);
    sim_place(bench.sim, &bench.other, NFCGW_PAD_NONE);
    CHECK_EQ(expect_change(&bench, true, "DEADBEEF").family, NFCGW_FAMILY_CLASSIC);
    expect_calm(&bench, 2000);
    sim_lift(bench.sim, &bench.other);
    expect_change(&bench, false, "DEADBEEF");
    stop(&bench);
}

Test(cvend, line_faults_give_no_wrong_page_and_no_false_tap)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        const struct sim_faults faults = {
            .seed = (uint32_t)i + 1, .corrupt = 40, .drop = 40, .split = 100, .noise = 100};
        struct bench bench;
        unsigned good = 0;

        start_with_tag(&bench, profiles[i]);
        sim_set_faults(bench.sim, &faults);
        for (uint8_t page = 4; page < 12; page++) {
            CHECK(read_pages(&bench, NTAG213_PAGES, 1) != NFCGW_OK);
            CHECK_OK(select_tag(&bench), bench.error);
            if (read_pages(&bench, page, 8) != NFCGW_OK)
                continue;
            check_answer(&bench, page, 8);
            good++;
        }
        CHECK(good > 0);
        CHECKF(bench.reader->field.change_count == 0, "%s", profiles[i]);
        stop(&bench);
    }
}

#endif
