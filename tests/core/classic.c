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

static uint8_t *block_of(struct reader_fixture *fixture, unsigned block)
{
    return fixture->tag.memory + block * NFCGW_BLOCK_SIZE;
}

static void set_block(struct reader_fixture *fixture, unsigned block, const char *hex)
{
    memcpy(block_of(fixture, block), from_hex(hex).data, NFCGW_BLOCK_SIZE);
}

static void make_card(struct reader_fixture *fixture, enum chip_type type)
{
    sim_tag_new(&fixture->tag, type, &short_uid);
    for (unsigned block = 1; block < fixture->tag.chip->pages; block++)
        if (!classic_is_trailer(block))
            memset(block_of(fixture, block), (int)block, NFCGW_BLOCK_SIZE);
}

static struct nfcgw_keys *give_keys(struct reader_fixture *fixture, const char *lines)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();

    CHECK_OK(nfcgw_keys_load(keys, scratch_file("keys", lines).text, &fixture->error),
             fixture->error);
    nfcgw_options_set_keys(fixture->options, keys);
    return keys;
}

static enum nfcgw_status write_block(struct reader_fixture *fixture, unsigned block,
                                     const char *hex)
{
    const struct bytes bytes = from_hex(hex);
    struct nfcgw_plan *plan = NULL;
    enum nfcgw_status status = nfcgw_plan_page(fixture->reader, NULL, block, bytes.data,
                                               bytes.length, &plan, &fixture->error);

    if (status == NFCGW_OK)
        status = nfcgw_apply(fixture->reader, plan, &fixture->error);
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

        CHECK(classic_access_is_valid(access.data));
        access.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        CHECK(!classic_access_is_valid(access.data));
    }
}

ON_MAIN_READERS(classic, dumps_factory_cards_or_at_least_gives_the_uid)
{
    struct reader_fixture fixture;

    for (enum chip_type type = CHIP_CLASSIC_MINI; type <= CHIP_CLASSIC_4K; type++) {
        make_card(&fixture, type);
        fixture_open(&fixture, kind);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        CHECK(nfcgw_uid_equal(nfcgw_image_uid(fixture.image), &short_uid));
        CHECK_TEXT(nfcgw_image_type(fixture.image), fixture.tag.chip->name);
        CHECK_EQ(nfcgw_image_complete(fixture.image), reader_has_classic(kind));
        if (reader_has_classic(kind))
            CHECK(memcmp(fixture.image->bytes, fixture.tag.memory, sizeof(fixture.tag.memory)) ==
                  0);
        else
            CHECK_STATUS(write_block(&fixture, 4, SOME_DATA), NFCGW_ERR_UNSUPPORTED, fixture.error);
        fixture_close(&fixture);
    }
}

ON_MAIN_READERS(classic, leaves_unknown_what_no_key_opens)
{
    struct reader_fixture fixture;

    if (!reader_has_classic(kind))
        cr_skip_test("this reader cannot read Classic cards");
    make_card(&fixture, CHIP_CLASSIC_1K);
    set_block(&fixture, 11, KEY_A READ_A_WRITE_B KEY_B);
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_HAS(fixture.error.message, "sector 2;");
    CHECK(nfcgw_image_page(fixture.image, 8) == NULL &&
          nfcgw_image_page(fixture.image, 12) != NULL);

    struct nfcgw_keys *keys = give_keys(&fixture, "# office\n" KEY_A " # door\n");
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK(nfcgw_image_complete(fixture.image));
    CHECK_HEX(classic_key(fixture.image, 11, NFCGW_KEY_A), 6, KEY_A);
    CHECK(classic_key(fixture.image, 11, NFCGW_KEY_B) == NULL);
    CHECK_STATUS(write_block(&fixture, 9, SOME_DATA), NFCGW_ERR_PASSWORD, fixture.error);
    nfcgw_keys_free(keys);

    keys = give_keys(&fixture, KEY_B "\n");
    CHECK_OK(write_block(&fixture, 9, SOME_DATA), fixture.error);
    CHECK_OK(fixture_read(&fixture, 9, 9), fixture.error);
    CHECK_HEX(nfcgw_image_page(fixture.image, 9), NFCGW_BLOCK_SIZE, SOME_DATA);
    CHECK_STATUS(fixture_read(&fixture, 63, 64), NFCGW_ERR_USAGE, fixture.error);
    fixture_close(&fixture);
    nfcgw_keys_free(keys);
}

ON_MAIN_READERS(classic, guards_block_0_and_the_trailers)
{
    struct reader_fixture fixture;

    if (!reader_has_classic(kind))
        cr_skip_test("this reader cannot read Classic cards");
    make_card(&fixture, CHIP_CLASSIC_MINI);
    /* Nobody may write the data of this sector. */
    set_block(&fixture, 11, "FFFFFFFFFFFF8F078769FFFFFFFFFFFF");
    fixture_open(&fixture, kind);
    CHECK_STATUS(write_block(&fixture, 0, SOME_DATA), NFCGW_ERR_GUARDED, fixture.error);
    CHECK_STATUS(write_block(&fixture, 7, KEY_A READ_A_WRITE_B KEY_B), NFCGW_ERR_GUARDED,
                 fixture.error);
    CHECK_STATUS(write_block(&fixture, 8, SOME_DATA), NFCGW_ERR_GUARDED, fixture.error);
    CHECK_HAS(fixture.error.message, "access bits forbid");
    CHECK_STATUS(write_block(&fixture, 4, "01020304"), NFCGW_ERR_USAGE, fixture.error);

    nfcgw_options_set_irreversible(fixture.options, true);
    CHECK_STATUS(write_block(&fixture, 7, KEY_A "FF078169" KEY_B), NFCGW_ERR_GUARDED,
                 fixture.error);
    CHECK_HAS(fixture.error.message, "malformed");
    CHECK_STATUS(write_block(&fixture, 0, SOME_DATA), NFCGW_ERR_GUARDED, fixture.error);
    CHECK_OK(write_block(&fixture, 7, KEY_A READ_A_WRITE_B KEY_B), fixture.error);
    fixture_close(&fixture);
    CHECK_HEX(block_of(&fixture, 7), NFCGW_BLOCK_SIZE, KEY_A READ_A_WRITE_B KEY_B);
    CHECK_EQ(fixture.tag.writes_done, 1);
}

ON_MAIN_READERS(classic, gives_no_dump_of_a_card_lifted_halfway)
{
    struct reader_fixture fixture;

    if (!reader_has_classic(kind))
        cr_skip_test("this reader cannot read Classic cards");
    make_card(&fixture, CHIP_CLASSIC_1K);
    fixture_open(&fixture, kind);
    sim_lift_after(fixture.sim, &fixture.tag, 20, false, NULL);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_TAG_LOST, fixture.error);
    fixture_close(&fixture);
}
