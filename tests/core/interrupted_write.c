/* Every kind of write, with the tag lifted before and during each command that it sends. */
#include <string.h>

#include "tag/lego/lego.h"
#include "tag/ndef/ndef.h"
#include "tests/support/changes.h"
#include "tests/support/run.h"

SUITE(interrupted_write);

#define OLD_PASSWORD "11223344"
#define NEW_PASSWORD "55667788"

enum {
    STRIDE = 6, /* drivers wait up to 3 s for a lifted tag, so the steps run in parallel */
};

struct scenario {
    const struct reader_kind *kind;
    struct sim_tag tag;
    struct change change;
    void (*check_between)(
        struct sim_tag *tag); /* optional: checks the tag after each interruption */
};

static void open_with_password(struct reader_fixture *fixture, const struct scenario *scenario,
                               const struct sim_tag *tag, const char *password)
{
    fixture->tag = *tag;
    fixture_open(fixture, scenario->kind);
    if (scenario->change.kind == CHANGE_PROTECT || scenario->change.kind == CHANGE_UNPROTECT)
        fixture_give_password(fixture, password);
}

static bool same_memory(const struct sim_tag *a, const struct sim_tag *b, size_t length)
{
    return memcmp(a->memory, b->memory, length) == 0;
}

/* Follows the error's advice: repeats the write, with the new password if need be. */
static void check_finishes(const struct scenario *scenario, const struct sim_tag *interrupted,
                           const struct sim_tag *finished, const char *message)
{
    struct reader_fixture fixture;

    open_with_password(&fixture, scenario, interrupted, OLD_PASSWORD);
    enum nfcgw_status status = fixture_change(&fixture, &scenario->change);
    if (status == NFCGW_ERR_PASSWORD) {
        CHECK_HAS(message, "the new password");
        fixture_give_password(&fixture, NEW_PASSWORD);
        status = fixture_change(&fixture, &scenario->change);
    }
    CHECK_OK(status, fixture.error);
    fixture_close(&fixture);
    CHECK(same_memory(&fixture.tag, finished, sizeof(finished->memory)));
}

static void check_restores(const struct scenario *scenario, const struct sim_tag *interrupted,
                           const char *backup)
{
    const struct sim_chip *chip = interrupted->chip;
    const size_t page_size = chip->family == NFCGW_FAMILY_CLASSIC ? 16 : 4;
    struct nfcgw_image *source = NULL;
    struct reader_fixture fixture;

    open_with_password(&fixture, scenario, interrupted, OLD_PASSWORD);
    CHECK_OK(nfcgw_image_load(&source, backup, &fixture.error), fixture.error);
    CHECK_OK(fixture_change(&fixture, &(struct change){.kind = CHANGE_RESTORE, .source = source}),
             fixture.error);
    nfcgw_image_free(source);
    fixture_close(&fixture);
    CHECK(same_memory(&fixture.tag, &scenario->tag, chip->user_end * page_size));
}

/* Lifts the tag after `commands` commands. Returns false if the write finished before that. */
static bool lift_during_write(const struct scenario *scenario, const struct sim_tag *finished,
                              unsigned commands, bool answer_lost)
{
    const struct path backups = scratch_path(text_printf("backups-%u-%d", commands, answer_lost));
    const bool config_only =
        scenario->change.kind == CHANGE_PROTECT || scenario->change.kind == CHANGE_UNPROTECT;
    struct nfcgw_plan *plan = NULL;
    struct reader_fixture fixture;

    open_with_password(&fixture, scenario, &scenario->tag, OLD_PASSWORD);
    nfcgw_options_set_backups(fixture.options, backups.text);
    CHECK_OK(plan_make(fixture.reader, NULL, &scenario->change, &plan, &fixture.error),
             fixture.error);
    sim_lift_after(fixture.sim, &fixture.tag, commands, answer_lost, NULL);
    const enum nfcgw_status status = nfcgw_apply(fixture.reader, plan, &fixture.error);
    fixture_close(&fixture);

    check_context("%s, lifted after %u, answer lost %d", scenario->kind->driver, commands,
                  answer_lost);
    if (status != NFCGW_OK) {
        const bool unchanged = strstr(fixture.error.message, "unchanged") != NULL;

        CHECK_STATUS(status, NFCGW_ERR_TAG_LOST, fixture.error);
        CHECK(!unchanged || same_memory(&fixture.tag, &scenario->tag, sizeof(fixture.tag.memory)));
        if (scenario->check_between != NULL)
            scenario->check_between(&fixture.tag);
        check_finishes(scenario, &fixture.tag, finished, fixture.error.message);
        if (!unchanged && !config_only) {
            CHECK(nfcgw_error_has_hint(&fixture.error, NFCGW_HINT_RESTORE_BACKUP));
            check_restores(scenario, &fixture.tag, nfcgw_plan_backup(plan));
        }
    }
    nfcgw_plan_free(plan);
    return status != NFCGW_OK;
}

/* What the parallel parts of lift_at_every_step work on. */
static struct {
    const struct scenario *scenario;
    struct sim_tag finished;
} shared;

/* Each pair of parts takes every STRIDEth command: one loses the last answer, one does not. */
static void lift_at_some_steps(size_t part)
{
    const bool answer_lost = part % 2 != 0;
    unsigned commands = (unsigned)(part / 2);

    while (lift_during_write(shared.scenario, &shared.finished, commands, answer_lost))
        commands += STRIDE;
    CHECK(commands > shared.finished.writes_done);
}

