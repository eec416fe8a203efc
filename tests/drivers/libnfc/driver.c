/* The libnfc driver, through the real libnfc, against the simulated PN532. */
#include <nfc/nfc.h>
#include <string.h>

#include "base/clock.h"
#include "core/reader/reader.h"
#include "drivers/libnfc/protocol.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/run.h"

SUITE(libnfc);

static const struct reader_kind pn532 = {"libnfc", "PN532"};
static const uint8_t factory_key[] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF};

/* Runs an operation of the driver itself, on the tag that is present. */
#define DRIVE(fixture, operation, ...)                                                             \
    (fixture)->reader->driver->operation(                                                          \
        (fixture)->reader->device, (const struct nfcgw_call[]){reader_call(&(fixture)->error)},    \
        &(struct nfcgw_tag){.uid = (fixture)->tag.uid}, __VA_ARGS__)

static const struct nfcgw_tags *look(struct reader_fixture *fixture)
{
    CHECK_OK(reader_watch(fixture->reader, 0, &fixture->error), fixture->error);
    return nfcgw_device_tags(fixture->reader->device);
}

static void open_and_look(struct reader_fixture *fixture)
{
    fixture_open(fixture, &pn532);
    look(fixture);
}

static void open_filled(struct reader_fixture *fixture)
{
    fixture_filled_tag(&fixture->tag, CHIP_NTAG215, &fixture_uid);
    open_and_look(fixture);
}

Test(libnfc, a_genuine_toy_takes_few_frames)
{
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_open(&fixture, &pn532);
    /* A job that starts late needs no more frames. */
    sleep_until(nfcgw_now() + MILLISECONDS(100));
    CHECK_OK(nfcgw_dump(fixture.reader, NULL, &fixture.image, &fixture.error), fixture.error);
    fixture_check_pages(&fixture, 43);
    nfcgw_close(fixture.reader);
    fixture.reader = NULL;
    CHECK_EQ(sim_counters(fixture.sim).frames_in, 22);
    fixture_close(&fixture);
}

Test(libnfc, a_bad_reply_never_becomes_another_page)
{
    struct nfcgw_answer answer;
    struct reader_fixture fixture;

    open_filled(&fixture);
    for (enum sim_fault fault = SIM_FAULT_CORRUPT; fault <= SIM_FAULT_LATE; fault++) {
        const unsigned before = sim_counters(fixture.sim).tag_commands;

        check_context("fault %d", fault);
        sim_fault_reply(fixture.sim, 1, fault);
        CHECK_EQ(DRIVE(&fixture, read_pages, 0x10, 4, &answer) == NFCGW_OK,
                 fault == SIM_FAULT_SPLIT);
        CHECK_OK(DRIVE(&fixture, read_pages, 0x20, 4, &answer), fixture.error);
        CHECK_HEX(answer.bytes, answer.length, "50205C3150215C3150225C3150235C31");
        CHECK_EQ(sim_counters(fixture.sim).tag_commands - before, 2);
    }
    fixture_close(&fixture);
}

Test(libnfc, opening_survives_lost_replies)
{
    struct reader_fixture fixture;
    unsigned opened = 0;

    open_filled(&fixture);
    const char *name = text_printf("libnfc:%s", sim_device(fixture.sim));
    for (uint32_t seed = 1; seed <= 20; seed++) {
        nfcgw_close(fixture.reader);
        sim_set_faults(fixture.sim, &(struct sim_faults){.seed = seed, .corrupt = 80});
        if (nfcgw_open(&fixture.reader, name, NULL, &fixture.error) != NFCGW_OK)
            continue;
        opened++;
        sim_set_faults(fixture.sim, &(struct sim_faults){0});
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, 133);
    }
    CHECK(opened >= 12);
    fixture_close(&fixture);
}

Test(libnfc, a_password_is_accepted_only_with_a_pack)
{
    struct nfcgw_uid found;
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&fixture.tag, "11223344", 4, ACCESS_PROT);
    open_and_look(&fixture);
    CHECK_STATUS(DRIVE(&fixture, authenticate, from_hex("11223345").data), NFCGW_ERR_REFUSED,
                 fixture.error);
    CHECK_OK(DRIVE(&fixture, select, &found), fixture.error);
    CHECK_OK(DRIVE(&fixture, authenticate, from_hex("11223344").data), fixture.error);

    /* A select ends the authentication. */
    CHECK_OK(DRIVE(&fixture, select, &found), fixture.error);
    CHECK_STATUS(DRIVE(&fixture, read_pages, 4, 4, &(struct nfcgw_answer){0}), NFCGW_ERR_REFUSED,
                 fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_seen, 2);
}

