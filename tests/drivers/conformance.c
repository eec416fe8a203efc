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
    struct rig rig;

    for (size_t i = 0; i < COUNT_OF(types); i++) {
        rig_filled_tag(&rig.tag, types[i], &rig_uid);
        rig_open(&rig, kind);
        CHECK_OK(rig_dump(&rig), rig.error);
        CHECK_TEXT(nfcgw_image_type(rig.image), rig.tag.chip->name);
        rig_check_pages(&rig, ends[i]);
        CHECK(nfcgw_image_complete(rig.image));
        CHECK_EQ(nfcgw_image_auth(rig.image), NFCGW_AUTH_NOT_NEEDED);
        CHECK_EQ(nfcgw_image_toy(rig.image).kind, NFCGW_TOY_NONE);
        rig_close(&rig);
    }
}

ON_EVERY_READER(conformance, names_an_open_toy)
{
    struct rig rig;

    for (enum chip_type type = CHIP_NTAG213; type <= CHIP_NTAG216; type++) {
        sim_tag_open_toy(&rig.tag, type, &rig_uid, &rig_chell);
        rig_open(&rig, kind);
        CHECK_OK(rig_dump(&rig), rig.error);
        CHECK_TEXT(nfcgw_image_toy(rig.image).name, "Chell");
        CHECK_EQ(nfcgw_image_auth(rig.image), NFCGW_AUTH_NOT_NEEDED);
        CHECK_OK(rig_info(&rig), rig.error);
        CHECK_TEXT(nfcgw_image_toy(rig.image).name, "Chell");
        CHECK_TEXT(nfcgw_image_type(rig.image), rig.tag.chip->name);
        rig_check_no_wrong_page(&rig);
        rig_close(&rig);
    }
}

ON_EVERY_READER(conformance, gives_of_a_genuine_toy_what_the_reader_can)
{
    struct rig rig;

    rig_genuine_toy(&rig.tag, &rig_ghost_trap);
    rig_open(&rig, kind);
    for (int round = 0; round < 2; round++) {
        if (rig_can_unlock(kind)) {
            CHECK_OK(rig_dump(&rig), rig.error);
            rig_check_pages(&rig, 43);
            CHECK_TEXT(nfcgw_image_toy(rig.image).name, "Ghost Trap");
            CHECK_EQ(nfcgw_image_auth(rig.image), NFCGW_AUTH_OK);
        } else {
            CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
            CHECK_HAS(rig.error.message, "cannot send one");
            rig_check_pages(&rig, 0x1E);
            CHECK_EQ(nfcgw_image_toy(rig.image).kind, NFCGW_TOY_LOCKED);
            CHECK_EQ(nfcgw_image_auth(rig.image), NFCGW_AUTH_UNSUPPORTED);
        }
        CHECK_TEXT(nfcgw_image_type(rig.image), "NTAG213");
        CHECK_EQ(nfcgw_image_complete(rig.image), rig_can_unlock(kind));
    }
    rig_close(&rig);
    CHECK_EQ(rig.tag.passwords_refused, 0);
}

ON_EVERY_READER(conformance, stops_exactly_at_the_protection)
{
    static const uint8_t first_pages[] = {0x05, 0x13, 0x22};
    struct rig rig;

    for (size_t i = 0; i < COUNT_OF(first_pages); i++) {
        rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
        rig_protect(&rig.tag, "11223344", first_pages[i], ACCESS_PROT);
        rig_open(&rig, kind);
        CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
        rig_check_pages(&rig, first_pages[i]);
        rig_close(&rig);
    }
}

ON_EVERY_READER(conformance, reads_and_writes_a_page)
{
    uint8_t bytes[NFCGW_PAGE_SIZE];
    struct nfcgw_uid uid;
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG215, &rig_uid);
    rig_open(&rig, kind);
    CHECK_OK(nfcgw_uid(rig.reader, &uid, &rig.error), rig.error);
    CHECK(nfcgw_uid_equal(&uid, &rig_uid));
    /* These bytes start a frame in one protocol or another. */
    CHECK_OK(rig_write(&rig, 0x55, "AABBBC55"), rig.error);
    CHECK_OK(nfcgw_read_page(rig.reader, NULL, 0x55, bytes, &rig.error), rig.error);
    CHECK_HEX(bytes, sizeof(bytes), "AABBBC55");
    rig_close(&rig);
    CHECK_HEX(sim_tag_page(&rig.tag, 0x55), NFCGW_PAGE_SIZE, "AABBBC55");
    CHECK_EQ(rig.tag.writes_done, 1);
}

