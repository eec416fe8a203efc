/* nfcgw with the real libpcsclite, a real pcscd, and a simulated reader of each family. */
#ifdef WITH_pcsc
#include <string.h>
#include <winscard.h>

#include "base/clock.h"
#include "tests/support/events.h"
#include "tests/support/pcscd.h"
#include "tests/support/reader_fixture.h"

SUITE(pcsc_families);

#define READER "--reader=pcsc"

enum {
    TIMEOUT_S = 60,
    NTAG213_PWD_PAGE = 43,
    NTAG216_PWD_PAGE = 229,
};

static struct criterion_test_params families(void)
{
    static struct reader_kind kinds[] = {
        {"pcsc", "ACR122U"}, {"pcsc", "ACR1252U"},      {"pcsc", "ACR1552U"},
        {"pcsc", "uTrust"},  {"pcsc", "uTrust-status"}, {"pcsc", "Omnikey"},
    };

    return cr_make_param_array(struct reader_kind, kinds, COUNT_OF(kinds));
}

#define ON_EVERY_FAMILY(name) READER_TEST(families, pcsc_families, name)

static struct sim *start(struct pcscd *pcscd, const char *profile, struct sim_tag *tag)
{
    *pcscd = (struct pcscd){0};
    check_context("%s", profile);

    struct sim *sim = pcscd_add(pcscd, profile, tag);
    pcscd_start(pcscd);
    return sim;
}

/* No reader may get another family's commands, or be left in a session. */
static void finish(struct pcscd *pcscd)
{
    const struct pcsc_sim_state state = pcsc_sim_state(pcscd->readers[0].sim);

    CHECK_EQ(state.foreign_commands, 0);
    CHECK(!state.in_session);
    pcscd_finish(pcscd);
}

static bool has_route(const struct reader_kind *kind)
{
    return strcmp(kind->profile, "Omnikey") != 0;
}

/* Another program that uses the same reader. */
struct other {
    SCARDCONTEXT context;
    SCARDHANDLE card;
    DWORD protocol;
};

static struct other other_connect(const struct pcscd *pcscd)
{
    struct other other;

    CHECK_EQ(SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &other.context), 0);
    CHECK_EQ(SCardConnect(other.context, pcscd->readers[0].full_name, SCARD_SHARE_SHARED,
                          SCARD_PROTOCOL_ANY, &other.card, &other.protocol),
             0);
    return other;
}

static void other_reset(struct other *other)
{
    CHECK_EQ(SCardReconnect(other->card, SCARD_SHARE_SHARED, SCARD_PROTOCOL_ANY, SCARD_RESET_CARD,
                            &other->protocol),
             0);
}

ON_EVERY_FAMILY(a_dump_has_every_page)
{
    struct sim_tag tag;
    struct pcscd pcscd;

    fixture_filled_tag(&tag, CHIP_NTAG216, &fixture_uid);
    struct sim_tag placed = tag;
    start(&pcscd, kind->profile, &placed);

    const char *dump = CHECK_DONE(RUN("dump", READER))->out;
    CHECK_TEXT(json_at(dump, "uid"), nfcgw_uid_format(&tag.uid).text);
    check_dump_pages(dump, &tag, NTAG216_PWD_PAGE);
    finish(&pcscd);
}

ON_EVERY_FAMILY(a_write_reaches_the_tag)
{
    struct sim_tag tag = tag_from("blank");
    struct pcscd pcscd;

    start(&pcscd, kind->profile, &tag);
    CHECK_DONE(RUN("write", "8", "DEADBEEF", READER));
    finish(&pcscd);
    CHECK_HEX(sim_tag_page(&tag, 8), NFCGW_PAGE_SIZE, "DEADBEEF");
    CHECK_EQ(tag.writes_done, 1);
}

ON_EVERY_FAMILY(a_write_behind_a_password_needs_a_route)
{
    struct sim_tag tag = tag_from("blank");
    struct pcscd pcscd;

    fixture_protect(&tag, "12345678", 8, 0x80);
    start(&pcscd, kind->profile, &tag);

    struct run *run = RUN("write", "8", "DEADBEEF", "--password=12345678", READER);
    finish(&pcscd);
    if (has_route(kind))
        CHECK_DONE(run);
    else
        CHECK_FAILS(run, 5, "password");
    CHECK_HEX(sim_tag_page(&tag, 8), NFCGW_PAGE_SIZE, has_route(kind) ? "DEADBEEF" : "00000000");
}

/* Its first sector takes a key other than the factory's, so a refusal comes on the way. */
ON_EVERY_FAMILY(a_classic_card_is_read_and_written)
{
    const char *const block = "00112233445566778899AABBCCDDEEFF";
    struct sim_tag tag = tag_from("classic-ndef");
    struct pcscd pcscd;

    start(&pcscd, kind->profile, &tag);
    CHECK_DONE(RUN("write", "9", block, READER));

    const char *dump = CHECK_DONE(RUN("dump", READER))->out;
    CHECK_HAS(dump, block);
    CHECK_HAS(dump, "https://example.org/tags");
    finish(&pcscd);
    CHECK_HEX(tag.memory + 9 * NFCGW_BLOCK_SIZE, NFCGW_BLOCK_SIZE, block);
}

