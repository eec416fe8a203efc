/* A plan that is made on one reader and applied on another, which has other abilities. */
#include "tests/support/changes.h"

SUITE(other_reader);

static const struct change page_write = {CHANGE_PAGE, 0x20, (const uint8_t *)"page", .length = 4};

/* `rig` is open on the planning reader, and ends closed. */
static enum nfcgw_status apply_on(struct rig *rig, const struct rig_kind *kind,
                                  const struct change *change)
{
    struct nfcgw_plan *plan = NULL;

    CHECK_OK(plan_make(rig->reader, NULL, change, &plan, &rig->error), rig->error);
    rig_close(rig);
    rig_open(rig, kind);

    const enum nfcgw_status status = nfcgw_apply(rig->reader, plan, &rig->error);
    nfcgw_plan_free(plan);
    rig_close(rig);
    CHECK_EQ(rig->tag.writes_done > 0, status == NFCGW_OK);
    CHECK_EQ(rig->tag.passwords_refused, 0);
    return status;
}

ON_MAIN_READERS(other_reader, a_plan_that_needs_a_password)
{
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_protect(&rig.tag, "11223344", 0x10, ACCESS_PROT | 1);
    rig_open(&rig, &(struct rig_kind){"sl500", "F"});
    rig_give_password(&rig, "11223344");
    const enum nfcgw_status status = apply_on(&rig, kind, &page_write);
    CHECK_STATUS(status, rig_can_unlock(kind) ? NFCGW_OK : NFCGW_ERR_UNSUPPORTED, rig.error);
    if (status != NFCGW_OK)
        CHECK_HAS(rig.error.message, "password");
}

ON_MAIN_READERS(other_reader, a_plan_whose_password_no_page_needs)
{
    struct rig rig;

    sim_tag_open_toy(&rig.tag, CHIP_NTAG213, &rig_uid, &rig_chell);
    rig_open(&rig, rig_main_kind("toypad"));
    CHECK_OK(apply_on(&rig, kind, &page_write), rig.error);
}

ON_MAIN_READERS(other_reader, a_plan_for_a_classic_card)
{
    const bool able = rig_is(kind, "sl500") || rig_is(kind, "libnfc");
    const uint8_t block[NFCGW_BLOCK_SIZE] = {0x42};
    struct rig rig;

    sim_tag_new(&rig.tag, CHIP_CLASSIC_MINI, &(struct nfcgw_uid){4, {1, 2, 3, 4}});
    rig_open(&rig, &(struct rig_kind){"sl500", "F"});
    CHECK_STATUS(
        apply_on(&rig, kind, &(struct change){CHANGE_PAGE, 4, block, .length = sizeof(block)}),
        able ? NFCGW_OK : NFCGW_ERR_UNSUPPORTED, rig.error);
}

Test(other_reader, a_plan_that_would_shut_the_reader_out)
{
    struct rig rig;

    sim_tag_new(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_open(&rig, &(struct rig_kind){"sl500", "F"});
    CHECK_STATUS(apply_on(&rig, rig_main_kind("cvend"),
                          &(struct change){CHANGE_PROTECT, 4, .bytes = (const uint8_t *)"word"}),
                 NFCGW_ERR_GUARDED, rig.error);
}

ON_MAIN_READERS(other_reader, a_plan_that_needs_an_ultralight_c_key)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    struct rig rig;

    sim_tag_new(&rig.tag, CHIP_ULTRALIGHT_C, &rig_uid);
    sim_tag_page(&rig.tag, ULTRALIGHT_C_AUTH0_PAGE)[0] = 0x12;
    rig_open(&rig, rig_main_kind("cvend"));
    CHECK_OK(nfcgw_keys_add(keys, (const uint8_t *)"IEMKAERB!NACUOYF", NFCGW_ULTRALIGHT_KEY_SIZE,
                            &rig.error),
             rig.error);
    nfcgw_options_set_keys(rig.options, keys);
    CHECK_STATUS(apply_on(&rig, kind, &page_write),
                 rig_is(kind, "cvend") ? NFCGW_OK : NFCGW_ERR_UNSUPPORTED, rig.error);
    nfcgw_keys_free(keys);
}
