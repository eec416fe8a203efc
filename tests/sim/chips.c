/* The simulated chips: their commands, lock bits and passwords, and building them from dumps. */
#include <string.h>

#include "base/hex.h"
#include "sim/chips/samples.h"
#include "tag/lego/lego.h"
#include "tests/support/test.h"

SUITE(sim_tag);

/* Chell, a genuine toy. Her password is 0F105293. */
#define UID "0471675A544280"

static struct nfcgw_error error;
static struct sim_tag tag;

static void make(enum chip_type type)
{
    const struct nfcgw_uid uid = uid_of(UID);

    sim_tag_new(&tag, type, &uid);
}

static void make_genuine(enum nfcgw_toy_kind kind, uint32_t id)
{
    const struct nfcgw_uid uid = uid_of(UID);

    sim_tag_genuine_toy(&tag, &uid, &(struct nfcgw_toy){.kind = kind, .id = id}, "9602601S2615");
}

/* Selects the tag if need be. Gives "ACK", "NAK", "" for silence, or the data in hex. */
static const char *send_command(const char *hex)
{
    static struct sim_answer answer;
    static char text[HEX_SIZE(sizeof(answer.bytes))];
    const struct bytes command = from_hex(hex);

    if (tag.state != SIM_TAG_ACTIVE)
        CHECK(sim_tag_request(&tag, true) && sim_tag_select(&tag));
    sim_tag_command(&tag, command.data, command.length, &answer);
    if (answer.outcome == SIM_ACK || answer.outcome == SIM_NAK)
        return answer.outcome == SIM_ACK ? "ACK" : "NAK";
    return hex_encode(text, answer.bytes, answer.length);
}

#define ANSWERS(command, wanted) CHECK_TEXT(send_command(command), wanted)
#define HOLDS(page, hex)         CHECK_HEX(sim_tag_page(&tag, page), strlen(hex) / 2, hex)

Test(sim_tag, every_chip_wraps_and_refuses_at_its_end)
{
    static const struct {
        enum chip_type type;
        const char *last, *beyond, *version;
    } chips[] = {
        {CHIP_ULTRALIGHT, "300F", "3010", ""},
        {CHIP_ULTRALIGHT_C, "302B", "302C", ""},
        {CHIP_NTAG203, "3029", "302A", ""},
        {CHIP_MF0UL11, "3013", "3014", "0004030101000B03"},
        {CHIP_MF0UL21, "3028", "3029", "0004030101000E03"},
        {CHIP_NTAG210, "3013", "3014", "0004040101000B03"},
        {CHIP_NTAG212, "3028", "3029", "0004040101000E03"},
        {CHIP_NTAG213, "302C", "302D", "0004040201000F03"},
        {CHIP_NTAG215, "3086", "3087", "0004040201001103"},
        {CHIP_NTAG216, "30E6", "30E7", "0004040201001303"},
    };

    for (size_t i = 0; i < COUNT_OF(chips); i++) {
        make(chips[i].type);
        CHECK_EQ(tag.atqa, 0x0044);
        ANSWERS(chips[i].last, "000000000471679A5A544280CC480000");
        ANSWERS(chips[i].beyond, "NAK");
        CHECK_EQ(tag.state, SIM_TAG_IDLE);
        ANSWERS("60", chips[i].version);
        CHECK_EQ(strlen(send_command("3C00")),
                 chips[i].version[0] != '\0' ? 2 * SIGNATURE_SIZE : 0);
        CHECK_EQ(strncmp(send_command("1A00"), "AF", 2) == 0, chips[i].type == CHIP_ULTRALIGHT_C);
    }
}

Test(sim_tag, other_families_give_no_memory_unasked)
{
    static const enum chip_type types[] = {CHIP_CLASSIC_MINI, CHIP_CLASSIC_1K, CHIP_CLASSIC_4K,
                                           CHIP_DESFIRE};

    for (size_t i = 0; i < COUNT_OF(types); i++) {
        make(types[i]);
        CHECK(chip_by_sak(tag.atqa, tag.sak) == chip_get(tag.chip->type));
        ANSWERS("3000", types[i] == CHIP_DESFIRE ? "" : "NAK");
    }
}

Test(sim_tag, a_halted_tag_needs_waking_even_after_an_error)
{
    make(CHIP_NTAG213);
    ANSWERS("5000", "");
    CHECK(!sim_tag_request(&tag, false));
    ANSWERS("30FF", "NAK");
    CHECK(!sim_tag_request(&tag, false));
    sim_tag_power_cycle(&tag);
    CHECK(!sim_tag_select(&tag));
    CHECK(sim_tag_request(&tag, false) && sim_tag_select(&tag));
    CHECK(!sim_tag_request(&tag, true));
    CHECK(sim_tag_request(&tag, false));
}

