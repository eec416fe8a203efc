/*
 * The captured frames are from the PROXmobil 3 community's cVEND notes and from benorei/feigctrl.
 * The others are computed.
 */
#include <string.h>

#include "drivers/cvend/messages.h"
#include "tests/support/test.h"

#ifdef WITH_cvend

SUITE(cvend_protocol);

#define UNHANDLED_DESFIRE                                                                          \
    "BC4800BE00295A000C000000000000000000047D4F1A5E5F80440320067577810280"                         \
    "0000000000000000000000000000B4D7B5AE"
#define CARD_IN   "BC0A00D500097700000421B9011004031F236165"
#define HEARTBEAT "BC4700070002040000"

static const struct vector {
    const char *hex;
    const char *description;
} vectors[] = {
    /* Captured */
    {"BCB600B9000BBB0C000000048A6EF29B149079CB8CF0", "DESFireRead #182, UID 048A6EF29B1490"},
    {"BC2200BC000158602A714F60", "DESFireCommand #34"},
    {"BCB722BD001E3D00000401013300160504010103001605048A6EF29B149020487330305022C98C7E9B",
     "DESFireCommandReply #183 to #34"},
    {"BC2300BC0004AA5A2BC3F911A8A56A", "DESFireCommand #35"},
    {"BCB823BD0002E301FDE0523164", "DESFireCommandReply #184 to #35"},
    {"BCBF00B9000B480C000000048A6EF29B149079CB8CF0", "DESFireRead #191, UID 048A6EF29B1490"},
    {"BC2400BC0001C4602A714F60", "DESFireCommand #36"},
    {"BCC024BD001E0800000401013300160504010103001605048A6EF29B149020487330305022C98C7E9B",
     "DESFireCommandReply #192 to #36"},
    {"BC2500BC0004365A2BC3F911A8A56A", "DESFireCommand #37"},
    {"BCC125BD00027401FDE0523164", "DESFireCommandReply #193 to #37"},
    {"BCB000ED0068450330363A34383A3038204572726F723A206665636C725F7472616E736365697665282920666169"
     "6C65643A206572726F723A20302C207374617475733A2030783030303030303038200A205B52464944526561646"
     "5724D756C74694170702E6370703A3135395D0002CD1533",
     "Log #176: error: 06:48:08 Error: feclr_transceive() failed: error: 0, status: 0x00000008 \n"
     " [RFIDReaderMultiApp.cpp:159]"},
    {HEARTBEAT, "Heartbeat #71"},
    {"BC4B00070002250000", "Heartbeat #75"},
    {UNHANDLED_DESFIRE, "UnhandledCard #72, UID 047D4F1A5E5F80"},
    {"BC4900D1003F2D05FFFEE00439DFFEE0080110DFFEE0090101DFFEE00A03000000DFFEE00E0800000000000000"
     "00DFFEE00B0100DFFEE00C06000000000000DFFEE00D020000D1F12A48",
     "EMVStatus #73"},
    {"BC4A00D1003F6305FFFEE00439DFFEE0080115DFFEE0090102DFFEE00A03000000DFFEE00E0800000000000000"
     "00DFFEE00B0100DFFEE00C06000000000000DFFEE00D0200001C57FEDD",
     "EMVStatus #74"},
    /* Computed */
    {"BC010004000029", "Status #1"},
    {"BC0100020000F8", "Version #1"},
    {"BC010032000026", "CardRelease #1"},
    {"BC010046000057", "AbortCardHandling #1"},
    {"BC0200E40004C1000A0101E2A430BD", "ProxCardFunction #2: enable function 10"},
    {"BC0902E500041D000A000035A52CD3", "ProxCardFunctionReply #9 to #2"},
    {CARD_IN, "UltralightReply #10: card in, UID 0421B901100403"},
    {"BC0C00D50002CB010041DC3DA7", "UltralightReply #12: card out"},
    {"BC0300D40003510204049EF33B60", "UltralightCommand #3: read page 0x04, count 4"},
    {"BC0B03D5000212020114BF17FB", "UltralightReply #11 to #3: read failed, 0 bytes"},
    {"BC0D00BB0000EBFFFFFFFF", "DESFireCardRemoved #13"},
    {"BC0500100001BC02", "Reset #5"},
};

