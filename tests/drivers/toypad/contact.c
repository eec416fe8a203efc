/* Jobs on a toy pad that gives a tag two indexes, loses it for a moment, or loses a message. */
#include "base/clock.h"
#include "core/reader/reader.h"
#include "drivers/toypad/state.h"
#include "tests/support/changes.h"

SUITE(toypad_contact);

static struct criterion_test_params faulty_profiles(void)
{
    static struct reader_kind kinds[] = {
        {"toypad", "ghost"},
        {"toypad", "ghost-stays"},
        {"toypad", "dropout"},
        {"toypad", "flaky"},
    };

    return cr_make_param_array(struct reader_kind, kinds, COUNT_OF(kinds));
}

static const struct reader_kind standard = {"toypad", "standard"};

/* Lifts the tag and puts it down, so that the next job starts on the pad's first event. */
static void lift_and_place(struct reader_fixture *fixture, const struct sim_planned_fault *planned)
{
    struct nfcgw_tags tags;

    sim_lift(fixture->sim, &fixture->tag);
    nfcgw_options_set_wait(fixture->options, 0);
    while (nfcgw_tags(fixture->reader, &tags, &fixture->error) == NFCGW_OK)
        sleep_until(nfcgw_now() + MILLISECONDS(10));
    nfcgw_options_set_wait(fixture->options, 30000);
    if (planned != NULL)
        sim_plan_fault(fixture->sim, planned);
    CHECK(sim_place(fixture->sim, &fixture->tag, NFCGW_PAD_LEFT));
}

static void open_then_place(struct reader_fixture *fixture, const struct reader_kind *kind)
{
    fixture_open(fixture, kind);
    lift_and_place(fixture, NULL);
}

READER_TEST(faulty_profiles, toypad_contact, dumps_a_toy_that_was_just_put_down)
{
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    open_then_place(&fixture, kind);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_check_pages(&fixture, 43);
    fixture_close(&fixture);
}

READER_TEST(faulty_profiles, toypad_contact, writes_a_toy_and_dumps_it_without_lifting)
{
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    open_then_place(&fixture, kind);
    CHECK_OK(fixture_change(&fixture, &(struct change){CHANGE_TOY, .toy = &fixture_chell}),
             fixture.error);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK_TEXT(nfcgw_image_toy(fixture.image).name, "Chell");
    fixture_close(&fixture);
}

READER_TEST(faulty_profiles, toypad_contact, sends_a_foreign_tag_one_password_at_most)
{
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    open_then_place(&fixture, kind);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_check_pages(&fixture, 43);
    fixture_close(&fixture);
    CHECK(fixture.tag.passwords_seen <= 1);
}

/* The first seven frames include all the events of a ghost index, and of a dropout. */
static void dump_through_faults(const struct reader_kind *kind, enum sim_fault fault,
                                unsigned delay_ms)
{
    struct sim_planned_fault planned = {.fault = fault, .delay = MILLISECONDS(delay_ms)};
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_open(&fixture, kind);
    for (planned.skip_frames = 0; planned.skip_frames < 7; planned.skip_frames++) {
        check_context("%s, frame %u", kind->profile, planned.skip_frames);
        lift_and_place(&fixture, &planned);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, 43);
    }
    fixture_close(&fixture);
}

READER_TEST(faulty_profiles, toypad_contact, a_dump_survives_a_lost_event_or_reply)
{
    dump_through_faults(kind, SIM_FAULT_DROP, 0);
}

READER_TEST(faulty_profiles, toypad_contact, a_dump_survives_a_doubled_event_or_reply)
{
    dump_through_faults(kind, SIM_FAULT_DOUBLE, 0);
    dump_through_faults(kind, SIM_FAULT_DOUBLE, 350);
}

READER_TEST(faulty_profiles, toypad_contact, a_dump_survives_a_late_event_or_reply)
{
    dump_through_faults(kind, SIM_FAULT_DELAY, 1500);
}

/* Each read is two commands over the air: the password, and READ. */
Test(toypad_contact, a_dump_survives_a_dropout_at_any_command)
{
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_open(&fixture, &standard);
    for (unsigned step = 0; step < 2 * 24; step++) {
        check_context("after %u commands, answer lost %u", step / 2, step % 2);
        sim_lift_after(fixture.sim, &fixture.tag, step / 2, step % 2 != 0, &fixture.tag);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, 43);
    }
    fixture_close(&fixture);
}