static void lift_at_every_step(const struct scenario *scenario)
{
    struct reader_fixture finished;

    open_with_password(&finished, scenario, &scenario->tag, OLD_PASSWORD);
    CHECK_OK(fixture_change(&finished, &scenario->change), finished.error);
    fixture_close(&finished);
    CHECK(finished.tag.writes_done > 0);

    shared.scenario = scenario;
    shared.finished = finished.tag;
    run_in_parallel(2 * (size_t)STRIDE, lift_at_some_steps);
    shared.scenario = NULL;
}

ON_MAIN_READERS(interrupted_write, a_raw_page)
{
    struct scenario scenario = {
        .kind = kind,
        .change = {.kind = CHANGE_PAGE, .page = 8, .bytes = (const uint8_t *)"page", .length = 4}};

    fixture_filled_tag(&scenario.tag, CHIP_NTAG213, &fixture_uid);
    lift_at_every_step(&scenario);
}

ON_MAIN_READERS(interrupted_write, a_character_onto_a_blank_tag)
{
    struct scenario scenario = {.kind = kind,
                                .change = {.kind = CHANGE_TOY, .toy = &fixture_chell}};

    sim_tag_new(&scenario.tag, CHIP_NTAG213, &fixture_uid);
    lift_at_every_step(&scenario);
}

static void check_no_foreign_upgrades(struct sim_tag *tag)
{
    const struct nfcgw_image image = image_of_tag(tag);
    const struct nfcgw_toy toy = lego_decode(&image);

    CHECK(toy.id == 1006 || (toy.id == fixture_ghost_trap.id && toy.upgrades == 0));
}

ON_MAIN_READERS(interrupted_write, another_vehicle_onto_a_disc)
{
    const struct nfcgw_toy old = {.kind = NFCGW_TOY_VEHICLE, .id = 1006, .upgrades = 0xCF41E4B1B1};
    struct scenario scenario = {.kind = kind,
                                .change = {.kind = CHANGE_TOY, .toy = &fixture_ghost_trap},
                                .check_between = check_no_foreign_upgrades};

    if (reader_can_unlock(kind))
        fixture_genuine_toy(&scenario.tag, &old);
    else
        sim_tag_open_toy(&scenario.tag, CHIP_NTAG213, &fixture_uid, &old);
    lift_at_every_step(&scenario);
}

ON_MAIN_READERS(interrupted_write, a_restore)
{
    struct scenario scenario = {.kind = kind, .change.kind = CHANGE_RESTORE};
    struct sim_tag other;

    sim_tag_open_toy(&other, CHIP_NTAG213, &fixture_other_uid, &fixture_chell);
    fixture_set_page(&other, 0x10, "01020304");
    const struct nfcgw_image source = image_of_tag(&other);
    scenario.change.source = &source;
    sim_tag_new(&scenario.tag, CHIP_NTAG213, &fixture_uid);
    lift_at_every_step(&scenario);
}

ON_MAIN_READERS(interrupted_write, a_restore_of_classic_blocks)
{
    struct scenario scenario = {.kind = kind, .change.kind = CHANGE_RESTORE};
    struct sim_tag other;

    skip_unless(reader_has_classic(kind), "the reader cannot write Classic cards");
    sim_tag_new(&scenario.tag, CHIP_CLASSIC_MINI, &(struct nfcgw_uid){4, {1, 2, 3, 4}});
    sim_tag_new(&other, CHIP_CLASSIC_MINI, &(struct nfcgw_uid){4, {5, 6, 7, 8}});
    other.memory[2 * NFCGW_BLOCK_SIZE] = other.memory[4 * NFCGW_BLOCK_SIZE] = 0x42;
    const struct nfcgw_image source = image_of_tag(&other);
    scenario.change.source = &source;
    lift_at_every_step(&scenario);
}

static void check_valid_message(struct sim_tag *tag)
{
    const char *text = message_of_tag(tag);

    CHECK(text != NULL);
    CHECKF(text[0] == '\0' || strcmp(text, "old") == 0 || strcmp(text, "newer") == 0,
           "the message is <%s>", text);
}

ON_MAIN_READERS(interrupted_write, a_message)
{
    const struct bytes message = from_hex("D101085402656E6E65776572");
    struct scenario scenario = {
        .kind = kind,
        .change = {.kind = CHANGE_NDEF, .bytes = message.data, .length = message.length},
        .check_between = check_valid_message};

    sim_tag_new(&scenario.tag, CHIP_NTAG213, &fixture_uid);
    fixture_set_page(&scenario.tag, 5, "34030AD101065402656E6F6C64FE");
    lift_at_every_step(&scenario);
}

static void lift_config_change(const struct reader_kind *kind, enum change_kind change,
                               bool protected)
{
    const struct bytes password = from_hex(NEW_PASSWORD);
    struct scenario scenario = {
        .kind = kind, .change = {.kind = change, .page = 4, .bytes = password.data, .reads = true}};

    skip_unless(reader_can_unlock(kind), "the reader cannot send a password");
    fixture_filled_tag(&scenario.tag, CHIP_NTAG213, &fixture_uid);
    if (protected)
        fixture_protect(&scenario.tag, OLD_PASSWORD, 0x10, ACCESS_PROT | 2);
    lift_at_every_step(&scenario);
}

ON_MAIN_READERS(interrupted_write, protect)
{
    lift_config_change(kind, CHANGE_PROTECT, false);
}

ON_MAIN_READERS(interrupted_write, a_change_of_password)
{
    lift_config_change(kind, CHANGE_PROTECT, true);
}

ON_MAIN_READERS(interrupted_write, unprotect)
{
    lift_config_change(kind, CHANGE_UNPROTECT, true);
}