static void feed_hex(struct ipp_parser *parser, const char *hex)
{
    const struct bytes bytes = from_hex(hex);

    ipp_parser_feed(parser, bytes.data, bytes.length);
}

static void expect_frame(struct ipp_parser *parser, const char *hex)
{
    struct ipp_frame frame;

    CHECK_EQ(ipp_parser_next(parser, &frame), IPP_GOOD);
    CHECK_HEX(frame.bytes, frame.size, hex);
}

Test(cvend_protocol, vectors_decode_and_encode)
{
    struct ipp_parser parser = {0};

    for (size_t i = 0; i < COUNT_OF(vectors); i++) {
        uint8_t again[IPP_FRAME_MAX];
        struct ipp_frame frame;

        feed_hex(&parser, vectors[i].hex);
        CHECKF(ipp_parser_next(&parser, &frame) == IPP_GOOD, "%s", vectors[i].hex);
        CHECK_TEXT(ipp_describe(&frame.message).text, vectors[i].description);
        CHECK_HEX(again, ipp_encode(again, &frame.message), vectors[i].hex);
        CHECK(!ipp_parser_has_partial_frame(&parser));
    }
}

Test(cvend_protocol, frames_survive_any_split)
{
    for (size_t i = 0; i < COUNT_OF(vectors); i++) {
        const struct bytes bytes = from_hex(vectors[i].hex);

        for (size_t cut = 0; cut < bytes.length; cut++) {
            struct ipp_parser parser = {0};
            struct ipp_frame frame;

            ipp_parser_feed(&parser, bytes.data, cut);
            CHECK_EQ(ipp_parser_next(&parser, &frame), IPP_NEED_MORE);
            ipp_parser_feed(&parser, bytes.data + cut, bytes.length - cut);
            expect_frame(&parser, vectors[i].hex);
        }
    }
}

Test(cvend_protocol, a_flipped_bit_loses_only_its_frame)
{
    const struct bytes sound = from_hex(CARD_IN);

    for (size_t bit = 0; bit < 8 * sound.length; bit++) {
        struct ipp_parser parser = {0};
        struct bytes damaged = sound;
        struct ipp_frame frame;

        damaged.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        ipp_parser_feed(&parser, damaged.data, damaged.length);
        feed_hex(&parser, HEARTBEAT);
        if (bit / 8 >= IPP_HEADER_SIZE)
            CHECK_EQ(ipp_parser_next(&parser, &frame), IPP_BAD_BODY);
        expect_frame(&parser, HEARTBEAT);
    }
}

Test(cvend_protocol, start_bytes_in_noise_are_skipped)
{
    struct ipp_parser parser = {0};

    feed_hex(&parser, "00BCBCFFBC0A00" CARD_IN "BC" HEARTBEAT);
    expect_frame(&parser, CARD_IN);
    expect_frame(&parser, HEARTBEAT);
}

/* Both logs are captured, and were cut short in the capture. */
Test(cvend_protocol, frames_behind_a_cut_frame_are_found)
{
    static const char *const cut[] = {
        "BCB100ED0046B40130363A34383A3038207472616E7363656976652065",
        "BCB900ED0068B60330363A34383A3133",
    };

    for (size_t i = 0; i < COUNT_OF(cut); i++) {
        struct ipp_parser parser = {0};
        struct ipp_frame frame;

        feed_hex(&parser, cut[i]);
        feed_hex(&parser, CARD_IN);
        CHECK_EQ(ipp_parser_next(&parser, &frame), IPP_NEED_MORE);
        ipp_parser_abandon(&parser);
        expect_frame(&parser, CARD_IN);
    }
}

