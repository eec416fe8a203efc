/* Which passwords reach a tag, and how often. */
#include <string.h>

#include "core/reader/reader.h"
#include "tests/support/changes.h"

SUITE(unlock);

enum {
    ONE_ATTEMPT = ACCESS_PROT | 1,
};

/* A toy pad sends its own password with the first read, and nothing can stop that. */
static unsigned unasked(const struct rig_kind *kind)
{
    return rig_is(kind, "toypad") ? 1 : 0;
}

static void open_protected(struct rig *rig, const struct rig_kind *kind, uint8_t access)
{
    rig_filled_tag(&rig->tag, CHIP_NTAG215, &rig_uid);
    rig_protect(&rig->tag, "11223344", 0x10, access);
    rig_open(rig, kind);
}

ON_MAIN_READERS(unlock, sends_a_foreign_tag_nothing_unasked)
{
    struct rig rig;

    open_protected(&rig, kind, ACCESS_PROT | 7);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
    CHECK_STATUS(rig_info(&rig), NFCGW_ERR_PASSWORD, rig.error);
    CHECK_EQ(nfcgw_image_auth(rig.image),
             rig_can_unlock(kind) ? NFCGW_AUTH_NO_PASSWORD : NFCGW_AUTH_UNSUPPORTED);
    CHECK_STATUS(rig_write(&rig, 0x20, "01020304"), NFCGW_ERR_PASSWORD, rig.error);
    rig_close(&rig);
    CHECK_EQ(rig.tag.passwords_seen, unasked(kind));
}

ON_MAIN_READERS(unlock, uses_the_given_password)
{
    struct rig rig;

    open_protected(&rig, kind, ONE_ATTEMPT);
    rig_give_password(&rig, "11223344");
    CHECK_STATUS(rig_dump(&rig), rig_can_unlock(kind) ? NFCGW_OK : NFCGW_ERR_PASSWORD, rig.error);
    rig_check_pages(&rig, rig_can_unlock(kind) ? 133 : 0x10);
    CHECK_EQ(nfcgw_image_auth(rig.image),
             rig_can_unlock(kind) ? NFCGW_AUTH_OK : NFCGW_AUTH_UNSUPPORTED);
    rig_close(&rig);
    CHECK_EQ(rig.tag.passwords_refused, 0);
}

ON_MAIN_READERS(unlock, never_repeats_a_refused_password)
{
    struct rig rig;

    open_protected(&rig, kind, ACCESS_PROT | 2);
    rig_give_password(&rig, "DEADBEEF");
    for (int round = 0; round < 3; round++) {
        CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
        CHECK_EQ(nfcgw_image_auth(rig.image),
                 rig_can_unlock(kind) ? NFCGW_AUTH_REJECTED : NFCGW_AUTH_UNSUPPORTED);
        rig_check_pages(&rig, 0x10);
    }
    rig_close(&rig);
    CHECK_EQ(rig.tag.passwords_seen, rig_can_unlock(kind) ? 1 : 0);
}

ON_MAIN_READERS(unlock, never_repeats_a_password_whose_reply_was_lost)
{
    for (unsigned nth = 1; nth <= 12 && rig_can_unlock(kind); nth++) {
        struct rig rig;

        open_protected(&rig, kind, ACCESS_PROT | 7);
        rig_give_password(&rig, "DEADBEEF");
        sim_fault_reply(rig.sim, nth, SIM_FAULT_CORRUPT);
        CHECK(rig_dump(&rig) != NFCGW_OK);
        CHECK(rig_dump(&rig) != NFCGW_OK);
        rig_close(&rig);
        CHECK_EQ(rig.tag.passwords_seen, 1);
    }
}

ON_MAIN_READERS(unlock, sends_none_when_told_so)
{
    struct rig rig;

    rig_genuine_toy(&rig.tag, &rig_chell);
    rig_open(&rig, kind);
    nfcgw_options_set_password(rig.options, NFCGW_PASSWORD_NONE, NULL);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
    CHECK_EQ(nfcgw_image_toy(rig.image).kind, NFCGW_TOY_LOCKED);
    rig_close(&rig);
    CHECK_EQ(rig.tag.passwords_seen, 0);
}

ON_MAIN_READERS(unlock, says_when_a_toy_has_another_password)
{
    struct rig rig;

    rig_genuine_toy(&rig.tag, &rig_chell);
    rig_set_page(&rig.tag, 0x2B, "11223344");
    rig_open(&rig, kind);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
    CHECK_HAS(rig.error.message, rig_can_unlock(kind) ? "refused its LEGO password" : "cannot");
    rig_check_pages(&rig, 0x1E);
    rig_close(&rig);
    CHECK_EQ(rig.tag.passwords_seen, rig_can_unlock(kind) ? 2 + unasked(kind) : 0);
}