Test(sim_tag, a_genuine_toy_hides_behind_its_password)
{
    make_genuine(NFCGW_TOY_CHARACTER, 9);
    ANSWERS("301C", "32363135000000000471679A5A544280");
    ANSWERS("301E", "NAK");
    ANSWERS("3A1C1E", "NAK");
    ANSWERS("A22300000001", "NAK");
    ANSWERS("1B0F105293", "AA55");
    ANSWERS("3A242C", "89CE513D9EE4E90C0000000000000000600C3FBD0400001EC00500000000000000000000");
    ANSWERS("A22300000001", "ACK");
    ANSWERS("A22400000001", "NAK");
    ANSWERS("3024", "NAK");

    make_genuine(NFCGW_TOY_VEHICLE, 1123);
    ANSWERS("1B0F105293", "AA55");
    ANSWERS("A22464040000", "ACK");
    ANSWERS("A22600000000", "NAK");
}

Test(sim_tag, wrong_passwords_use_up_the_limit_for_good)
{
    make(CHIP_NTAG213);
    ANSWERS("A22A02050000", "ACK");
    ANSWERS("1B00000000", "NAK");
    ANSWERS("1BFFFFFFFF", "0000");
    ANSWERS("1B00000000", "NAK");
    ANSWERS("1BFFFFFFFF", "0000");
    ANSWERS("1B00000000", "NAK");
    ANSWERS("1B00000000", "NAK");
    sim_tag_power_cycle(&tag);
    ANSWERS("1BFFFFFFFF", "NAK");
    CHECK_EQ(tag.passwords_seen, 7);
    CHECK_EQ(tag.passwords_refused, 5);
}

Test(sim_tag, static_locks_and_the_cc_only_gain_bits)
{
    make(CHIP_NTAG213);
    ANSWERS("A20100000000", "NAK");
    ANSWERS("A2030000010F", "ACK");
    HOLDS(3, "E110130F");
    ANSWERS("A202FFFF1200", "ACK");
    ANSWERS("A20200002880", "ACK");
    HOLDS(2, "CC481A80");
    ANSWERS("A20300000000", "NAK");
    ANSWERS("A20400000000", "NAK");
    ANSWERS("A20500000000", "ACK");
    ANSWERS("A20F00000000", "NAK");
}

Test(sim_tag, dynamic_locks_cover_groups_and_freeze_in_pairs)
{
    make(CHIP_NTAG215);
    ANSWERS("A28202000200", "ACK");
    ANSWERS("A2828C000000", "ACK");
    HOLDS(0x82, "820002BD");
    ANSWERS("A21F00000000", "ACK");
    ANSWERS("A22000000000", "NAK");
    ANSWERS("A22F00000000", "NAK");
    ANSWERS("A23000000000", "ACK");
    ANSWERS("A28100000000", "NAK");
}

Test(sim_tag, the_config_locks_after_a_power_cycle)
{
    make(CHIP_NTAG213);
    ANSWERS("A22A40050000", "ACK");
    ANSWERS("A22904000010", "ACK");
    sim_tag_power_cycle(&tag);
    ANSWERS("3029", "04000010400500000000000000000000");
    ANSWERS("A21000000000", "NAK");
    ANSWERS("1BFFFFFFFF", "0000");
    ANSWERS("A22B01020304", "ACK");
    ANSWERS("A229040000FF", "NAK");
    ANSWERS("1B01020304", "0000");
    ANSWERS("A22A00050000", "NAK");
}

Test(sim_tag, a_compatibility_write_takes_two_steps)
{
    make(CHIP_ULTRALIGHT);
    ANSWERS("A010", "NAK");
    ANSWERS("A005", "ACK");
    ANSWERS("3000", "");
    ANSWERS("A005", "ACK");
    ANSWERS("0102030405060708090A0B0C0D0E0F10", "ACK");
    HOLDS(5, "0102030400000000");
}

Test(sim_tag, an_ultralight_c_locks_counts_and_guards)
{
    make(CHIP_ULTRALIGHT_C);
    ANSWERS("A22821000000", "ACK");
    ANSWERS("A22802000000", "ACK");
    ANSWERS("A21000000000", "ACK");
    ANSWERS("A21C00000000", "NAK");
    ANSWERS("A229FEFF0000", "ACK");
    ANSWERS("A22901000000", "ACK");
    ANSWERS("A22901000000", "NAK");
    ANSWERS("A22A22000000", "ACK");
    ANSWERS("3020", "00000000000000000471679A5A544280");
    ANSWERS("3022", "NAK");
    sim_tag_page(&tag, ULTRALIGHT_C_AUTH1_PAGE)[0] = 1;
    ANSWERS("3028", "21000000FFFF00002200000001000000");
    ANSWERS("A22200000000", "NAK");
}