ON_EVERY_READER(conformance, waits_for_a_tag_to_go_and_another_to_come)
{
    struct sim_tag other;
    struct nfcgw_uid uid;
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_filled_tag(&other, CHIP_NTAG213, &rig_other_uid);
    rig_open(&rig, kind);
    CHECK_OK(rig_dump(&rig), rig.error);
    sim_lift(rig.sim, &rig.tag);

    nfcgw_options_choose(rig.options, &rig_other_uid, NFCGW_PAD_NONE);
    nfcgw_options_set_wait(rig.options, 200);
    CHECK_STATUS(nfcgw_uid(rig.reader, &uid, &rig.error), NFCGW_ERR_NO_TAG, rig.error);

    CHECK(sim_place(rig.sim, &other, NFCGW_PAD_LEFT));
    nfcgw_options_set_wait(rig.options, 10000);
    CHECK_OK(rig_dump(&rig), rig.error);
    CHECK_HEX(nfcgw_image_page(rig.image, 0x20), NFCGW_PAGE_SIZE, "5020E70B");
    rig_close(&rig);
}

static void dump_through_fault(const struct rig_kind *kind, unsigned nth, enum sim_fault fault)
{
    struct rig rig;

    sim_tag_open_toy(&rig.tag, CHIP_NTAG213, &rig_uid, &rig_chell);
    for (unsigned page = 8; page < 0x23; page++)
        store_be32(sim_tag_page(&rig.tag, page), page);
    rig_open(&rig, kind);
    sim_fault_reply(rig.sim, nth, fault);
    check_context("%s %s, fault %d on reply %u", kind->driver, kind->profile, fault, nth);
    CHECK_OK(rig_dump(&rig), rig.error);
    rig_check_pages(&rig, 43);
    rig_close(&rig);
}

ON_MAIN_READERS(conformance, survives_one_bad_reply)
{
    for (enum sim_fault fault = SIM_FAULT_CORRUPT; fault <= SIM_FAULT_DOUBLE; fault++)
        for (unsigned nth = 1; nth <= 3; nth++)
            dump_through_fault(kind, nth, fault);
}

static void dump_while_tag_leaves(const struct rig_kind *kind, unsigned commands,
                                  struct sim_tag *replacement)
{
    struct nfcgw_uid uid;
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG216, &rig_uid);
    rig_open(&rig, kind);
    CHECK_OK(nfcgw_uid(rig.reader, &uid, &rig.error), rig.error);
    sim_lift_after(rig.sim, &rig.tag, commands, false, replacement);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_TAG_LOST, rig.error);
    CHECK_HAS(rig.error.message, "halfway");
    CHECK(rig.image == NULL);
    rig_close(&rig);
}

ON_EVERY_READER(conformance, gives_no_dump_of_a_tag_lifted_or_swapped_halfway)
{
    struct sim_tag other;

    rig_filled_tag(&other, CHIP_NTAG216, &rig_other_uid);
    dump_while_tag_leaves(kind, 3, NULL);
    dump_while_tag_leaves(kind, 3, &other);
}

ON_MAIN_READERS(conformance, tells_an_unplugged_reader_from_a_hung_one)
{
    struct nfcgw_tags tags;
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_open(&rig, kind);
    CHECK_OK(nfcgw_tags(rig.reader, &tags, &rig.error), rig.error);
    sim_set_hung(rig.sim, true);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_SILENT, rig.error);

    sim_stop(rig.sim);
    rig.sim = NULL;
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_ABSENT, rig.error);
    rig_close(&rig);
}

ON_EVERY_READER(conformance, opens_again_after_closing)
{
    char name[2 * NFCGW_NAME_MAX];
    struct rig rig;

    rig_genuine_toy(&rig.tag, &rig_chell);
    rig_open(&rig, kind);
    snprintf(name, sizeof(name), "%s:%s", kind->driver, sim_device(rig.sim));
    for (int round = 0; round < 2; round++) {
        CHECK_OK(rig_read(&rig, 4, 0x1D), rig.error);
        rig_check_no_wrong_page(&rig);
        nfcgw_close(rig.reader);
        CHECK_OK(nfcgw_open(&rig.reader, name, NULL, &rig.error), rig.error);
    }
    rig_close(&rig);
}

ON_MAIN_READERS(conformance, infers_the_type_of_a_long_uid_with_sak_08_and_no_atqa)
{
    struct rig rig;

    if (!rig_is(kind, "toypad") && !rig_is(kind, "libnfc"))
        return;
    sim_tag_new(&rig.tag, CHIP_CLASSIC_1K, &rig_uid);
    rig_open(&rig, kind);
    CHECK_OK(rig_info(&rig), rig.error);
    CHECK(rig.image->chip == rig.tag.chip);
    CHECK_EQ(rig.image->type_inferred, rig_is(kind, "toypad"));
    rig_close(&rig);
}
