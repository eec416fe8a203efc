/* MIFARE Classic cards, on every reader. */
#include <string.h>

#include "tag/classic.h"
#include "tests/support/reader_fixture.h"

SUITE(classic);

#define KEY_A "112233445566"
#define KEY_B "AABBCCDDEEFF"
/* Key A reads the data, key B also writes it and the trailer, and neither key can be read. */
#define READ_A_WRITE_B "78778869"
#define SOME_DATA      "C0FFEE0BADC0DEDEADBEEF1234567890"

static const struct nfcgw_uid short_uid = {4, {0xBA, 0xDC, 0x0D, 0xE0}};

static bool reads_classic(const struct rig_kind *kind)
{
    return rig_is(kind, "sl500") || rig_is(kind, "libnfc");
}

static uint8_t *block_of(struct rig *rig, unsigned block)
{
    return rig->tag.memory + block * NFCGW_BLOCK_SIZE;
}

static void set_block(struct rig *rig, unsigned block, const char *hex)
{
    memcpy(block_of(rig, block), from_hex(hex).data, NFCGW_BLOCK_SIZE);
}

static void make_card(struct rig *rig, enum chip_type type)
{
    sim_tag_new(&rig->tag, type, &short_uid);
    for (unsigned block = 1; block < rig->tag.chip->pages; block++)
        if (!classic_is_trailer(block))
            memset(block_of(rig, block), (int)block, NFCGW_BLOCK_SIZE);
}

static struct nfcgw_keys *give_keys(struct rig *rig, const char *lines)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();

    CHECK_OK(nfcgw_keys_load(keys, scratch_file("keys", lines).text, &rig->error), rig->error);
    nfcgw_options_set_keys(rig->options, keys);
    return keys;
}

static enum nfcgw_status write_block(struct rig *rig, unsigned block, const char *hex)
{
    const struct bytes bytes = from_hex(hex);
    struct nfcgw_plan *plan = NULL;
    enum nfcgw_status status =
        nfcgw_plan_page(rig->reader, NULL, block, bytes.data, bytes.length, &plan, &rig->error);

    if (status == NFCGW_OK)
        status = nfcgw_apply(rig->reader, plan, &rig->error);
    nfcgw_plan_free(plan);
    return status;
}

Test(classic, sectors_grow_after_block_127)
{
    CHECK_EQ(classic_trailer(4), 7);
    CHECK_EQ(classic_sector(127), 31);
    CHECK_EQ(classic_trailer(128), 143);
    CHECK_EQ(classic_first_block(255), 240);
    CHECK_EQ(classic_sector(255), 39);
}

Test(classic, any_one_wrong_access_bit_is_noticed)
{
    for (unsigned bit = 0; bit < 24; bit++) {
        struct bytes access = from_hex("FF078069");

        CHECK(classic_access_is_sound(access.data));
        access.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        CHECK(!classic_access_is_sound(access.data));
    }
}

ON_MAIN_READERS(classic, dumps_factory_cards_or_at_least_gives_the_uid)
{
    struct rig rig;

    for (enum chip_type type = CHIP_CLASSIC_MINI; type <= CHIP_CLASSIC_4K; type++) {
        make_card(&rig, type);
        rig_open(&rig, kind);
        CHECK_OK(rig_dump(&rig), rig.error);
        CHECK(nfcgw_uid_equal(nfcgw_image_uid(rig.image), &short_uid));
        CHECK_TEXT(nfcgw_image_type(rig.image), rig.tag.chip->name);
        CHECK_EQ(nfcgw_image_complete(rig.image), reads_classic(kind));
        if (reads_classic(kind))
            CHECK(memcmp(rig.image->bytes, rig.tag.memory, sizeof(rig.tag.memory)) == 0);
        else
            CHECK_STATUS(write_block(&rig, 4, SOME_DATA), NFCGW_ERR_UNSUPPORTED, rig.error);
        rig_close(&rig);
    }
}