/* Replaces the tag with one made from a dump of its first pages. */
static void rebuild_from_dump(unsigned pages, const struct chip *chip)
{
    struct nfcgw_image image = {
        .tag = {.uid = tag.uid, .family = NFCGW_FAMILY_ULTRALIGHT},
        .chip = chip,
    };

    for (unsigned page = 0; page < pages; page++)
        image_set_page(&image, page, sim_tag_page(&tag, page));
    CHECK_OK(sim_tag_from_image(&tag, &image, &error), error);
}

Test(sim_tag, a_toy_whose_tail_was_not_read_is_still_locked)
{
    make_genuine(NFCGW_TOY_CHARACTER, 9);
    rebuild_from_dump(LEGO_PROTECTED_PAGE, NULL);
    CHECK_EQ(tag.chip->type, CHIP_NTAG213);
    ANSWERS("301E", "NAK");
    ANSWERS("1B0F105293", "AA55");
}

Test(sim_tag, a_toy_gets_its_own_password_whatever_the_file_holds)
{
    make_genuine(NFCGW_TOY_CHARACTER, 9);
    const struct sim_tag original = tag;
    memset(sim_tag_page(&tag, 0x2B), 0, 8);
    rebuild_from_dump(45, chip_get(tag.chip->type));
    CHECK(memcmp(tag.memory, original.memory, sizeof(tag.memory)) == 0);
}

Test(sim_tag, an_emulator_file_gets_factory_settings_and_true_check_bytes)
{
    make_genuine(NFCGW_TOY_CHARACTER, 9);
    memset(sim_tag_page(&tag, 2), 0, 0x20 * NFCGW_PAGE_SIZE);
    memset(sim_tag_page(&tag, 0x28), 0, 5 * NFCGW_PAGE_SIZE);
    rebuild_from_dump(45, chip_get(tag.chip->type));
    HOLDS(2, "CC");
    HOLDS(0x28, "000000BD040000FF000500000F105293");
}

Test(sim_tag, another_tag_keeps_a_password_that_the_file_supplies)
{
    make(CHIP_NTAG215);
    ANSWERS("A28501020304", "ACK");
    ANSWERS("A286BEEF0000", "ACK");
    rebuild_from_dump(135, NULL);
    ANSWERS("1B01020304", "BEEF");
    rebuild_from_dump(133, NULL);
    ANSWERS("1BFFFFFFFF", "0000");
}

Test(sim_tag, impossible_dumps_are_refused)
{
    struct nfcgw_image image = {.tag.family = NFCGW_FAMILY_ULTRALIGHT};

    CHECK_STATUS(sim_tag_from_image(&tag, &image, &error), NFCGW_ERR_INPUT, error);
    image.tag.uid = uid_of("01020304");
    CHECK_STATUS(sim_tag_from_image(&tag, &image, &error), NFCGW_ERR_INPUT, error);
    image.tag.uid = uid_of(UID);
    image_set_page(&image, 240, image.tag.uid.bytes);
    CHECK_STATUS(sim_tag_from_image(&tag, &image, &error), NFCGW_ERR_INPUT, error);
}

Test(sim_tag, samples_load_by_name)
{
    CHECK_OK(sim_tag_load(&tag, NULL, &error), error);
    CHECK_EQ(strlen(send_command("3024")), 32);
    CHECK_OK(sim_tag_load(&tag, "locked-toy", &error), error);
    ANSWERS("3024", "NAK");
    CHECK_OK(sim_tag_load(&tag, "open-vehicle", &error), error);
    HOLDS(LEGO_ID_PAGE, "EE0300000000000000010000");
    CHECK_OK(sim_tag_load(&tag, "blank", &error), error);
    HOLDS(3, "E11012000103A00C340300FE");
    CHECK_OK(sim_tag_load(&tag, "ndef", &error), error);
    HOLDS(4, "0315D101115504");
    CHECK_EQ(sim_tag_page(&tag, 4)[2 + 0x15], 0xFE);
    CHECK_STATUS(sim_tag_load(&tag, "no-such-toy", &error), NFCGW_ERR_INPUT, error);
    CHECK_HAS(error.message, "open-toy, locked-toy");
}
