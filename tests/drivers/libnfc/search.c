/* A PN532 on a serial port waits for the tag by itself. */
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "core/reader/reader.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/run.h"

SUITE(libnfc_search);

enum {
    WATCHES_MAX = 40,
};

static enum nfcgw_status watch(struct reader_fixture *fixture, uint32_t milliseconds)
{
    fixture->reader->field.change_count = 0;
    return reader_watch(fixture->reader, nfcgw_now() + MILLISECONDS(milliseconds), &fixture->error);
}

static size_t tag_count(const struct reader_fixture *fixture)
{
    return nfcgw_device_tags(fixture->reader->device)->count;
}

static void await_count(struct reader_fixture *fixture, size_t count)
{
    for (unsigned i = 0; i < WATCHES_MAX && tag_count(fixture) != count; i++)
        CHECK_OK(watch(fixture, 250), fixture->error);
    CHECK_EQ(tag_count(fixture), count);
}

/* Returns with the field empty and the chip searching. */
static void open_searching(struct reader_fixture *fixture, enum chip_type type)
{
    if (type == CHIP_NTAG215)
        fixture_filled_tag(&fixture->tag, type, &fixture_uid);
    else
        sim_tag_new(&fixture->tag, type, &fixture_uid);
    fixture_open(fixture, &(struct reader_kind){"libnfc", "PN532"});
    sim_lift(fixture->sim, &fixture->tag);
    CHECK_OK(watch(fixture, 100), fixture->error);
}

static void place(struct reader_fixture *fixture)
{
    CHECK(sim_place(fixture->sim, &fixture->tag, NFCGW_PAD_NONE));
}

/* Places the tag, and returns once the chip has sent its reply, which the driver has not read. */
static void place_unnoticed(struct reader_fixture *fixture)
{
    const unsigned before = sim_counters(fixture->sim).frames_out;

    place(fixture);
    for (unsigned i = 0; i < 1000 && sim_counters(fixture->sim).frames_out == before; i++)
        sleep_until(nfcgw_now() + MILLISECONDS(5));
    CHECK_EQ(sim_counters(fixture->sim).frames_out, before + 1);
}

Test(libnfc_search, a_card_of_any_kind_arrives_without_a_request_and_leaves_again)
{
    static const enum chip_type types[] = {CHIP_NTAG215, CHIP_CLASSIC_1K, CHIP_DESFIRE};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(types); i++) {
        open_searching(&fixture, types[i]);
        const unsigned before = sim_counters(fixture.sim).frames_in;
        place_unnoticed(&fixture);
        await_count(&fixture, 1);
        CHECK_EQ(sim_counters(fixture.sim).frames_in, before);
        CHECK_EQ(nfcgw_device_tags(fixture.reader->device)->tag[0].sak, fixture.tag.sak);

        CHECK_OK(reader_watch(fixture.reader, 0, &fixture.error), fixture.error);
        CHECK_EQ(fixture.reader->field.change_count, 1);
        sim_lift(fixture.sim, &fixture.tag);
        await_count(&fixture, 0);
        fixture_close(&fixture);
    }
}

Test(libnfc_search, an_empty_field_costs_two_requests_a_second)
{
    struct reader_fixture fixture;

    open_searching(&fixture, CHIP_NTAG215);
    const unsigned before = sim_counters(fixture.sim).frames_in;
    const nfcgw_time start = nfcgw_now();
    for (unsigned i = 0; i < 6; i++)
        CHECK_OK(watch(&fixture, 250), fixture.error);

    const nfcgw_time frames = sim_counters(fixture.sim).frames_in - before;
    CHECK(frames >= 1);
    CHECK(frames <= 1 + (nfcgw_now() - start) / MILLISECONDS(500));
    fixture_close(&fixture);
}

Test(libnfc_search, a_reply_that_races_with_the_abort_loses_no_tag_and_becomes_no_page)
{
    struct reader_fixture fixture;

    /* SIM_FAULT_LATE sends it when the next request has come, so it misses the abort's drain. */
    for (enum sim_fault fault = 0; fault < SIM_FAULT_KINDS; fault++) {
        check_context("fault %d", fault);
        open_searching(&fixture, CHIP_NTAG215);
        sim_plan_fault(fixture.sim,
                       &(struct sim_planned_fault){.fault = fault, .delay = MILLISECONDS(20)});
        place_unnoticed(&fixture);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, 133);
        fixture_close(&fixture);
    }
}

