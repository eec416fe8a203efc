/* Which passwords reach a tag, and how often. */
#include <string.h>

#include "core/reader/reader.h"
#include "tests/support/changes.h"

SUITE(unlock);

enum {
    ONE_ATTEMPT = ACCESS_PROT | 1,
};

/* A toy pad sends its own password with the first read, and nothing can stop that. */
static unsigned unasked(const struct reader_kind *kind)
{
    return reader_is(kind, "toypad") ? 1 : 0;
}

static void open_protected(struct reader_fixture *fixture, const struct reader_kind *kind,
                           uint8_t access)
{
    fixture_filled_tag(&fixture->tag, CHIP_NTAG215, &fixture_uid);
    fixture_protect(&fixture->tag, "11223344", 0x10, access);
    fixture_open(fixture, kind);
}

ON_MAIN_READERS(unlock, sends_a_foreign_tag_nothing_unasked)
{
    struct reader_fixture fixture;

    open_protected(&fixture, kind, ACCESS_PROT | 7);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_STATUS(fixture_info(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_EQ(nfcgw_image_auth(fixture.image),
             reader_can_unlock(kind) ? NFCGW_AUTH_NO_PASSWORD : NFCGW_AUTH_UNSUPPORTED);
    CHECK_STATUS(fixture_write(&fixture, 0x20, "01020304"), NFCGW_ERR_PASSWORD, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_seen, unasked(kind));
}

ON_MAIN_READERS(unlock, uses_the_given_password)
{
    struct reader_fixture fixture;

    open_protected(&fixture, kind, ONE_ATTEMPT);
    fixture_give_password(&fixture, "11223344");
    CHECK_STATUS(fixture_dump(&fixture), reader_can_unlock(kind) ? NFCGW_OK : NFCGW_ERR_PASSWORD,
                 fixture.error);
    fixture_check_pages(&fixture, reader_can_unlock(kind) ? 133 : 0x10);
    CHECK_EQ(nfcgw_image_auth(fixture.image),
             reader_can_unlock(kind) ? NFCGW_AUTH_OK : NFCGW_AUTH_UNSUPPORTED);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_refused, 0);
}

ON_MAIN_READERS(unlock, never_repeats_a_refused_password)
{
    struct reader_fixture fixture;

    open_protected(&fixture, kind, ACCESS_PROT | 2);
    fixture_give_password(&fixture, "DEADBEEF");
    for (int round = 0; round < 3; round++) {
        CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
        CHECK_EQ(nfcgw_image_auth(fixture.image),
                 reader_can_unlock(kind) ? NFCGW_AUTH_REJECTED : NFCGW_AUTH_UNSUPPORTED);
        fixture_check_pages(&fixture, 0x10);
    }
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_seen, reader_can_unlock(kind) ? 1 : 0);
}

ON_MAIN_READERS(unlock, never_repeats_a_password_whose_reply_was_lost)
{
    for (unsigned nth = 1; nth <= 12 && reader_can_unlock(kind); nth++) {
        struct reader_fixture fixture;

        open_protected(&fixture, kind, ACCESS_PROT | 7);
        fixture_give_password(&fixture, "DEADBEEF");
        sim_fault_reply(fixture.sim, nth, SIM_FAULT_CORRUPT);
        CHECK(fixture_dump(&fixture) != NFCGW_OK);
        CHECK(fixture_dump(&fixture) != NFCGW_OK);
        fixture_close(&fixture);
        CHECK_EQ(fixture.tag.passwords_seen, 1);
    }
}

ON_MAIN_READERS(unlock, sends_none_when_told_so)
{
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_open(&fixture, kind);
    nfcgw_options_set_password(fixture.options, NFCGW_PASSWORD_NONE, NULL);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_EQ(nfcgw_image_toy(fixture.image).kind, NFCGW_TOY_LOCKED);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_seen, 0);
}

ON_MAIN_READERS(unlock, says_when_a_toy_has_another_password)
{
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_set_page(&fixture.tag, 0x2B, "11223344");
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_HAS(fixture.error.message,
              reader_can_unlock(kind) ? "refused its LEGO password" : "cannot");
    fixture_check_pages(&fixture, 0x1E);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_seen, reader_can_unlock(kind) ? 2 + unasked(kind) : 0);
}

ON_MAIN_READERS(unlock, guesses_the_factory_password_only_without_a_limit)
{
    for (uint8_t limit = 0; limit <= 3; limit += 3) {
        const bool guesses = limit == 0 && reader_can_unlock(kind);
        struct reader_fixture fixture;

        fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
        fixture_protect(&fixture.tag, "FFFFFFFF", 0x10, limit);
        fixture_open(&fixture, kind);
        CHECK_STATUS(fixture_write(&fixture, 0x20, "01020304"),
                     guesses ? NFCGW_OK : NFCGW_ERR_PASSWORD, fixture.error);
        fixture_close(&fixture);
        CHECK_EQ(fixture.tag.writes_done, guesses);
        if (!guesses)
            CHECK_EQ(fixture.tag.passwords_seen, unasked(kind));
    }
}

