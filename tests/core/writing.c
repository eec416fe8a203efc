/* Raw writes: the guards, the backup and the read-back. */
#include <stdlib.h>

#include "tag/plans/guard.h"
#include "tag/plans/plan.h"
#include "tests/support/reader_fixture.h"

SUITE(writing);

static void open_filled(struct reader_fixture *fixture, const struct reader_kind *kind,
                        enum chip_type type)
{
    fixture_filled_tag(&fixture->tag, type, &fixture_uid);
    fixture_open(fixture, kind);
}

ON_MAIN_READERS(writing, needs_consent_outside_the_user_pages)
{
    static const unsigned pages[] = {0, 1, 2, 3, 0x28, 0x29, 0x2A, 0x2B, 0x2C};
    struct reader_fixture fixture;

    open_filled(&fixture, kind, CHIP_NTAG213);
    for (size_t i = 0; i < COUNT_OF(pages); i++) {
        CHECK_STATUS(fixture_write(&fixture, pages[i], "00000000"), NFCGW_ERR_GUARDED,
                     fixture.error);
        CHECK(nfcgw_error_has_hint(&fixture.error, NFCGW_HINT_IRREVERSIBLE));
    }
    CHECK_STATUS(fixture_write(&fixture, 0x2D, "00000000"), NFCGW_ERR_USAGE, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 0);
}

ON_MAIN_READERS(writing, the_config_pages_of_a_smaller_chip_are_user_pages)
{
    struct reader_fixture fixture;

    open_filled(&fixture, kind, CHIP_NTAG215);
    CHECK_OK(fixture_write(&fixture, 0x10, "01020304"), fixture.error);
    CHECK_OK(fixture_write(&fixture, 0x28, "01020304"), fixture.error);
    CHECK_OK(fixture_write(&fixture, 0x2B, "01020304"), fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 3);
}

ON_MAIN_READERS(writing, guards_the_dangerous_pages_of_every_possible_chip)
{
    struct reader_fixture fixture;

    /* An NTAG212 that hides its last pages has the size and container of nothing else. */
    fixture_filled_tag(&fixture.tag, CHIP_NTAG212, &fixture_uid);
    fixture_protect(&fixture.tag, "11223344", 0x25, ACCESS_PROT);
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_write(&fixture, 0x24, "FFFFFFFF"), NFCGW_ERR_GUARDED, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 0);
}

ON_MAIN_READERS(writing, reads_back_what_the_chip_should_hold_and_obeys_locks)
{
    struct reader_fixture fixture;

    open_filled(&fixture, kind, CHIP_NTAG213);
    nfcgw_options_set_irreversible(fixture.options, true);
    CHECK_OK(fixture_write(&fixture, 3, "0000000F"), fixture.error);
    CHECK_OK(fixture_write(&fixture, 2, "45FF2000"), fixture.error);
    CHECK_OK(fixture_write(&fixture, 0x28, "01000000"), fixture.error);
    CHECK_STATUS(fixture_write(&fixture, 5, "01020304"), NFCGW_ERR_GUARDED, fixture.error);
    CHECK_HAS(fixture.error.message, "locked for good");
    CHECK_STATUS(fixture_write(&fixture, 0x11, "01020304"), NFCGW_ERR_GUARDED, fixture.error);
    CHECK_STATUS(fixture_write(&fixture, 1, "45000000"), NFCGW_ERR_GUARDED, fixture.error);
    CHECK_HAS(fixture.error.message, "unchanged");
    fixture_close(&fixture);
    CHECK_HEX(sim_tag_page(&fixture.tag, 3), NFCGW_PAGE_SIZE, "E110120F");
    CHECK_EQ(fixture.tag.writes_done, 3);
}

ON_MAIN_READERS(writing, checks_a_password_by_using_it)
{
    struct nfcgw_plan *plan = NULL;
    struct reader_fixture fixture;

    open_filled(&fixture, kind, CHIP_NTAG213);
    nfcgw_options_set_irreversible(fixture.options, true);
    nfcgw_options_set_password(fixture.options, NFCGW_PASSWORD_NONE, NULL);
    CHECK_OK(nfcgw_plan_page(fixture.reader, NULL, 0x2B, from_hex("C0FFEE42").data, 4, &plan,
                             &fixture.error),
             fixture.error);
    CHECK_OK(nfcgw_apply(fixture.reader, plan, &fixture.error), fixture.error);
    CHECK_STATUS(nfcgw_apply(fixture.reader, plan, &fixture.error), NFCGW_ERR_USAGE, fixture.error);

    char *json = nfcgw_plan_json(plan);
    CHECK_HAS(json, "\"old\":null,\"new\":null");
    CHECK_HAS(json, reader_can_unlock(kind) ? "\"checked\":true" : "\"checked\":false");
    free(json);
    nfcgw_plan_free(plan);
    fixture_close(&fixture);
    CHECK_HEX(sim_tag_page(&fixture.tag, 0x2B), NFCGW_PAGE_SIZE, "C0FFEE42");
    CHECK_EQ(fixture.tag.passwords_seen > 0, reader_can_unlock(kind));
    CHECK_EQ(fixture.tag.passwords_refused, 0);
}