ON_MAIN_READERS(classic, leaves_unknown_what_no_key_opens)
{
    struct rig rig;

    if (!reads_classic(kind))
        return;
    make_card(&rig, CHIP_CLASSIC_1K);
    set_block(&rig, 11, KEY_A READ_A_WRITE_B KEY_B);
    rig_open(&rig, kind);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
    CHECK_HAS(rig.error.message, "sector 2;");
    CHECK(nfcgw_image_page(rig.image, 8) == NULL && nfcgw_image_page(rig.image, 12) != NULL);

    struct nfcgw_keys *keys = give_keys(&rig, "# office\n" KEY_A " # door\n");
    CHECK_OK(rig_dump(&rig), rig.error);
    CHECK(nfcgw_image_complete(rig.image));
    CHECK_HEX(classic_key(rig.image, 11, NFCGW_KEY_A), 6, KEY_A);
    CHECK(classic_key(rig.image, 11, NFCGW_KEY_B) == NULL);
    CHECK_STATUS(write_block(&rig, 9, SOME_DATA), NFCGW_ERR_PASSWORD, rig.error);
    nfcgw_keys_free(keys);

    keys = give_keys(&rig, KEY_B "\n");
    CHECK_OK(write_block(&rig, 9, SOME_DATA), rig.error);
    CHECK_OK(rig_read(&rig, 9, 9), rig.error);
    CHECK_HEX(nfcgw_image_page(rig.image, 9), NFCGW_BLOCK_SIZE, SOME_DATA);
    CHECK_STATUS(rig_read(&rig, 63, 64), NFCGW_ERR_USAGE, rig.error);
    rig_close(&rig);
    nfcgw_keys_free(keys);
}

ON_MAIN_READERS(classic, guards_block_0_and_the_trailers)
{
    struct rig rig;

    if (!reads_classic(kind))
        return;
    make_card(&rig, CHIP_CLASSIC_MINI);
    /* Nobody may write the data of this sector. */
    set_block(&rig, 11, "FFFFFFFFFFFF8F078769FFFFFFFFFFFF");
    rig_open(&rig, kind);
    CHECK_STATUS(write_block(&rig, 0, SOME_DATA), NFCGW_ERR_GUARDED, rig.error);
    CHECK_STATUS(write_block(&rig, 7, KEY_A READ_A_WRITE_B KEY_B), NFCGW_ERR_GUARDED, rig.error);
    CHECK_STATUS(write_block(&rig, 8, SOME_DATA), NFCGW_ERR_GUARDED, rig.error);
    CHECK_HAS(rig.error.message, "access bits forbid");
    CHECK_STATUS(write_block(&rig, 4, "01020304"), NFCGW_ERR_USAGE, rig.error);

    nfcgw_options_set_irreversible(rig.options, true);
    CHECK_STATUS(write_block(&rig, 7, KEY_A "FF078169" KEY_B), NFCGW_ERR_GUARDED, rig.error);
    CHECK_HAS(rig.error.message, "malformed");
    CHECK_STATUS(write_block(&rig, 0, SOME_DATA), NFCGW_ERR_GUARDED, rig.error);
    CHECK_OK(write_block(&rig, 7, KEY_A READ_A_WRITE_B KEY_B), rig.error);
    rig_close(&rig);
    CHECK_HEX(block_of(&rig, 7), NFCGW_BLOCK_SIZE, KEY_A READ_A_WRITE_B KEY_B);
    CHECK_EQ(rig.tag.writes_done, 1);
}

ON_MAIN_READERS(classic, gives_no_dump_of_a_card_lifted_halfway)
{
    struct rig rig;

    if (!reads_classic(kind))
        return;
    make_card(&rig, CHIP_CLASSIC_1K);
    rig_open(&rig, kind);
    sim_lift_after(rig.sim, &rig.tag, 20, false, NULL);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_TAG_LOST, rig.error);
    rig_close(&rig);
}