/* Lifts the tag during a dump and puts it back. False when the dump was over before that. */
static bool interrupt_dump(struct reader_fixture *fixture, unsigned commands, bool answer_lost)
{
    struct nfcgw_uid uid;

    check_context("%s, lifted after %u", fixture->reader->driver->name, commands);
    CHECK_OK(nfcgw_uid(fixture->reader, &uid, &fixture->error), fixture->error);
    sim_lift_after(fixture->sim, &fixture->tag, commands, answer_lost, NULL);
    if (fixture_dump(fixture) != NFCGW_ERR_TAG_LOST)
        return false;
    CHECK(sim_place(fixture->sim, &fixture->tag, NFCGW_PAD_CENTER));
    return true;
}

static void open_small_protected(struct reader_fixture *fixture, const struct reader_kind *kind,
                                 const char *given)
{
    fixture_filled_tag(&fixture->tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&fixture->tag, "11223344", 0x12, ACCESS_PROT | 7);
    fixture_open(fixture, kind);
    fixture_give_password(fixture, given);
}

ON_MAIN_READERS(unlock, a_right_password_still_works_after_the_tag_was_lifted)
{
    bool interrupted = reader_can_unlock(kind);

    for (unsigned commands = 1; interrupted; commands++) {
        struct reader_fixture fixture;

        open_small_protected(&fixture, kind, "11223344");
        interrupted = interrupt_dump(&fixture, commands, false);
        /* A pad sends the password and a read as one, and does not tell which of them failed. */
        const bool unknown = reader_is(kind, "toypad") && fixture.tag.passwords_seen == 1;
        if (interrupted && fixture_dump(&fixture) != NFCGW_OK)
            CHECKF(unknown && strstr(fixture.error.message, "unknown whether") != NULL, "%s",
                   fixture.error.message);
        fixture_close(&fixture);
        CHECK(interrupted || fixture.tag.passwords_seen > 0);
    }
}

ON_MAIN_READERS(unlock, a_password_that_has_worked_is_not_blocked_by_a_lift)
{
    bool interrupted = reader_can_unlock(kind);
    struct reader_fixture fixture;

    if (!interrupted)
        return;
    open_small_protected(&fixture, kind, "11223344");
    for (unsigned commands = 1; interrupted; commands++) {
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        interrupted = interrupt_dump(&fixture, commands, true);
    }
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_refused, 0);
}

ON_MAIN_READERS(unlock, a_password_that_got_no_answer_is_neither_repeated_nor_called_refused)
{
    bool interrupted = reader_can_unlock(kind);
    unsigned unknown = 0;

    for (unsigned commands = 1; interrupted; commands++) {
        struct reader_fixture fixture;

        open_small_protected(&fixture, kind, "DEADBEEF");
        interrupted = interrupt_dump(&fixture, commands, true);
        if (interrupted) {
            CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
            unknown += strstr(fixture.error.message, "unknown whether") != NULL &&
                       nfcgw_image_auth(fixture.image) != NFCGW_AUTH_REJECTED;
        }
        fixture_close(&fixture);
        CHECK_EQ(fixture.tag.passwords_seen, 1);
    }
    CHECK_EQ(unknown, reader_can_unlock(kind));
}

/* The reader's driver, but the tag misses one password, or the reply to one is lost. */
static struct nfcgw_driver flaky;
static const struct nfcgw_driver *sound;
static enum nfcgw_status failure;

static enum nfcgw_status fail_once(enum nfcgw_status status)
{
    if (failure != NFCGW_OK)
        status = failure;
    failure = NFCGW_OK;
    return status;
}

static enum nfcgw_status read_flakily(struct nfcgw_device *device, const struct nfcgw_call *call,
                                      const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                      struct nfcgw_answer *answer)
{
    return fail_once(sound->read_pages(device, call, tag, first, count, answer));
}

static enum nfcgw_status authenticate_flakily(struct nfcgw_device *device,
                                              const struct nfcgw_call *call,
                                              const struct nfcgw_tag *tag,
                                              const uint8_t password[NFCGW_PASSWORD_SIZE])
{
    return fail_once(sound->authenticate(device, call, tag, password));
}

static void fail_first_password(struct reader_fixture *fixture, enum nfcgw_status status)
{
    sound = fixture->reader->driver;
    flaky = *sound;
    if (sound->authenticate != NULL)
        flaky.authenticate = authenticate_flakily;
    else
        flaky.read_pages = read_flakily;
    fixture->reader->driver = &flaky;
    failure = status;
}

ON_MAIN_READERS(unlock, a_genuine_toy_gets_its_password_again_after_one_refusal)
{
    struct reader_fixture fixture;

    if (!reader_can_unlock(kind))
        cr_skip_test("this reader cannot send a password");
    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_open(&fixture, kind);
    fail_first_password(&fixture, NFCGW_ERR_REFUSED);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK_EQ(failure, NFCGW_OK);
    fixture_check_pages(&fixture, 43);
    fixture_close(&fixture);
}

ON_MAIN_READERS(unlock, a_protected_page_shows_that_a_password_with_a_lost_reply_was_right)
{
    struct reader_fixture fixture;

    if (!reader_can_unlock(kind) || reader_is(kind, "toypad"))
        cr_skip_test("this reader cannot send a password apart from a read");
    open_small_protected(&fixture, kind, "11223344");
    fail_first_password(&fixture, NFCGW_ERR_SILENT);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK_EQ(failure, NFCGW_OK);
    fixture_check_pages(&fixture, 43);
    fixture_close(&fixture);
}