/* The genuine toy refuses a read, after which an ACR1552U reports a removal that is none. */
ON_EVERY_FAMILY(each_tap_gives_one_pair_of_events)
{
    struct sim_tag tags[] = {tag_from("open-toy"), tag_from("locked-toy"), tag_from("classic")};
    struct pcscd pcscd;
    struct sim *sim = start(&pcscd, kind->profile, NULL);
    struct events events = {.run = START("watch", READER)};

    NEXT_EVENT(&events, "reader-up", NULL);
    for (struct sim_tag *tag = tags; tag < tags + COUNT_OF(tags); tag++) {
        CHECK(sim_place(sim, tag, NFCGW_PAD_NONE));

        const char *event = NEXT_EVENT(&events, "tag", tag);
        if (tag != &tags[1] || has_route(kind))
            CHECKF(json_at(event, "error") == NULL, "%s", event);
        if (tag == &tags[0])
            CHECK_TEXT(json_at(event, "lego.name"), "Batman");
        if (tag == &tags[1] && has_route(kind))
            CHECK_TEXT(json_at(event, "lego.name"), "Gandalf");
        sim_lift(sim, tag);
        NEXT_EVENT(&events, "tag-gone", tag);
    }
    CHECK_EQ(run_stop(events.run, SIGTERM)->exit_code, 0);
    finish(&pcscd);
}

/* The state of the first reader, with pcscd's count of arrivals and departures in the high half. */
static DWORD reader_state(const struct pcscd *pcscd)
{
    SCARD_READERSTATE state = {.szReader = pcscd->readers[0].full_name};
    SCARDCONTEXT context;

    CHECK_EQ(SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context), 0);
    CHECK_EQ(SCardGetStatusChange(context, 0, &state, 1), 0);
    SCardReleaseContext(context);
    return state.dwEventState;
}

static void await_event_count(const struct pcscd *pcscd, DWORD count)
{
    const nfcgw_time deadline = nfcgw_now() + SECONDS(TIMEOUT_S);

    for (; reader_state(pcscd) >> 16 != count; pause_ms(5))
        CHECKF(nfcgw_now() < deadline, "the state is %lX, with no count of %lu",
               reader_state(pcscd), count);
}

/* The worker of a `watch`, and the worker's process that calls libpcsclite. */
static void signal_descendants(pid_t watch, int signal)
{
    pid_t worker = 0;
    pid_t caller = 0;

    CHECK_EQ(children_of(watch, &worker, 1), 1);
    CHECK_EQ(children_of(worker, &caller, 1), 1);
    CHECK(kill(worker, signal) == 0 && kill(caller, signal) == 0);
}

/* libpcsclite reports no change then, so the driver has to compare the count itself. */
ON_EVERY_FAMILY(a_swap_is_seen_while_the_event_count_is_0)
{
    struct sim_tag first = tag_from("open-toy");
    struct sim_tag second = tag_from("open-vehicle");
    struct pcscd pcscd;
    struct sim *sim = start(&pcscd, kind->profile, &first);
    struct events events = {.run = START("watch", READER)};

    NEXT_EVENT(&events, "reader-up", NULL);
    NEXT_EVENT(&events, "tag", &first);
    CHECK_EQ(reader_state(&pcscd) >> 16, 0);
    signal_descendants(events.run->pid, SIGSTOP);
    sim_lift_after(sim, &first, 0, false, &second);
    await_event_count(&pcscd, 2);
    signal_descendants(events.run->pid, SIGCONT);

    NEXT_EVENT(&events, "tag-gone", &first);
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag", &second), "lego.name"), "Batmobile");
    CHECK_EQ(run_stop(events.run, SIGTERM)->exit_code, 0);
    finish(&pcscd);
}

ON_EVERY_FAMILY(a_dump_works_after_another_programs_reset)
{
    struct reader_fixture fixture = {.tag = tag_from(has_route(kind) ? "locked-toy" : "open-toy")};
    struct sim_tag placed = fixture.tag;
    struct pcscd pcscd;

    start(&pcscd, kind->profile, &placed);
    CHECK_OK(nfcgw_open(&fixture.reader, "pcsc", NULL, &fixture.error), fixture.error);
    CHECK_OK(fixture_dump(&fixture), fixture.error);

    struct other other = other_connect(&pcscd);
    other_reset(&other);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_check_pages(&fixture, NTAG213_PWD_PAGE);
    SCardReleaseContext(other.context);
    fixture_close(&fixture);
    finish(&pcscd);
}

ON_EVERY_FAMILY(a_dump_waits_for_another_programs_transaction)
{
    struct sim_tag tag = tag_from("open-toy");
    struct pcscd pcscd;
    struct sim *sim = start(&pcscd, kind->profile, &tag);
    const struct other other = other_connect(&pcscd);

    CHECK_EQ(SCardBeginTransaction(other.card), 0);
    struct run *run = START("dump", READER);
    pause_ms(500);
    CHECK_EQ(pcsc_sim_state(sim).apdus, 0);
    CHECK_EQ(SCardEndTransaction(other.card, SCARD_RESET_CARD), 0);

    CHECK_TEXT(json_at(CHECK_DONE(run_finish(run))->out, "lego.name"), "Batman");
    SCardReleaseContext(other.context);
    finish(&pcscd);
}

