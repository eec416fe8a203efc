/* Jobs on a toy pad that gives a tag two indexes, loses it for a moment, or loses a message. */
#include "base/clock.h"
#include "core/reader/reader.h"
#include "drivers/toypad/probe.h"
#include "tests/support/changes.h"

SUITE(toypad_contact);

static struct criterion_test_params awkward_pads(void)
{
    static struct rig_kind kinds[] = {
        {"toypad", "ghost"},
        {"toypad", "ghost-stays"},
        {"toypad", "dropout"},
        {"toypad", "flaky"},
    };

    return cr_make_param_array(struct rig_kind, kinds, COUNT_OF(kinds));
}

static const struct rig_kind standard = {"toypad", "standard"};

/* Lifts the tag and puts it down, so that the next job starts on the pad's first event. */
static void place_anew(struct rig *rig, const struct sim_strike *strike)
{
    struct nfcgw_tags tags;

    sim_lift(rig->sim, &rig->tag);
    nfcgw_options_set_wait(rig->options, 0);
    while (nfcgw_tags(rig->reader, &tags, &rig->error) == NFCGW_OK)
        sleep_until(nfcgw_now() + MILLISECONDS(10));
    nfcgw_options_set_wait(rig->options, 30000);
    if (strike != NULL)
        sim_plan_strike(rig->sim, strike);
    CHECK(sim_place(rig->sim, &rig->tag, NFCGW_PAD_LEFT));
}

static void open_then_place(struct rig *rig, const struct rig_kind *kind)
{
    rig_open(rig, kind);
    place_anew(rig, NULL);
}

RIG_TEST(awkward_pads, toypad_contact, dumps_a_toy_that_was_just_put_down)
{
    struct rig rig;

    rig_genuine_toy(&rig.tag, &rig_chell);
    open_then_place(&rig, kind);
    CHECK_OK(rig_dump(&rig), rig.error);
    rig_check_pages(&rig, 43);
    rig_close(&rig);
}

RIG_TEST(awkward_pads, toypad_contact, writes_a_toy_and_dumps_it_without_lifting)
{
    struct rig rig;

    sim_tag_new(&rig.tag, CHIP_NTAG213, &rig_uid);
    open_then_place(&rig, kind);
    CHECK_OK(rig_change(&rig, &(struct change){CHANGE_TOY, .toy = &rig_chell}), rig.error);
    CHECK_OK(rig_dump(&rig), rig.error);
    CHECK_TEXT(nfcgw_image_toy(rig.image).name, "Chell");
    rig_close(&rig);
}

RIG_TEST(awkward_pads, toypad_contact, sends_a_foreign_tag_one_password_at_most)
{
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    open_then_place(&rig, kind);
    CHECK_OK(rig_dump(&rig), rig.error);
    rig_check_pages(&rig, 43);
    rig_close(&rig);
    CHECK(rig.tag.passwords_seen <= 1);
}

/* The first seven frames include all the events of a ghost index, and of a dropout. */
static void dump_through_strikes(const struct rig_kind *kind, enum sim_fault fault,
                                 unsigned delay_ms)
{
    struct sim_strike strike = {.fault = fault, .delay = MILLISECONDS(delay_ms)};
    struct rig rig;

    rig_genuine_toy(&rig.tag, &rig_chell);
    rig_open(&rig, kind);
    for (strike.frames_spared = 0; strike.frames_spared < 7; strike.frames_spared++) {
        check_context("%s, frame %u", kind->profile, strike.frames_spared);
        place_anew(&rig, &strike);
        CHECK_OK(rig_dump(&rig), rig.error);
        rig_check_pages(&rig, 43);
    }
    rig_close(&rig);
}

RIG_TEST(awkward_pads, toypad_contact, a_dump_survives_a_lost_event_or_reply)
{
    dump_through_strikes(kind, SIM_FAULT_DROP, 0);
}

RIG_TEST(awkward_pads, toypad_contact, a_dump_survives_a_doubled_event_or_reply)
{
    dump_through_strikes(kind, SIM_FAULT_DOUBLE, 0);
    dump_through_strikes(kind, SIM_FAULT_DOUBLE, 350);
}

RIG_TEST(awkward_pads, toypad_contact, a_dump_survives_a_late_event_or_reply)
{
    dump_through_strikes(kind, SIM_FAULT_DELAY, 1500);
}

