/* Which passwords reach a tag, and how often. */
#include "tests/support/rig.h"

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
    CHECK_EQ(rig.tag.passwords_seen, rig_can_unlock(kind) ? 1 : 0);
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