/* False once the write no longer needs that many commands. */
static bool write_through_dropout(const struct sim_tag *tag, unsigned commands, bool answer_lost)
{
    const struct change change = {CHANGE_TOY, .toy = &fixture_ghost_trap};
    struct nfcgw_plan *plan = NULL;
    struct reader_fixture fixture = {.tag = *tag};

    fixture_open(&fixture, &standard);
    check_context("after %u commands, answer lost %d", commands, answer_lost);
    CHECK_OK(plan_make(fixture.reader, NULL, &change, &plan, &fixture.error), fixture.error);
    const unsigned before = sim_counters(fixture.sim).tag_commands;
    sim_lift_after(fixture.sim, &fixture.tag, commands, answer_lost, &fixture.tag);
    CHECK_OK(nfcgw_apply(fixture.reader, plan, &fixture.error), fixture.error);
    const bool lifted = sim_counters(fixture.sim).tag_commands - before > commands;
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK_TEXT(nfcgw_image_toy(fixture.image).name, "Ghost Trap");
    nfcgw_plan_free(plan);
    fixture_close(&fixture);
    return lifted;
}

static void write_through_every_dropout(const struct sim_tag *tag)
{
    unsigned step = 0;

    while (write_through_dropout(tag, step / 2, step % 2 != 0))
        step++;
    CHECK(step > 8);
}

Test(toypad_contact, a_write_to_a_genuine_toy_survives_a_dropout_at_any_command)
{
    const struct nfcgw_toy old = {NFCGW_TOY_VEHICLE, 1006, .upgrades = 0xCF41E4B1B1};
    struct sim_tag tag;

    fixture_genuine_toy(&tag, &old);
    write_through_every_dropout(&tag);
}

Test(toypad_contact, a_write_to_a_blank_tag_survives_a_dropout_at_any_command)
{
    struct sim_tag tag;

    sim_tag_new(&tag, CHIP_NTAG213, &fixture_uid);
    write_through_every_dropout(&tag);
}

/* The tag comes back at index 1, and the driver hears nothing of it. */
Test(toypad_contact, a_dump_survives_the_loss_of_both_events_of_a_dropout)
{
    struct sim_tag other;
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_filled_tag(&other, CHIP_NTAG213, &fixture_other_uid);
    fixture_open(&fixture, &standard);
    nfcgw_options_choose(fixture.options, &fixture_uid, NFCGW_PAD_NONE);
    sim_set_faults(fixture.sim, &(struct sim_faults){.drop = 1000});
    sim_lift(fixture.sim, &fixture.tag);
    CHECK(sim_place(fixture.sim, &other, NFCGW_PAD_LEFT));
    CHECK(sim_place(fixture.sim, &fixture.tag, NFCGW_PAD_CENTER));
    sim_lift(fixture.sim, &other);
    sim_set_faults(fixture.sim, &(struct sim_faults){0});
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_check_pages(&fixture, 43);
    fixture_close(&fixture);
}

Test(toypad_contact, finds_its_toy_after_a_wake_has_swapped_the_indexes)
{
    struct sim_tag other;
    struct nfcgw_tags tags;
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    sim_tag_open_toy(&other, CHIP_NTAG213, &fixture_other_uid, &fixture_ghost_trap);
    fixture_open(&fixture, &(struct reader_kind){"toypad", "ghost"});
    CHECK(sim_place(fixture.sim, &other, NFCGW_PAD_LEFT));
    nfcgw_options_choose(fixture.options, &fixture_uid, NFCGW_PAD_NONE);
    CHECK_OK(nfcgw_tags(fixture.reader, &tags, &fixture.error), fixture.error);

    const struct nfcgw_call call = reader_call(&fixture.error);
    CHECK_OK(toypad_wake(fixture.reader->device, &call), fixture.error);
    CHECK_OK(nfcgw_dump(fixture.reader, &tags.tag[0], &fixture.image, &fixture.error),
             fixture.error);
    fixture_check_pages(&fixture, 43);
    fixture_close(&fixture);
}