/* Each read is two commands over the air: the password, and READ. */
Test(toypad_contact, a_dump_survives_a_dropout_at_any_command)
{
    struct rig rig;

    rig_genuine_toy(&rig.tag, &rig_chell);
    rig_open(&rig, &standard);
    for (unsigned step = 0; step < 2 * 24; step++) {
        check_context("after %u commands, answer lost %u", step / 2, step % 2);
        sim_lift_after(rig.sim, &rig.tag, step / 2, step % 2 != 0, &rig.tag);
        CHECK_OK(rig_dump(&rig), rig.error);
        rig_check_pages(&rig, 43);
    }
    rig_close(&rig);
}

/* False once the write no longer needs that many commands. */
static bool write_through_dropout(const struct sim_tag *tag, unsigned commands, bool answer_lost)
{
    const struct change change = {CHANGE_TOY, .toy = &rig_ghost_trap};
    struct nfcgw_plan *plan = NULL;
    struct rig rig = {.tag = *tag};

    rig_open(&rig, &standard);
    check_context("after %u commands, answer lost %d", commands, answer_lost);
    CHECK_OK(plan_make(rig.reader, NULL, &change, &plan, &rig.error), rig.error);
    const unsigned before = sim_counters(rig.sim).tag_commands;
    sim_lift_after(rig.sim, &rig.tag, commands, answer_lost, &rig.tag);
    CHECK_OK(nfcgw_apply(rig.reader, plan, &rig.error), rig.error);
    const bool struck = sim_counters(rig.sim).tag_commands - before > commands;
    CHECK_OK(rig_dump(&rig), rig.error);
    CHECK_TEXT(nfcgw_image_toy(rig.image).name, "Ghost Trap");
    nfcgw_plan_free(plan);
    rig_close(&rig);
    return struck;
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

    rig_genuine_toy(&tag, &old);
    write_through_every_dropout(&tag);
}

Test(toypad_contact, a_write_to_a_blank_tag_survives_a_dropout_at_any_command)
{
    struct sim_tag tag;

    sim_tag_new(&tag, CHIP_NTAG213, &rig_uid);
    write_through_every_dropout(&tag);
}

/* The tag comes back at index 1, and the driver hears nothing of it. */
Test(toypad_contact, a_dump_survives_the_loss_of_both_events_of_a_dropout)
{
    struct sim_tag other;
    struct rig rig;

    rig_genuine_toy(&rig.tag, &rig_chell);
    rig_filled_tag(&other, CHIP_NTAG213, &rig_other_uid);
    rig_open(&rig, &standard);
    nfcgw_options_choose(rig.options, &rig_uid, NFCGW_PAD_NONE);
    sim_set_faults(rig.sim, &(struct sim_faults){.drop = 1000});
    sim_lift(rig.sim, &rig.tag);
    CHECK(sim_place(rig.sim, &other, NFCGW_PAD_LEFT));
    CHECK(sim_place(rig.sim, &rig.tag, NFCGW_PAD_CENTER));
    sim_lift(rig.sim, &other);
    sim_set_faults(rig.sim, &(struct sim_faults){0});
    CHECK_OK(rig_dump(&rig), rig.error);
    rig_check_pages(&rig, 43);
    rig_close(&rig);
}

Test(toypad_contact, finds_its_toy_after_a_wake_has_swapped_the_indexes)
{
    struct sim_tag other;
    struct nfcgw_tags tags;
    struct rig rig;

    rig_genuine_toy(&rig.tag, &rig_chell);
    sim_tag_open_toy(&other, CHIP_NTAG213, &rig_other_uid, &rig_ghost_trap);
    rig_open(&rig, &(struct rig_kind){"toypad", "ghost"});
    CHECK(sim_place(rig.sim, &other, NFCGW_PAD_LEFT));
    nfcgw_options_choose(rig.options, &rig_uid, NFCGW_PAD_NONE);
    CHECK_OK(nfcgw_tags(rig.reader, &tags, &rig.error), rig.error);

    const struct nfcgw_call call = reader_call(&rig.error);
    CHECK_OK(toypad_wake(rig.reader->device, &call), rig.error);
    CHECK_OK(nfcgw_dump(rig.reader, &tags.tag[0], &rig.image, &rig.error), rig.error);
    rig_check_pages(&rig, 43);
    rig_close(&rig);
}
