/*
 * The frames with id DEAD, and their requests, were captured from an SL500L-0703. Others are from
 * StrongLink's protocol specification 3.5, from pzoli/ER302NFCReaderSwingApp, or synthetic.
 */
#include <string.h>

#include "drivers/sl500/protocol.h"
#include "tests/support/test.h"

#ifdef WITH_sl500

SUITE(sl500_protocol);

static const struct request_vector {
    uint16_t id, opcode;
    const char *data, *wire;
} requests[] = {
    {0, SL500_SET_BAUD, "01", "AABB 0600 0000 0101 01 01"},
    {0, SL500_SET_BAUD, "02", "AABB 0600 0000 0101 02 02"},
    {0, SL500_SET_BAUD, "03", "AABB 0600 0000 0101 03 03"},
    {0, SL500_SET_BAUD, "04", "AABB 0600 0000 0101 04 04"},
    {0, SL500_GET_ID, "", "AABB 0500 0000 0301 02"},
    {0, SL500_SET_ID, "BEEF", "AABB 0700 0000 0201 BEEF 52"},
    {0, SL500_GET_MODEL, "", "AABB 0500 0000 0401 05"},
    {0, SL500_ANTENNA, "00", "AABB 0600 0000 0C01 00 0D"},
    {0, SL500_ANTENNA, "01", "AABB 0600 0000 0C01 01 0C"},
    {0, SL500_BEEP, "01", "AABB 0600 0000 0601 01 06"},
    {0, SL500_BEEP, "10", "AABB 0600 0000 0601 10 17"},
    {0, SL500_BEEP, "64", "AABB 0600 0000 0601 64 63"},
    {0, SL500_LIGHT, "00", "AABB 0600 0000 0701 00 06"},
    {0, SL500_LIGHT, "01", "AABB 0600 0000 0701 01 07"},
    {0, SL500_LIGHT, "02", "AABB 0600 0000 0701 02 04"},
    {0, SL500_LIGHT, "03", "AABB 0600 0000 0701 03 05"},
    {0, SL500_SET_MODE, "41", "AABB 0600 0000 0801 41 48"},
    {0, SL500_REQUEST, "52", "AABB 0600 0000 0102 52 51"},
    {0, SL500_ANTICOLLISION, "04", "AABB 0600 0000 0202 04 04"},
    {0, SL500_CLASSIC_KEY, "6000 FFFFFFFFFFFF", "AABB 0D00 0000 0702 6000 FFFFFFFFFFFF 65"},
    {0, SL500_CLASSIC_KEY, "6004 FFFFFFFFFFFF", "AABB 0D00 0000 0702 6004 FFFFFFFFFFFF 61"},
    {0, SL500_READ, "07", "AABB 0600 0000 0802 07 0D"},
    {0, SL500_HALT, "", "AABB 0500 0000 0402 06"},
    /* Captured, with slips of transcription put right. */
    {0, SL500_SELECT, "BADC0DE0", "AABB 0900 0000 0302 BADC0DE0 8A"},
    {0, SL500_CLASSIC_WRITE, "01 C0FFEE0BADC0DEDEADBEEF1234567890",
     "AABB 1600 0000 0902 01 C0FFEE0BADC0DEDEADBEEF1234567890 D9"},
    /* The specification. */
    {0, SL500_CLASSIC_WRITE, "01 00112233445566778899AABBCCDDEEFF",
     "AABB 1600 0000 0902 01 00112233445566778899AA00BBCCDDEEFF 0A"},
    /* An ER302. */
    {0xFFFF, SL500_ULTRALIGHT_SELECT, "", "AABB 0500 FFFF 1202 10"},
    {0, SL500_ULTRALIGHT_WRITE, "08 31323334", "AABB 0A00 0000 1302 08 31323334 1D"},
    {0xFFFF, SL500_READ, "08", "AABB 0600 FFFF 0802 08 02"},
    /* Synthetic. */
    {0, SL500_ULTRALIGHT_SELECT, "", "AABB 0500 0000 1202 10"},
    {0, SL500_READ, "24", "AABB 0600 0000 0802 24 2E"},
    {0, SL500_ULTRALIGHT_WRITE, "24 01020304", "AABB 0A00 0000 1302 24 01020304 31"},
    {0, SL500_READ, "A0", "AABB 0600 0000 0802 A0 AA00"},
    {0xAA01, SL500_HALT, "", "AABB 0500 AA0001 0402 AD"},
    {0, SL500_PASS_THROUGH, "1B 11223344", "AABB 0A00 0000 0106 1B 11223344 58"},
    {0, 0x2001, "01 1B 11223344", "AABB 0B00 0000 2001 01 1B 11223344 7F"},
    {0, SL060_PASSWORD, "11223344", "AABB 0900 0000 5402 11223344 12"},
    {0, SL500_PASS_THROUGH, "60", "AABB 0600 0000 0106 60 67"},
    {0, SL060_GET_VERSION, "", "AABB 0500 0000 5002 52"},
};