ON_MAIN_READERS(unlock, guesses_the_factory_password_only_without_a_limit)
{
    for (uint8_t limit = 0; limit <= 3; limit += 3) {
        const bool guesses = limit == 0 && rig_can_unlock(kind);
        struct rig rig;

        rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
        rig_protect(&rig.tag, "FFFFFFFF", 0x10, limit);
        rig_open(&rig, kind);
        CHECK_STATUS(rig_write(&rig, 0x20, "01020304"), guesses ? NFCGW_OK : NFCGW_ERR_PASSWORD,
                     rig.error);
        rig_close(&rig);
        CHECK_EQ(rig.tag.writes_done, guesses);
        if (!guesses)
            CHECK_EQ(rig.tag.passwords_seen, unasked(kind));
    }
}

/* Lifts the tag during a dump and puts it back. False when the dump was over before that. */
static bool interrupt_dump(struct rig *rig, unsigned commands, bool answer_lost)
{
    struct nfcgw_uid uid;

    check_context("%s, lifted after %u", rig->reader->driver->name, commands);
    CHECK_OK(nfcgw_uid(rig->reader, &uid, &rig->error), rig->error);
    sim_lift_after(rig->sim, &rig->tag, commands, answer_lost, NULL);
    if (rig_dump(rig) != NFCGW_ERR_TAG_LOST)
        return false;
    CHECK(sim_place(rig->sim, &rig->tag, NFCGW_PAD_CENTER));
    return true;
}

static void open_small_protected(struct rig *rig, const struct rig_kind *kind, const char *given)
{
    rig_filled_tag(&rig->tag, CHIP_NTAG213, &rig_uid);
    rig_protect(&rig->tag, "11223344", 0x12, ACCESS_PROT | 7);
    rig_open(rig, kind);
    rig_give_password(rig, given);
}

ON_MAIN_READERS(unlock, a_right_password_still_works_after_the_tag_was_lifted)
{
    bool interrupted = rig_can_unlock(kind);

    for (unsigned commands = 1; interrupted; commands++) {
        struct rig rig;

        open_small_protected(&rig, kind, "11223344");
        interrupted = interrupt_dump(&rig, commands, false);
        /* A pad sends the password and a read as one, and does not tell which of them failed. */
        const bool unknown = rig_is(kind, "toypad") && rig.tag.passwords_seen == 1;
        if (interrupted && rig_dump(&rig) != NFCGW_OK)
            CHECKF(unknown && strstr(rig.error.message, "unknown whether") != NULL, "%s",
                   rig.error.message);
        rig_close(&rig);
        CHECK(interrupted || rig.tag.passwords_seen > 0);
    }
}

ON_MAIN_READERS(unlock, a_password_that_has_worked_is_not_blocked_by_a_lift)
{
    bool interrupted = rig_can_unlock(kind);
    struct rig rig;

    if (!interrupted)
        return;
    open_small_protected(&rig, kind, "11223344");
    for (unsigned commands = 1; interrupted; commands++) {
        CHECK_OK(rig_dump(&rig), rig.error);
        interrupted = interrupt_dump(&rig, commands, true);
    }
    rig_close(&rig);
    CHECK_EQ(rig.tag.passwords_refused, 0);
}

ON_MAIN_READERS(unlock, a_password_that_got_no_answer_is_neither_repeated_nor_called_refused)
{
    bool interrupted = rig_can_unlock(kind);
    unsigned unknown = 0;

    for (unsigned commands = 1; interrupted; commands++) {
        struct rig rig;

        open_small_protected(&rig, kind, "DEADBEEF");
        interrupted = interrupt_dump(&rig, commands, true);
        if (interrupted) {
            CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
            unknown += strstr(rig.error.message, "unknown whether") != NULL &&
                       nfcgw_image_auth(rig.image) != NFCGW_AUTH_REJECTED;
        }
        rig_close(&rig);
        CHECK_EQ(rig.tag.passwords_seen, 1);
    }
    CHECK_EQ(unknown, rig_can_unlock(kind));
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

static void fail_first_password(struct rig *rig, enum nfcgw_status status)
{
    sound = rig->reader->driver;
    flaky = *sound;
    if (sound->authenticate != NULL)
        flaky.authenticate = authenticate_flakily;
    else
        flaky.read_pages = read_flakily;
    rig->reader->driver = &flaky;
    failure = status;
}

ON_MAIN_READERS(unlock, a_genuine_toy_gets_its_password_again_after_one_refusal)
{
    struct rig rig;

    if (!rig_can_unlock(kind))
        return;
    rig_genuine_toy(&rig.tag, &rig_chell);
    rig_open(&rig, kind);
    fail_first_password(&rig, NFCGW_ERR_REFUSED);
    CHECK_OK(rig_dump(&rig), rig.error);
    CHECK_EQ(failure, NFCGW_OK);
    rig_check_pages(&rig, 43);
    rig_close(&rig);
}

ON_MAIN_READERS(unlock, a_protected_page_shows_that_a_password_with_a_lost_reply_was_right)
{
    struct rig rig;

    if (!rig_can_unlock(kind) || rig_is(kind, "toypad"))
        return;
    open_small_protected(&rig, kind, "11223344");
    fail_first_password(&rig, NFCGW_ERR_SILENT);
    CHECK_OK(rig_dump(&rig), rig.error);
    CHECK_EQ(failure, NFCGW_OK);
    rig_check_pages(&rig, 43);
    rig_close(&rig);
}
