#include <string.h>

#include "core/read/ultralight_c.h"
#include "tests/support/reader_fixture.h"

SUITE(ultralight_c);

#define FACTORY_KEY "49454D4B41455242214E4143554F5946"

static struct sim_tag chip;
static struct bytes last_response;
static bool spoil_proof;

static void select_new_chip(void)
{
    sim_tag_new(&chip, CHIP_ULTRALIGHT_C, &fixture_uid);
    chip.rnd_b = 0x51E764602678DF2B;
    CHECK(sim_tag_request(&chip, true) && sim_tag_select(&chip));
}

static struct sim_answer send_hex(const char *hex)
{
    const struct bytes command = from_hex(hex);
    struct sim_answer answer;

    sim_tag_command(&chip, command.data, command.length, &answer);
    return answer;
}

/* The numerical example of NXP's MF0ICU2 data sheet, section 7.5.6. */
Test(ultralight_c, the_simulated_chip_follows_the_data_sheet_and_refuses_a_replay)
{
    static const char response[] = "AF 0A638559FC7737F9 F15D7862EBBE967A";

    select_new_chip();
    struct sim_answer answer = send_hex("1A00");
    CHECK_HEX(answer.bytes, answer.length, "AF577293FD2F34CA51");
    answer = send_hex(response);
    CHECK_HEX(answer.bytes, answer.length, "003B884FA07C137CE1");
    CHECK(chip.authenticated);

    CHECK_EQ(send_hex("1A00").outcome, SIM_DATA);
    CHECK_EQ(send_hex(response).outcome, SIM_NAK);
    CHECK(!chip.authenticated);
}

static enum nfcgw_status exchange(struct nfcgw_device *device, const struct nfcgw_call *call,
                                  const struct nfcgw_tag *tag, const uint8_t *command,
                                  size_t length, struct nfcgw_answer *answer)
{
    struct sim_answer sent;

    (void)device, (void)call, (void)tag;
    memcpy(last_response.data, command, length);
    sim_tag_command(&chip, command, length, &sent);
    if (spoil_proof && chip.authenticated)
        sent.bytes[8] ^= 1;
    answer->length = sent.length;
    memcpy(answer->bytes, sent.bytes, sent.length);
    return sent.outcome == SIM_DATA ? NFCGW_OK : NFCGW_ERR_REFUSED;
}

static enum nfcgw_status authenticate(struct nfcgw_error *error)
{
    static const struct nfcgw_driver driver = {.exchange = exchange};

    select_new_chip();
    return ultralight_c_authenticate(
        &(struct nfcgw_reader){.driver = &driver}, &(struct nfcgw_call){.error = error},
        &(struct nfcgw_tag){.uid = fixture_uid}, from_hex(FACTORY_KEY).data);
}

Test(ultralight_c, the_tag_must_answer_a_new_random_number)
{
    struct nfcgw_error error = {0};

    CHECK_OK(authenticate(&error), error);
    const struct bytes first = last_response;
    CHECK_OK(authenticate(&error), error);
    CHECK(memcmp(first.data, last_response.data, sizeof(first.data)) != 0);

    spoil_proof = true;
    CHECK_STATUS(authenticate(&error), NFCGW_ERR_FAILED, error);
    CHECK_HAS(error.message, "did not prove");
}

static void add_key(struct reader_fixture *fixture, struct nfcgw_keys *keys, const char *hex)
{
    CHECK_OK(nfcgw_keys_add(keys, from_hex(hex).data, NFCGW_ULTRALIGHT_KEY_SIZE, &fixture->error),
             fixture->error);
    nfcgw_options_set_keys(fixture->options, keys);
}

ON_EVERY_READER(ultralight_c, a_key_opens_reads_and_writes)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    const bool can = reader_can_send_key(kind);
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_ULTRALIGHT_C, &fixture_uid);
    fixture_set_page(&fixture.tag, ULTRALIGHT_C_AUTH0_PAGE, "1200000000000000");
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_EQ(nfcgw_error_has_hint(&fixture.error, NFCGW_HINT_ULTRALIGHT_KEY), can);

    add_key(&fixture, keys, "000102030405060708090A0B0C0D0E0F");
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_EQ(nfcgw_image_auth(fixture.image) == NFCGW_AUTH_REJECTED, can);
    fixture_check_pages(&fixture, 0x12);

    add_key(&fixture, keys, FACTORY_KEY);
    CHECK_STATUS(fixture_dump(&fixture), can ? NFCGW_OK : NFCGW_ERR_PASSWORD, fixture.error);
    if (can) {
        CHECK_TEXT(nfcgw_image_type(fixture.image), "Ultralight C");
        fixture_check_pages(&fixture, 44);
        CHECK_OK(fixture_write(&fixture, 0x20, "01020304"), fixture.error);
    }
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, can);
    nfcgw_keys_free(keys);
}

ON_MAIN_READERS(ultralight_c, a_key_opens_a_tag_that_guards_only_writes)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    const bool can = reader_can_send_key(kind);
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_ULTRALIGHT_C, &fixture_uid);
    fixture_set_page(&fixture.tag, ULTRALIGHT_C_AUTH0_PAGE, "0400000001000000");
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_write(&fixture, 0x20, "01020304"), NFCGW_ERR_PASSWORD, fixture.error);
    add_key(&fixture, keys, FACTORY_KEY);
    CHECK_STATUS(fixture_write(&fixture, 0x20, "01020304"), can ? NFCGW_OK : NFCGW_ERR_PASSWORD,
                 fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, can);
    nfcgw_keys_free(keys);
}

ON_MAIN_READERS(ultralight_c, any_one_reply_may_be_lost)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_ULTRALIGHT_C, &fixture_uid);
    fixture_set_page(&fixture.tag, ULTRALIGHT_C_AUTH0_PAGE, "0400000000000000");
    fixture_open(&fixture, kind);
    add_key(&fixture, keys, FACTORY_KEY);
    /* The authentication is among the first requests, since only four pages are open. */
    for (unsigned lost = 1; lost <= 12 && reader_can_send_key(kind); lost++) {
        check_context("reply %u", lost);
        sim_fault_reply(fixture.sim, lost, SIM_FAULT_CORRUPT);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, 44);
    }
    fixture_close(&fixture);
    nfcgw_keys_free(keys);
}