ON_MAIN_READERS(writing, writes_a_genuine_vehicle_only_with_its_password)
{
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_ghost_trap);
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_write(&fixture, 0x24, "E8030000"),
                 reader_can_unlock(kind) ? NFCGW_OK : NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_STATUS(fixture_write(&fixture, 0x1A, "00000000"), NFCGW_ERR_GUARDED, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, reader_can_unlock(kind));
}

ON_MAIN_READERS(writing, saves_a_backup_first_or_does_not_write)
{
    const struct path folder = scratch_path("state/backups");
    const struct path blocked = scratch_file("file", "");
    struct nfcgw_image *backup = NULL;
    struct nfcgw_plan *plan = NULL;
    struct reader_fixture fixture;

    open_filled(&fixture, kind, CHIP_NTAG213);
    nfcgw_options_set_backups(fixture.options, blocked.text);
    CHECK_STATUS(fixture_write(&fixture, 0x20, "01020304"), NFCGW_ERR_FAILED, fixture.error);
    CHECK_HAS(fixture.error.message, "no backup");

    nfcgw_options_set_backups(fixture.options, folder.text);
    CHECK_OK(nfcgw_plan_page(fixture.reader, NULL, 0x20, from_hex("01020304").data, 4, &plan,
                             &fixture.error),
             fixture.error);
    CHECK(nfcgw_plan_backup(plan) == NULL);
    CHECK_OK(nfcgw_apply(fixture.reader, plan, &fixture.error), fixture.error);
    CHECK_OK(nfcgw_image_load(&backup, nfcgw_plan_backup(plan), &fixture.error), fixture.error);
    CHECK(nfcgw_image_complete(backup));
    CHECK_HEX(nfcgw_image_page(backup, 0x20), NFCGW_PAGE_SIZE, "50205C31");
    nfcgw_image_free(backup);
    nfcgw_plan_free(plan);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 1);
}

ON_MAIN_READERS(writing, never_writes_to_a_tag_that_took_the_place_of_the_planned_one)
{
    struct nfcgw_plan *plan = NULL;
    struct sim_tag other;
    struct reader_fixture fixture;

    open_filled(&fixture, kind, CHIP_NTAG213);
    fixture_filled_tag(&other, CHIP_NTAG213, &fixture_other_uid);
    CHECK_OK(nfcgw_plan_page(fixture.reader, NULL, 0x20, from_hex("01020304").data, 4, &plan,
                             &fixture.error),
             fixture.error);
    sim_lift(fixture.sim, &fixture.tag);
    CHECK(sim_place(fixture.sim, &other, NFCGW_PAD_CENTER));
    CHECK_STATUS(nfcgw_apply(fixture.reader, plan, &fixture.error), NFCGW_ERR_TAG_LOST,
                 fixture.error);
    CHECK_HAS(fixture.error.message, "unchanged");
    nfcgw_plan_free(plan);
    fixture_close(&fixture);
    CHECK_EQ(other.writes_done, 0);
}

Test(writing, a_clone_that_answers_for_every_page_is_guarded_like_any_chip)
{
    static struct plan plan = {.before = {.tag.family = NFCGW_FAMILY_ULTRALIGHT}};
    static const uint8_t zeros[NFCGW_PAGE_SIZE];
    struct nfcgw_error error;

    for (unsigned page = 0; page < PAGES_MAX; page++)
        image_set_page(&plan.before, page, zeros);
    for (unsigned page = FIRST_USER_PAGE; page < PAGES_MAX; page++) {
        plan.count = 0;
        CHECK_OK(plan_raw(&plan, page, zeros, sizeof(zeros), &error), error);
        CHECK_STATUS(guard_plan(&plan, (struct consent){0}, &error),
                     page < FIRST_DYNAMIC_PAGE ? NFCGW_OK : NFCGW_ERR_GUARDED, error);
    }
    CHECK(guard_may_be_secret(&plan.before, 0x2B));
}

ON_MAIN_READERS(writing, does_not_mistake_user_data_for_authlim_0)
{
    struct reader_fixture fixture;

    /* The readable pages of this MF0UL21 look like an MF0UL11 with AUTH0 and AUTHLIM at zero. */
    sim_tag_new(&fixture.tag, CHIP_MF0UL21, &fixture_uid);
    fixture_set_page(&fixture.tag, 0x10, "00000000000000000000000000000000");
    fixture_protect(&fixture.tag, "11223344", 0x14, ACCESS_PROT | 3);
    fixture_open(&fixture, kind);
    fixture_dump(&fixture);
    const unsigned refused = fixture.tag.passwords_refused;
    fixture_write(&fixture, 4, "01020304");
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_refused, refused);
}