static const struct reply_vector {
    uint16_t id, opcode;
    uint8_t status;
    const char *data, *wire;
} replies[] = {
    {0x2102, SL500_SET_BAUD, 0, "", "AABB 0600 2102 0101 00 23"},
    {0x1201, SL500_GET_ID, 0, "1201", "AABB 0800 1201 0301 00 1201 02"},
    {0xBEEF, SL500_SET_ID, 0, "", "AABB 0600 BEEF 0201 00 52"},
    {0xDEAD, SL500_GET_MODEL, 0, "534C3530304C2D30373033",
     "AABB 1100 DEAD 0401 00 534C3530304C2D30373033 39"},
    {0xDEAD, SL500_ANTENNA, 0, "", "AABB 0600 DEAD 0C01 00 7E"},
    {0xDEAD, SL500_BEEP, 0, "", "AABB 0600 DEAD 0601 00 74"},
    {0xDEAD, SL500_LIGHT, 0, "", "AABB 0600 DEAD 0701 00 75"},
    {0xDEAD, SL500_SET_MODE, 0, "", "AABB 0600 DEAD 0801 00 7A"},
    {0xDEAD, SL500_REQUEST, SL500_NOTHING_FOUND, "", "AABB 0600 DEAD 0102 14 64"},
    {0xDEAD, SL500_REQUEST, 0, "0400", "AABB 0800 DEAD 0102 00 0400 74"},
    {0xDEAD, SL500_ANTICOLLISION, 0, "DEADBEEF", "AABB 0A00 DEAD 0202 00 DEADBEEF 51"},
    {0xDEAD, SL500_SELECT, 0, "08", "AABB 0700 DEAD 0302 00 08 7A"},
    {0xDEAD, SL500_SELECT, 0, "18", "AABB 0700 DEAD 0302 00 18 6A"},
    {0xDEAD, SL500_CLASSIC_KEY, 0, "", "AABB 0600 DEAD 0702 00 76"},
    {0xDEAD, SL500_CLASSIC_KEY, SL500_KEY_REFUSED, "", "AABB 0600 DEAD 0702 16 60"},
    {0xDEAD, SL500_CLASSIC_WRITE, 0, "", "AABB 0600 DEAD 0902 00 78"},
    {0xDEAD, SL500_HALT, 0, "", "AABB 0600 DEAD 0402 00 75"},
    /* Captured, with a slip of transcription put right. */
    {0xDEAD, SL500_READ, 0, "000000000000FF078069FFFFFFFFFFFF",
     "AABB 1600 DEAD 0802 00 000000000000FF078069FFFFFFFFFFFF 68"},
    /* The specification. */
    {0, SL500_CLASSIC_WRITE, 0, "00112233445566778899AABBCCDDEEFF",
     "AABB 1600 0000 0902 00 00112233445566778899AA00BBCCDDEEFF 0B"},
    {0x1112, SL500_SET_BAUD, 0, "", "AABB 0600 1112 0101 00 03"},
    {0x1112, SL500_GET_MODEL, 0, "534C3530304C2D30363038",
     "AABB 1100 1112 0401 00 534C3530304C2D30363038 43"},
    /* An ER302. */
    {0xFFFF, SL500_BEEP, 0, "", "AABB 0600 FFFF 0601 00 07"},
    /* Synthetic. */
    {0x1112, SL500_REQUEST, 0, "4400", "AABB 0800 1112 0102 00 4400 44"},
    {0x1112, SL500_ULTRALIGHT_SELECT, 0, "04112233445566",
     "AABB 0D00 1112 1202 00 04112233445566 60"},
    {0x1112, SL500_READ, SL500_READ_FAILED, "", "AABB 0600 1112 0802 17 1E"},
    {0x1112, SL500_ULTRALIGHT_WRITE, 0, "", "AABB 0600 1112 1302 00 12"},
    {0x1112, SL500_PASS_THROUGH, 0, "AA55", "AABB 0800 1112 0106 00 AA0055 FB"},
    {0x1112, SL500_PASS_THROUGH, SL500_UNSUPPORTED, "", "AABB 0600 1112 0106 0B 0F"},
    /* An XOR of AA with and without stuffing, and the YHY632's wrong length. */
    {0x1112, SL060_PASSWORD, 0, "AA55", "AABB 0800 1112 5402 00 AA0055 AA00"},
    {0x1112, SL060_PASSWORD, 0, "AA55", "AABB 0800 1112 5402 00 AA0055 AA"},
    {0x1112, SL500_ULTRALIGHT_SELECT, 0, "04112233445566",
     "AABB 0A00 1112 1202 00 04112233445566 60"},
};

struct outcome {
    struct sl500_decoder decoder;
    unsigned replies, damaged;
    struct sl500_reply last;
};

static void feed(struct outcome *outcome, struct bytes bytes)
{
    for (size_t i = 0; i < bytes.length; i++) {
        const enum sl500_decoded decoded =
            sl500_decode(&outcome->decoder, bytes.data[i], &outcome->last);

        outcome->replies += decoded == SL500_REPLY;
        outcome->damaged += decoded == SL500_BAD_FRAME;
    }
}

