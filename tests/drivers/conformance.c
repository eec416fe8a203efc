/* What every driver must do, on every variant of its reader. */
#include <stdio.h>

#include "tests/support/reader_fixture.h"

SUITE(conformance);

ON_EVERY_READER(conformance, dumps_every_chip)
{
    static const enum chip_type types[] = {
        CHIP_ULTRALIGHT, CHIP_ULTRALIGHT_C, CHIP_MF0UL11, CHIP_MF0UL21, CHIP_NTAG203,
        CHIP_NTAG210,    CHIP_NTAG212,      CHIP_NTAG213, CHIP_NTAG215, CHIP_NTAG216,
    };
    static const unsigned ends[] = {16, 44, 18, 39, 42, 18, 39, 43, 133, 229};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(types); i++) {
        fixture_filled_tag(&fixture.tag, types[i], &fixture_uid);
        fixture_open(&fixture, kind);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        CHECK_TEXT(nfcgw_image_type(fixture.image), fixture.tag.chip->name);
        fixture_check_pages(&fixture, ends[i]);
        CHECK(nfcgw_image_complete(fixture.image));
        CHECK_EQ(nfcgw_image_auth(fixture.image), NFCGW_AUTH_NOT_NEEDED);
        CHECK_EQ(nfcgw_image_toy(fixture.image).kind, NFCGW_TOY_NONE);
        fixture_close(&fixture);
    }
}

ON_EVERY_READER(conformance, names_an_open_toy)
{
    struct reader_fixture fixture;

    for (enum chip_type type = CHIP_NTAG213; type <= CHIP_NTAG216; type++) {
        sim_tag_open_toy(&fixture.tag, type, &fixture_uid, &fixture_chell);
        fixture_open(&fixture, kind);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        CHECK_TEXT(nfcgw_image_toy(fixture.image).name, "Chell");
        CHECK_EQ(nfcgw_image_auth(fixture.image), NFCGW_AUTH_NOT_NEEDED);
        CHECK_OK(fixture_info(&fixture), fixture.error);
        CHECK_TEXT(nfcgw_image_toy(fixture.image).name, "Chell");
        CHECK_TEXT(nfcgw_image_type(fixture.image), fixture.tag.chip->name);
        fixture_check_no_wrong_page(&fixture);
        fixture_close(&fixture);
    }
}

ON_EVERY_READER(conformance, gives_of_a_genuine_toy_what_the_reader_can)
{
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_ghost_trap);
    fixture_open(&fixture, kind);
    for (int round = 0; round < 2; round++) {
        if (reader_can_unlock(kind)) {
            CHECK_OK(fixture_dump(&fixture), fixture.error);
            fixture_check_pages(&fixture, 43);
            CHECK_TEXT(nfcgw_image_toy(fixture.image).name, "Ghost Trap");
            CHECK_EQ(nfcgw_image_auth(fixture.image), NFCGW_AUTH_OK);
        } else {
            CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
            CHECK_HAS(fixture.error.message, "cannot send one");
            fixture_check_pages(&fixture, 0x1E);
            CHECK_EQ(nfcgw_image_toy(fixture.image).kind, NFCGW_TOY_LOCKED);
            CHECK_EQ(nfcgw_image_auth(fixture.image), NFCGW_AUTH_UNSUPPORTED);
        }
        CHECK_TEXT(nfcgw_image_type(fixture.image), "NTAG213");
        CHECK_EQ(nfcgw_image_complete(fixture.image), reader_can_unlock(kind));
    }
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_refused, 0);
}

ON_EVERY_READER(conformance, stops_exactly_at_the_protection)
{
    static const uint8_t first_pages[] = {0x05, 0x13, 0x22};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(first_pages); i++) {
        fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
        fixture_protect(&fixture.tag, "11223344", first_pages[i], ACCESS_PROT);
        fixture_open(&fixture, kind);
        CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
        fixture_check_pages(&fixture, first_pages[i]);
        fixture_close(&fixture);
    }
}

ON_EVERY_READER(conformance, reads_and_writes_a_page)
{
    uint8_t bytes[NFCGW_PAGE_SIZE];
    struct nfcgw_uid uid;
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG215, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(nfcgw_uid(fixture.reader, &uid, &fixture.error), fixture.error);
    CHECK(nfcgw_uid_equal(&uid, &fixture_uid));
    /* These bytes start a frame in one protocol or another. */
    CHECK_OK(fixture_write(&fixture, 0x55, "AABBBC55"), fixture.error);
    CHECK_OK(nfcgw_read_page(fixture.reader, NULL, 0x55, bytes, &fixture.error), fixture.error);
    CHECK_HEX(bytes, sizeof(bytes), "AABBBC55");
    fixture_close(&fixture);
    CHECK_HEX(sim_tag_page(&fixture.tag, 0x55), NFCGW_PAGE_SIZE, "AABBBC55");
    CHECK_EQ(fixture.tag.writes_done, 1);
}