Test(libnfc_search, a_bad_reply_to_the_search_loses_no_card)
{
    struct reader_fixture fixture;

    for (enum sim_fault fault = 0; fault < SIM_FAULT_KINDS; fault++) {
        check_context("fault %d", fault);
        open_searching(&fixture, CHIP_DESFIRE);
        sim_plan_fault(fixture.sim, &(struct sim_planned_fault){.fault = fault});
        place(&fixture);
        await_count(&fixture, 1);
        CHECK(
            nfcgw_uid_equal(&nfcgw_device_tags(fixture.reader->device)->tag[0].uid, &fixture_uid));
        fixture_close(&fixture);
    }
}

Test(libnfc_search, a_hung_restarted_or_unplugged_reader_is_noticed)
{
    enum {
        HUNG,
        RESTARTED,
        UNPLUGGED
    };
    struct reader_fixture fixture;

    for (int failure = HUNG; failure <= UNPLUGGED; failure++) {
        enum nfcgw_status status = NFCGW_OK;

        open_searching(&fixture, CHIP_NTAG215);
        if (failure == HUNG) {
            sim_set_hung(fixture.sim, true);
        } else if (failure == RESTARTED) {
            sim_restart(fixture.sim);
        } else {
            sim_stop(fixture.sim);
            fixture.sim = NULL;
        }
        for (unsigned i = 0; i < WATCHES_MAX && status == NFCGW_OK; i++)
            status = watch(&fixture, 250);
        CHECK_EQ(status, failure == UNPLUGGED ? NFCGW_ERR_ABSENT : NFCGW_ERR_SILENT);
        fixture_close(&fixture);
    }
}

/* Unless it is woken, this wait outlasts the test's timeout. */
Test(libnfc_search, a_wake_up_ends_the_wait_and_the_search_goes_on)
{
    const int wake = eventfd(1, EFD_CLOEXEC);
    struct reader_fixture fixture;

    open_searching(&fixture, CHIP_NTAG215);
    const struct nfcgw_call call = {.deadline = nfcgw_now() + SECONDS(3600), .watching = true};
    reader_set_wake_fd(fixture.reader, wake);
    CHECK_EQ(fixture.reader->driver->wait(fixture.reader->device, &call, call.deadline), NFCGW_OK);
    reader_set_wake_fd(fixture.reader, -1);
    close(wake);
    place_unnoticed(&fixture);
    await_count(&fixture, 1);
    fixture_close(&fixture);
}

Test(libnfc_search, closing_ends_the_search)
{
    struct reader_fixture fixture;

    open_searching(&fixture, CHIP_NTAG215);
    nfcgw_close(fixture.reader);
    place(&fixture);
    CHECK_OK(nfcgw_open(&fixture.reader, text_printf("libnfc:%s", sim_device(fixture.sim)), NULL,
                        &fixture.error),
             fixture.error);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_check_pages(&fixture, 133);
    fixture_close(&fixture);
}

Test(libnfc_search, a_trace_replays_by_searching_or_by_polling_as_it_was_recorded)
{
    static const char *const waits[][2] = {
        {"0x1", "0.100000 poll 02\n0.100000 recv 0000\n0.200000 poll 02\n"},
        {"0x5", "0.100000 poll 08\n0.100000 recv 0000\n0.100000 poll 0A\n0.200000 recv "
                "0000\n0.200000 poll 0A\n"},
    };

    for (size_t i = 0; i < COUNT_OF(waits); i++) {
        const struct path trace = scratch_file(
            "wait.trace",
            text_printf("nfcgw-trace 1\ndriver libnfc\nvariant %s\nrate no\n0.000000 send 01\n"
                        "0.000000 recv 000041\n0.000000 poll 02\n0.000000 recv 0000\n%s"
                        "0.300000 recv 0001000408A1B2C3D4\n0.300000 end\n",
                        waits[i][0], waits[i][1]));

        CHECK_HAS(RUN("uid", text_printf("--reader=libnfc:replay:%s", trace.text))->out,
                  "A1B2C3D4");
    }
}