Test(cvend_protocol, the_longest_frame_fits)
{
    static const uint8_t body[IPP_BODY_MAX];
    const struct ipp_message message = {1, 0, IPP_SECURITY_REPLY, body, sizeof(body)};
    uint8_t bytes[IPP_FRAME_MAX];
    struct ipp_parser parser = {0};
    struct ipp_frame frame = {0};
    const size_t size = ipp_encode(bytes, &message);

    for (size_t at = 0; at < size; at += IPP_FEED_MAX) {
        ipp_parser_feed(&parser, bytes + at, MIN(IPP_FEED_MAX, size - at));
        CHECK_EQ(ipp_parser_next(&parser, &frame),
                 at + IPP_FEED_MAX < size ? IPP_NEED_MORE : IPP_GOOD);
    }
    CHECK_EQ(frame.message.length, IPP_BODY_MAX);
}

Test(cvend_protocol, sequence_numbers_skip_zero)
{
    CHECK_EQ(ipp_next_seq(0), 1);
    CHECK_EQ(ipp_next_seq(254), 255);
    CHECK_EQ(ipp_next_seq(255), 1);
}

Test(cvend_protocol, every_known_type_has_a_name)
{
    const struct bytes known = from_hex("02030405070F101120223246969798999A9B9C9DA4A5AAABACADAEAF"
                                        "B1B3B4B5B6B7B9BABBBCBDBECED0D1D4D5E4E5E6E8E9EAED");
    const struct ipp_message unknown = {.seq = 1, .type = 0x55};

    for (int type = 0; type <= UINT8_MAX; type++)
        CHECKF((ipp_type_name((uint8_t)type) != NULL) ==
                   (memchr(known.data, type, known.length) != NULL),
               "type %02X", type);
    CHECK_TEXT(ipp_describe(&unknown).text, "type 0x55 #1");
}

Test(cvend_protocol, events_name_their_cards_unless_cut_short)
{
    static const struct {
        uint8_t type;
        const char *body, *uid;
        enum ipp_event event;
        enum nfcgw_family family;
    } cases[] = {
        {0xD5, "00000421B901100403", "0421B901100403", IPP_EVENT_ULTRALIGHT_IN,
         NFCGW_FAMILY_ULTRALIGHT},
        {0xB9, "0C000000048A6EF29B1490", "048A6EF29B1490", IPP_EVENT_DESFIRE_IN,
         NFCGW_FAMILY_DESFIRE},
        {0xB1, "000008A1B2C3000000000000", "08A1B2C3", IPP_EVENT_ISO_IN, NFCGW_FAMILY_OTHER},
        {0xB1, "0000048A6EF29B1490000000", "048A6EF29B1490", IPP_EVENT_ISO_IN, NFCGW_FAMILY_OTHER},
        {0xB1, "000008A1B2C30000005A5A5A", "08A1B2C3", IPP_EVENT_ISO_IN, NFCGW_FAMILY_OTHER},
        {0xBE, "000C000000000000000000047D4F1A5E5F80440320", "047D4F1A5E5F80",
         IPP_EVENT_UNHANDLED_CARD, NFCGW_FAMILY_DESFIRE},
        {0xBE, "0000000000000000000000000000DEADBEEF040008", "DEADBEEF", IPP_EVENT_UNHANDLED_CARD,
         NFCGW_FAMILY_CLASSIC},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct bytes body = from_hex(cases[i].body);
        struct ipp_message message = {1, 0, cases[i].type, body.data, body.length};
        struct nfcgw_tag card;

        CHECK_EQ(ipp_event_of(&message, &card), cases[i].event);
        CHECK_HEX(card.uid.bytes, card.uid.length, cases[i].uid);
        CHECK_EQ(card.family, cases[i].family);
        if (message.type == IPP_ISO_READ)
            message.length = 9; /* the rest is not known to be part of the UID */
        while (message.length-- > 0)
            CHECK_EQ(ipp_event_of(&message, &card), IPP_EVENT_NONE);
    }
}

Test(cvend_protocol, a_description_leaves_written_bytes_out)
{
    const struct bytes body = from_hex("032B0F105293");
    const struct ipp_message message = {7, 0, IPP_ULTRALIGHT, body.data, body.length};

    CHECK_TEXT(ipp_describe(&message).text, "UltralightCommand #7: write page 0x2B");
}

#endif