/* A reset in the middle would drop the password. It has to wait until the last page is read. */
Test(pcsc_families, another_programs_reset_waits_for_the_dump)
{
    struct sim_tag tag = tag_from("locked-toy");
    struct pcscd pcscd;
    struct sim *sim = start(&pcscd, "ACR122U", &tag);
    struct other other = other_connect(&pcscd);
    const nfcgw_time deadline = nfcgw_now() + SECONDS(TIMEOUT_S);

    sim_plan_fault(sim, &(struct sim_planned_fault){.fault = SIM_FAULT_DELAY,
                                                    .request = 1,
                                                    .tag_requests_only = true,
                                                    .delay = MILLISECONDS(300)});
    struct run *run = START("dump", READER);
    for (; sim_counters(sim).tag_requests == 0; pause_ms(1))
        CHECK(nfcgw_now() < deadline);
    other_reset(&other);

    const unsigned commands = sim_counters(sim).tag_commands;
    CHECK_TEXT(json_at(CHECK_DONE(run_finish(run))->out, "lego.name"), "Gandalf");
    CHECK_EQ(sim_counters(sim).tag_commands, commands);
    SCardReleaseContext(other.context);
    finish(&pcscd);
}

Test(pcsc_families, a_tag_that_fails_to_power_up_once_is_still_read)
{
    struct sim_tag tag = tag_from("open-toy");
    struct pcscd pcscd;
    struct sim *sim = start(&pcscd, "uTrust", NULL);

    pcsc_sim_fail_power_ups(sim, 1);
    CHECK(sim_place(sim, &tag, NFCGW_PAD_NONE));
    await_event_count(&pcscd, 1);
    CHECK_TEXT(json_at(CHECK_DONE(RUN("dump", READER))->out, "lego.name"), "Batman");
    finish(&pcscd);
}

Test(pcsc_families, the_rig_hangs_restarts_and_unplugs_a_reader)
{
    struct sim_tag tag = tag_from("open-toy");
    struct pcscd pcscd;
    struct sim *sim = start(&pcscd, "ACR122U", &tag);

    sim_set_hung(sim, true);
    CHECK(RUN("dump", READER)->exit_code > 0);
    CHECK_EQ(pcsc_sim_state(sim).apdus, 0);
    sim_set_hung(sim, false);
    CHECK_DONE(RUN("dump", READER));

    pcscd_stop(&pcscd, SIGKILL);
    pcscd_start(&pcscd);
    CHECK_DONE(RUN("dump", READER));
    pcscd_unplug(&pcscd, sim);
    CHECK(RUN("dump", READER)->exit_code > 0);
    pcscd_finish(&pcscd);
}

Test(pcsc_families, two_daemons_each_serve_their_own_reader)
{
    struct sim_tag tags[] = {tag_from("open-toy"), tag_from("open-vehicle")};
    struct pcscd daemons[COUNT_OF(tags)];

    for (size_t i = 0; i < COUNT_OF(tags); i++)
        start(&daemons[i], "ACR1252U", &tags[i]);
    for (size_t i = 0; i < COUNT_OF(tags); i++) {
        const char *socket = text_printf("PCSCLITE_CSOCK_NAME=%s", daemons[i].socket);
        struct run *run = LAUNCH(WORDS("dump", READER), .environment = WORDS(socket));

        CHECK_TEXT(json_at(CHECK_DONE(run)->out, "uid"), nfcgw_uid_format(&tags[i].uid).text);
        finish(&daemons[i]);
    }
}

#ifdef WITH_libnfc
/* The toy is a sample, which the tag library does not keep, so each reader has to open it. */
ON_EVERY_FAMILY(a_genuine_toy_reads_as_through_libnfc)
{
    struct sim_tag tag = tag_from("locked-toy");
    struct pcscd pcscd;

    start(&pcscd, kind->profile, &tag);
    struct run *run = RUN("dump", READER);

    finish(&pcscd);
    CHECK_EQ(tag.passwords_seen, has_route(kind));
    CHECK_EQ(tag.passwords_refused, 0);
    if (!has_route(kind)) {
        CHECK_EQ(run->exit_code, 5);
        return;
    }

    const struct sim_fixture pn532 = sim_fixture_start("libnfc", NULL, &tag);
    const char *wanted = CHECK_DONE(RUN("dump", pn532.reader))->out;
    sim_stop(pn532.sim);
    check_dump_pages(wanted, &tag, NTAG213_PWD_PAGE);
    CHECK_TEXT(json_at(wanted, "lego.name"), "Gandalf");
    CHECK_TEXT(json_at(CHECK_DONE(run)->out, "pages"), json_at(wanted, "pages"));
    CHECK_TEXT(json_at(run->out, "lego"), json_at(wanted, "lego"));
}
#endif
#endif
