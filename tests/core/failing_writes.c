/* Writes that the tag does not keep, and plans that cannot be made. */
#include <string.h>

#include "core/reader/reader.h"
#include "core/reader/registry.h"
#include "tests/support/changes.h"

SUITE(failing_writes);

enum {
    PAGE = 8,
};

/* The reader's driver, with writes that either lose a bit or never happen. */
static struct nfcgw_driver faulty;
static const struct nfcgw_driver *real_driver;
static bool writes_arrive;
static enum nfcgw_status answer;

static enum nfcgw_status write_page_badly(struct nfcgw_device *device,
                                          const struct nfcgw_call *call,
                                          const struct nfcgw_tag *tag, uint8_t page,
                                          const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    const uint8_t damaged[] = {bytes[0] ^ 1, bytes[1], bytes[2], bytes[3]};

    return writes_arrive ? real_driver->write_page(device, call, tag, page, damaged) : answer;
}

static enum nfcgw_status skip_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t block,
                                    const uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    (void)device, (void)call, (void)tag, (void)block, (void)bytes;
    return answer;
}

static void open_faulty(struct reader_fixture *fixture, const struct reader_kind *kind)
{
    fixture_open(fixture, kind);
    real_driver = fixture->reader->driver;
    faulty = *real_driver;
    faulty.write_page = write_page_badly;
    if (real_driver->write_block != NULL)
        faulty.write_block = skip_block;
    fixture->reader->driver = &faulty;
}

static void check_fails(struct reader_fixture *fixture, enum nfcgw_status status,
                        enum nfcgw_status wanted, const char *cause)
{
    CHECK_STATUS(status, wanted, fixture->error);
    CHECK_HAS(fixture->error.message, cause);
}

ON_MAIN_READERS(failing_writes, a_write_that_reads_back_wrong_fails)
{
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    open_faulty(&fixture, kind);
    check_fails(&fixture, fixture_write(&fixture, PAGE, "DEADBEEF"), NFCGW_ERR_READ_BACK,
                "reads back as 00000000, not DEADBEEF");
    CHECK_HAS(fixture.error.message, "unchanged");

    answer = NFCGW_ERR_REFUSED;
    check_fails(&fixture, fixture_write(&fixture, PAGE, "DEADBEEF"), NFCGW_ERR_REFUSED,
                "is not locked");

    writes_arrive = true;
    check_fails(&fixture, fixture_write(&fixture, PAGE, "DEADBEEF"), NFCGW_ERR_READ_BACK,
                "reads back as DFADBEEF, not DEADBEEF");
    CHECK(strstr(fixture.error.message, "unchanged") == NULL);
    fixture_close(&fixture);
}

ON_MAIN_READERS(failing_writes, protection_waits_for_a_password_that_works)
{
    const struct bytes password = from_hex("11223344");
    struct reader_fixture fixture;

    if (!reader_can_unlock(kind))
        cr_skip_test("this reader cannot send a password");
    sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    open_faulty(&fixture, kind);
    writes_arrive = true;
    check_fails(
        &fixture,
        fixture_change(&fixture, &(struct change){CHANGE_PROTECT, 4, .bytes = password.data}),
        NFCGW_ERR_READ_BACK, "does not take the password");
    fixture_close(&fixture);
    CHECK_EQ(sim_tag_page(&fixture.tag, fixture.tag.chip->config_page)[AUTH0_BYTE], 0xFF);
}

ON_MAIN_READERS(failing_writes, a_block_is_read_back_too)
{
    const uint8_t block[NFCGW_BLOCK_SIZE] = {0x42};
    const struct change change = {CHANGE_PAGE, 4, block, .length = sizeof(block)};
    struct reader_fixture fixture;

    if (!reader_has_classic(kind))
        cr_skip_test("this reader cannot write Classic cards");
    sim_tag_new(&fixture.tag, CHIP_CLASSIC_MINI, &(struct nfcgw_uid){4, {1, 2, 3, 4}});
    open_faulty(&fixture, kind);
    check_fails(&fixture, fixture_change(&fixture, &change), NFCGW_ERR_READ_BACK,
                "block 4 does not read back");
    check_fails(&fixture, fixture_write_text(&fixture, "text"), NFCGW_ERR_GUARDED,
                "not formatted for NDEF");
    fixture_close(&fixture);
}

ON_MAIN_READERS(failing_writes, a_capability_container_can_forbid_a_message)
{
    static const char *const cases[][2] = {{"01020304", "not formatted"},
                                           {"E110120F", "read-only"}};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
        fixture_set_page(&fixture.tag, CC_PAGE, cases[i][0]);
        fixture_open(&fixture, kind);
        check_fails(&fixture, fixture_write_text(&fixture, "text"), NFCGW_ERR_GUARDED, cases[i][1]);
        fixture_close(&fixture);
        CHECK_EQ(fixture.tag.writes_done, 0);
    }
}

ON_MAIN_READERS(failing_writes, what_does_not_fit_the_tag_writes_nothing)
{
    struct nfcgw_image source = {0};
    const struct change restore = {CHANGE_RESTORE, .source = &source};
    const struct nfcgw_toy locked = {.kind = NFCGW_TOY_LOCKED};
    struct sim_tag card;
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_NTAG203, &fixture_uid);
    fixture_open(&fixture, kind);
    check_fails(&fixture, fixture_change(&fixture, &restore), NFCGW_ERR_INPUT,
                "no memory to restore");
    sim_tag_new(&card, CHIP_CLASSIC_MINI, &(struct nfcgw_uid){4, {1, 2, 3, 4}});
    source = image_of_tag(&card);
    check_fails(&fixture, fixture_change(&fixture, &restore), NFCGW_ERR_GUARDED,
                "is of a Classic card");
    check_fails(&fixture, fixture_change(&fixture, &(struct change){CHANGE_TOY, .toy = &locked}),
                NFCGW_ERR_USAGE, "only a character");
    check_fails(&fixture, fixture_change(&fixture, &(struct change){.kind = CHANGE_UNPROTECT}),
                NFCGW_ERR_UNSUPPORTED, "takes no NTAG password");
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 0);
}

Test(failing_writes, a_driver_that_cannot_write_is_not_added)
{
    struct nfcgw_options *options = nfcgw_options_new();
    struct nfcgw_driver driver = *builtin_drivers[0];
    struct nfcgw_error error;

    CHECK_OK(nfcgw_options_add_driver(options, builtin_drivers[0], &error), error);
    driver.write_page = NULL;
    CHECK_STATUS(nfcgw_options_add_driver(options, &driver, &error), NFCGW_ERR_USAGE, error);
    CHECK_HAS(error.message, "write_page");
    driver.abi++;
    CHECK_STATUS(nfcgw_options_add_driver(options, &driver, &error), NFCGW_ERR_USAGE, error);
    CHECK_HAS(error.message, "ABI");
    nfcgw_options_free(options);
}