static bool holds(const uint8_t *bytes, size_t length, const char *hex)
{
    const struct bytes wanted = from_hex(hex);

    return length == wanted.length && memcmp(bytes, wanted.data, length) == 0;
}

static bool matches(const struct sl500_reply *reply, const struct reply_vector *vector)
{
    return reply->id == vector->id && reply->opcode == vector->opcode &&
           reply->status == vector->status && holds(reply->data, reply->length, vector->data);
}

Test(sl500_protocol, only_a_failure_without_data_may_leave_the_opcode_out_of_its_checksum)
{
    struct outcome outcome = {0};

    feed(&outcome, from_hex("AABB 0600 1112 0102 14 17"));
    CHECK(outcome.replies == 1 && outcome.last.short_checksum);
    CHECK_EQ(outcome.last.status, SL500_NOTHING_FOUND);
    feed(&outcome, from_hex("AABB 0600 1112 1302 00 03"));
    feed(&outcome, from_hex("AABB 0700 1112 0102 14 17 17"));
    feed(&outcome, from_hex("AABB 0600 1112 0102 14 18"));
    CHECK_EQ(outcome.replies, 1);
    CHECK_EQ(outcome.damaged, 3);
}

Test(sl500_protocol, encodes_every_known_request)
{
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        const struct bytes data = from_hex(requests[i].data);
        struct sl500_wire wire;

        sl500_encode(&wire, requests[i].id,
                     &(struct sl500_command){requests[i].opcode, data.data, data.length});
        CHECKF(holds(wire.bytes, wire.length, requests[i].wire), "%s", requests[i].wire);
    }
}

Test(sl500_protocol, decodes_every_known_reply_in_one_stream)
{
    struct outcome outcome = {0};

    for (size_t i = 0; i < COUNT_OF(replies); i++) {
        feed(&outcome, from_hex(replies[i].wire));
        CHECKF(outcome.replies == i + 1 && matches(&outcome.last, &replies[i]), "%s",
               replies[i].wire);
    }
    CHECK_EQ(outcome.damaged, 0);
}

Test(sl500_protocol, stuffs_a_length_of_aa)
{
    const uint8_t zeros[0xAA - 5] = {0};
    struct sl500_wire wire;

    sl500_encode(&wire, 0, &(struct sl500_command){SL500_PASS_THROUGH, zeros, sizeof(zeros)});
    CHECK_HEX(wire.bytes, 9, "AABBAA000000000106");
}

Test(sl500_protocol, carries_the_longest_frame_all_stuffed)
{
    struct bytes frame = from_hex("AABB 0601 AA00AA00 AA00AA00 AA00");
    struct outcome outcome = {0};

    for (size_t i = 0; i <= SL500_DATA_MAX; i++, frame.length += 2)
        store_be16(frame.data + frame.length, 0xAA00);
    feed(&outcome, frame);
    CHECK_EQ(outcome.replies, 1);
    CHECK_EQ(outcome.last.length, SL500_DATA_MAX);
}

Test(sl500_protocol, finds_the_next_reply_after_a_cut_anywhere)
{
    for (size_t i = 0; i < COUNT_OF(replies); i++) {
        for (struct bytes cut = from_hex(replies[i].wire); cut.length > 0; cut.length--) {
            struct outcome outcome = {0};

            feed(&outcome, cut);
            feed(&outcome, from_hex(replies[0].wire));
            CHECKF(matches(&outcome.last, &replies[0]), "%zu bytes of %s", cut.length,
                   replies[i].wire);
        }
    }
}

Test(sl500_protocol, rejects_damage)
{
    static const char *const frames[] = {
        "AABB 0600 DEAD 0102 14 65",                                    /* XOR */
        "AABB 1600 DEAD 0802 00 00000000000000FF078069FFFFFFFFFFFF 68", /* a byte too many */
        "AABB 0500 0000 0401 05",         /* our own request, echoed */
        "AABB 0701",                      /* too long */
        "AABB 0800 1112 0106 00 AA55 FB", /* no stuffing */
    };

    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        struct outcome outcome = {0};

        feed(&outcome, from_hex(frames[i]));
        CHECKF(outcome.replies == 0 && outcome.damaged == 1, "%s", frames[i]);
    }
}

Test(sl500_protocol, names_and_rates)
{
    uint8_t code = 0;

    CHECK_TEXT(sl500_opcode_name(0x0601), "beep");
    CHECK_TEXT(sl500_opcode_name(0x0106), "pass-through");
    CHECK_TEXT(sl500_opcode_name(0x7777), "unknown command");
    CHECK_TEXT(sl500_status_name(0x14), "no card found");
    CHECK_TEXT(sl500_status_name(0x03), "unknown status");
    CHECK_TEXT(sl500_status_name(0xFF), "unknown status");
    CHECK(sl500_baud_code(19200, &code) && code == 3);
    CHECK(sl500_baud_code(115200, &code) && code == 7);
    CHECK(!sl500_baud_code(2400, &code));
}

#endif