ON_EVERY_READER(conformance, waits_for_a_tag_to_go_and_another_to_come)
{
    struct sim_tag other;
    struct nfcgw_uid uid;
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_filled_tag(&other, CHIP_NTAG213, &fixture_other_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    sim_lift(fixture.sim, &fixture.tag);

    nfcgw_options_choose(fixture.options, &fixture_other_uid, NFCGW_PAD_NONE);
    nfcgw_options_set_wait(fixture.options, 200);
    CHECK_STATUS(nfcgw_uid(fixture.reader, &uid, &fixture.error), NFCGW_ERR_NO_TAG, fixture.error);

    CHECK(sim_place(fixture.sim, &other, NFCGW_PAD_LEFT));
    nfcgw_options_set_wait(fixture.options, 10000);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK_HEX(nfcgw_image_page(fixture.image, 0x20), NFCGW_PAGE_SIZE, "5020E70B");
    fixture_close(&fixture);
}

static void dump_through_fault(const struct reader_kind *kind, unsigned nth, enum sim_fault fault)
{
    struct reader_fixture fixture;

    sim_tag_open_toy(&fixture.tag, CHIP_NTAG213, &fixture_uid, &fixture_chell);
    for (unsigned page = 8; page < 0x23; page++)
        store_be32(sim_tag_page(&fixture.tag, page), page);
    fixture_open(&fixture, kind);
    sim_fault_reply(fixture.sim, nth, fault);
    check_context("%s %s, fault %d on reply %u", kind->driver, kind->profile, fault, nth);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_check_pages(&fixture, 43);
    fixture_close(&fixture);
}

ON_MAIN_READERS(conformance, survives_one_bad_reply)
{
    for (enum sim_fault fault = SIM_FAULT_CORRUPT; fault <= SIM_FAULT_DOUBLE; fault++)
        for (unsigned nth = 1; nth <= 3; nth++)
            dump_through_fault(kind, nth, fault);
}

static void dump_while_tag_leaves(const struct reader_kind *kind, unsigned commands,
                                  struct sim_tag *replacement)
{
    struct nfcgw_uid uid;
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG216, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(nfcgw_uid(fixture.reader, &uid, &fixture.error), fixture.error);
    sim_lift_after(fixture.sim, &fixture.tag, commands, false, replacement);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_TAG_LOST, fixture.error);
    CHECK_HAS(fixture.error.message, "halfway");
    CHECK(fixture.image == NULL);
    fixture_close(&fixture);
}

ON_EVERY_READER(conformance, gives_no_dump_of_a_tag_lifted_or_swapped_halfway)
{
    struct sim_tag other;

    fixture_filled_tag(&other, CHIP_NTAG216, &fixture_other_uid);
    dump_while_tag_leaves(kind, 3, NULL);
    dump_while_tag_leaves(kind, 3, &other);
}

ON_MAIN_READERS(conformance, tells_an_unplugged_reader_from_a_hung_one)
{
    struct nfcgw_tags tags;
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(nfcgw_tags(fixture.reader, &tags, &fixture.error), fixture.error);
    sim_set_hung(fixture.sim, true);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_SILENT, fixture.error);

    sim_stop(fixture.sim);
    fixture.sim = NULL;
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_ABSENT, fixture.error);
    fixture_close(&fixture);
}

ON_EVERY_READER(conformance, opens_again_after_closing)
{
    char name[2 * NFCGW_NAME_MAX];
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_open(&fixture, kind);
    snprintf(name, sizeof(name), "%s:%s", kind->driver, sim_device(fixture.sim));
    for (int round = 0; round < 2; round++) {
        CHECK_OK(fixture_read(&fixture, 4, 0x1D), fixture.error);
        fixture_check_no_wrong_page(&fixture);
        nfcgw_close(fixture.reader);
        CHECK_OK(nfcgw_open(&fixture.reader, name, NULL, &fixture.error), fixture.error);
    }
    fixture_close(&fixture);
}

ON_MAIN_READERS(conformance, infers_the_type_of_a_long_uid_with_sak_08_and_no_atqa)
{
    struct reader_fixture fixture;

    skip_unless(reader_is(kind, "toypad") || reader_is(kind, "libnfc"),
                "applies only to the toypad and libnfc drivers");
    sim_tag_new(&fixture.tag, CHIP_CLASSIC_1K, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_info(&fixture), fixture.error);
    CHECK(fixture.image->chip == chip_get(fixture.tag.chip->type));
    CHECK_EQ(fixture.image->type_inferred, reader_is(kind, "toypad"));
    fixture_close(&fixture);
}