Test(libnfc, reads_and_writes_a_classic_card_with_either_length_of_uid)
{
    static const char *const uids[] = {"A1B2C3D4", "04112233445566"};
    static const char data[] = "000102030405060708090A0B0C0D0E0F";
    uint8_t block[NFCGW_BLOCK_SIZE];
    struct nfcgw_uid found;
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(uids); i++) {
        const struct nfcgw_uid uid = uid_of(uids[i]);

        sim_tag_new(&fixture.tag, CHIP_CLASSIC_1K, &uid);
        open_and_look(&fixture);
        CHECK_STATUS(DRIVE(&fixture, classic_key, 5, NFCGW_KEY_A, from_hex("A0A1A2A3A4A5").data),
                     NFCGW_ERR_REFUSED, fixture.error);
        CHECK_OK(DRIVE(&fixture, select, &found), fixture.error);
        CHECK_OK(DRIVE(&fixture, classic_key, 5, NFCGW_KEY_A, factory_key), fixture.error);
        CHECK_OK(DRIVE(&fixture, write_block, 5, from_hex(data).data), fixture.error);
        CHECK_OK(DRIVE(&fixture, read_block, 5, block), fixture.error);
        CHECK_HEX(block, sizeof(block), data);
        CHECK_STATUS(DRIVE(&fixture, read_block, 8, block), NFCGW_ERR_REFUSED, fixture.error);
        fixture_close(&fixture);
        CHECK_HEX(fixture.tag.memory + 5 * sizeof(block), sizeof(block), data);
    }
}

Test(libnfc, a_resting_card_of_any_kind_arrives_once_and_costs_one_frame_a_poll)
{
    static const enum chip_type types[] = {CHIP_NTAG213, CHIP_CLASSIC_4K, CHIP_DESFIRE};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(types); i++) {
        sim_tag_new(&fixture.tag, types[i], &fixture_uid);
        const struct sim_tag card = fixture.tag;
        open_and_look(&fixture);

        const unsigned before = sim_counters(fixture.sim).frames_in;
        CHECK_EQ(look(&fixture)->tag[0].atqa, card.atqa);
        CHECK_EQ(look(&fixture)->tag[0].sak, card.sak);
        CHECK(nfcgw_uid_equal(&look(&fixture)->tag[0].uid, &fixture_uid));
        CHECK_EQ(sim_counters(fixture.sim).frames_in - before, 3);
        CHECK_EQ(fixture.reader->field.change_count, 1);
        sim_lift(fixture.sim, &fixture.tag);
        CHECK_EQ(look(&fixture)->count, 0);
        fixture_close(&fixture);
    }
}

Test(libnfc, a_tag_that_misses_polls_has_not_left)
{
    static const uint8_t halt[] = {0x50, 0x00};
    struct nfcgw_answer answer;
    struct reader_fixture fixture;

    open_filled(&fixture);
    CHECK_STATUS(DRIVE(&fixture, exchange, halt, sizeof(halt), &answer), NFCGW_ERR_REFUSED,
                 fixture.error);
    CHECK_EQ(look(&fixture)->count, 1);
    CHECK_EQ(fixture.reader->field.change_count, 1);
    fixture_close(&fixture);
}

Test(libnfc, a_second_open_is_refused_before_it_sends_anything)
{
    struct nfcgw_reader *second = NULL;
    struct reader_fixture fixture;

    open_filled(&fixture);
    const size_t before = sim_counters(fixture.sim).bytes_in;
    CHECK_STATUS(nfcgw_open(&second, text_printf("libnfc:%s", sim_device(fixture.sim)), NULL,
                            &fixture.error),
                 NFCGW_ERR_BUSY, fixture.error);
    CHECK_EQ(sim_counters(fixture.sim).bytes_in, before);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_close(&fixture);
}

Test(libnfc, one_reader_outlives_another)
{
    struct reader_fixture first;
    struct reader_fixture second;

    open_filled(&first);
    open_filled(&second);
    fixture_close(&first);
    CHECK_OK(fixture_dump(&second), second.error);
    open_filled(&first);
    fixture_close(&second);
    CHECK_OK(fixture_dump(&first), first.error);
    fixture_close(&first);
}

Test(libnfc, messages_keep_their_bytes_and_malformed_ones_are_refused)
{
    uint8_t message[LIBNFC_MESSAGE_MAX + 1] = {0};
    struct libnfc_request request = {LIBNFC_SEND_FRAMED, (const uint8_t[]){0x30, 0x04}, 2};
    struct libnfc_reply reply = {.result = NFC_ETIMEOUT};
    struct nfcgw_tag tag;

    CHECK_HEX(message, libnfc_encode_request(&request, message), "033004");
    CHECK_HEX(message, libnfc_encode_reply(&reply, message), "FFFA");
    CHECK(!libnfc_decode_reply(&reply, message, 1));
    CHECK(!libnfc_decode_reply(&reply, message, sizeof(message)));
    CHECK(!libnfc_decode_request(&request, message, 1));
    CHECK(!libnfc_decode_request(&request, from_hex("020102030405060708090A0B").data, 12));

    CHECK(libnfc_decode_reply(&reply, from_hex("0001000408A1B2C3D4").data, 9));
    CHECK(libnfc_decode_target(&tag, &reply.data));
    CHECK_EQ(tag.atqa, 0x0004);
    CHECK_EQ(tag.sak, 0x08);
    CHECK_HEX(tag.uid.bytes, tag.uid.length, "A1B2C3D4");
    reply.data.length++;
    CHECK(!libnfc_decode_target(&tag, &reply.data));
}
