/* A plan that is made on one reader and applied on another, which has other abilities. */
#include "tests/support/changes.h"

SUITE(other_reader);

static const struct change page_write = {CHANGE_PAGE, 0x20, (const uint8_t *)"page", .length = 4};

/* `fixture` is open on the planning reader, and ends closed. */
static enum nfcgw_status apply_on(struct reader_fixture *fixture, const struct reader_kind *kind,
                                  const struct change *change)
{
    struct nfcgw_plan *plan = NULL;

    CHECK_OK(plan_make(fixture->reader, NULL, change, &plan, &fixture->error), fixture->error);
    fixture_close(fixture);
    fixture_open(fixture, kind);

    const enum nfcgw_status status = nfcgw_apply(fixture->reader, plan, &fixture->error);
    nfcgw_plan_free(plan);
    fixture_close(fixture);
    CHECK_EQ(fixture->tag.writes_done > 0, status == NFCGW_OK);
    CHECK_EQ(fixture->tag.passwords_refused, 0);
    return status;
}

ON_MAIN_READERS(other_reader, a_plan_that_needs_a_password)
{
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&fixture.tag, "11223344", 0x10, ACCESS_PROT | 1);
    fixture_open(&fixture, &(struct reader_kind){"sl500", "F"});
    fixture_give_password(&fixture, "11223344");
    const enum nfcgw_status status = apply_on(&fixture, kind, &page_write);
    CHECK_STATUS(status, reader_can_unlock(kind) ? NFCGW_OK : NFCGW_ERR_UNSUPPORTED, fixture.error);
    if (status != NFCGW_OK)
        CHECK_HAS(fixture.error.message, "password");
}

ON_MAIN_READERS(other_reader, a_plan_whose_password_no_page_needs)
{
    struct reader_fixture fixture;

    sim_tag_open_toy(&fixture.tag, CHIP_NTAG213, &fixture_uid, &fixture_chell);
    fixture_open(&fixture, reader_main_kind("toypad"));
    CHECK_OK(apply_on(&fixture, kind, &page_write), fixture.error);
}

ON_MAIN_READERS(other_reader, a_plan_for_a_classic_card)
{
    const bool able = reader_has_classic(kind);
    const uint8_t block[NFCGW_BLOCK_SIZE] = {0x42};
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_CLASSIC_MINI, &(struct nfcgw_uid){4, {1, 2, 3, 4}});
    fixture_open(&fixture, &(struct reader_kind){"sl500", "F"});
    CHECK_STATUS(
        apply_on(&fixture, kind, &(struct change){CHANGE_PAGE, 4, block, .length = sizeof(block)}),
        able ? NFCGW_OK : NFCGW_ERR_UNSUPPORTED, fixture.error);
}

Test(other_reader, a_plan_that_would_shut_the_reader_out)
{
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_open(&fixture, &(struct reader_kind){"sl500", "F"});
    CHECK_STATUS(apply_on(&fixture, reader_main_kind("cvend"),
                          &(struct change){CHANGE_PROTECT, 4, .bytes = (const uint8_t *)"word"}),
                 NFCGW_ERR_GUARDED, fixture.error);
}

ON_MAIN_READERS(other_reader, a_plan_that_needs_an_ultralight_c_key)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_ULTRALIGHT_C, &fixture_uid);
    sim_tag_page(&fixture.tag, ULTRALIGHT_C_AUTH0_PAGE)[0] = 0x12;
    fixture_open(&fixture, reader_main_kind("cvend"));
    CHECK_OK(nfcgw_keys_add(keys, (const uint8_t *)"IEMKAERB!NACUOYF", NFCGW_ULTRALIGHT_KEY_SIZE,
                            &fixture.error),
             fixture.error);
    nfcgw_options_set_keys(fixture.options, keys);
    CHECK_STATUS(apply_on(&fixture, kind, &page_write),
                 reader_can_send_key(kind) ? NFCGW_OK : NFCGW_ERR_UNSUPPORTED, fixture.error);
    nfcgw_keys_free(keys);
}
