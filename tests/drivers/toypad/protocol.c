/* The toy pad's frames, against captures of a real pad and published examples. */
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "drivers/toypad/protocol.h"
#include "tests/support/test.h"

SUITE(toypad_protocol);

/* From Ellerbach/LegoDimensions, as are the other frames that are spelt out in this file. */
#define PLACED "560B02000000046474FA00498103"

static void add(struct toypad_decoder *decoder, const char *hex, size_t padded_length)
{
    const struct bytes bytes = from_hex(hex);
    uint8_t packet[TOYPAD_PACKET_MAX] = {0};

    memcpy(packet, bytes.data, bytes.length);
    toypad_decoder_add(decoder, packet, MAX(bytes.length, padded_length));
}

static struct toypad_message decode(const char *hex)
{
    struct toypad_decoder decoder = {0};
    struct toypad_message message;

    add(&decoder, hex, TOYPAD_FRAME_SIZE);
    CHECKF(toypad_decoder_next(&decoder, &message), "%s does not decode", hex);
    return message;
}

static void check_packet(const struct toypad_packet *packet, size_t length, const char *start)
{
    const size_t used = from_hex(start).length;

    CHECK_EQ(packet->length, length);
    CHECK_HEX(packet->bytes, used, start);
    CHECK(all_zero(packet->bytes + used, length - used));
}

Test(toypad_protocol, wraps_a_command_for_each_pad)
{
    const struct toypad_command red = {TOYPAD_COLOR, 4, {3, 0xFF, 0, 0}};
    struct toypad_packet packet = toypad_encode(TOYPAD_STANDARD, 9, 4, &red);

    check_packet(&packet, 32, "5506C00403FF000021");
    packet = toypad_encode(TOYPAD_XBOX_360, 9, 4, &red);
    check_packet(&packet, 32, "0B165506C00403FF000021");
    packet = toypad_encode(TOYPAD_XBOX_ONE, 9, 4, &red);
    check_packet(&packet, 36, "210009205506C00403FF000021");
    packet = toypad_encode_accepted(2);
    check_packet(&packet, 6, "062002020100");
}

Test(toypad_protocol, decodes_the_published_events)
{
    static const struct {
        const char *frame;
        enum nfcgw_pad pad;
        uint8_t index;
        bool gone;
    } events[] = {
        {"560B0300000104AF10BA8049802B", NFCGW_PAD_RIGHT, 0, true},
        {PLACED, NFCGW_PAD_LEFT, 0, false},
        {"560B02000001046474FA00498104", NFCGW_PAD_LEFT, 0, true},
        {"560B01000000046474FA00498102", NFCGW_PAD_CENTER, 0, false},
        {"560B01000001046474FA00498103", NFCGW_PAD_CENTER, 0, true},
        {"560B03000000046474FA00498104", NFCGW_PAD_RIGHT, 0, false},
        {"560B03000001046474FA00498105", NFCGW_PAD_RIGHT, 0, true},
        {"560B0200010004F27072A84880AC", NFCGW_PAD_LEFT, 1, false},
        {"560B02000200048753BA80498046", NFCGW_PAD_LEFT, 2, false},
        {"560B0200030004216B82A34881E4", NFCGW_PAD_LEFT, 3, false},
        {"560B0300040004AF10BA8049802E", NFCGW_PAD_RIGHT, 4, false},
        {"560B0300050004CA8AB26D4080A0", NFCGW_PAD_RIGHT, 5, false},
        {"560B030006000427504A50498048", NFCGW_PAD_RIGHT, 6, false},
    };

    for (size_t i = 0; i < COUNT_OF(events); i++) {
        const struct toypad_message message = decode(events[i].frame);
        const struct nfcgw_tag *tag = &message.event.tag;

        CHECK(message.is_event && message.event.gone == events[i].gone);
        CHECK(tag->pad == events[i].pad && tag->slot == events[i].index);
        CHECK(tag->family == NFCGW_FAMILY_ULTRALIGHT && tag->uid.length == 7);
        CHECK(memcmp(tag->uid.bytes, from_hex(events[i].frame).data + 6, 7) == 0);
    }
}

/* Captured by woodenphone/lego_dimensions_protocol. */
Test(toypad_protocol, takes_type_08_for_a_classic_card)
{
    const struct nfcgw_tag tag = decode("560B0108040004A08C07000000A5").event.tag;

    CHECK_TEXT(nfcgw_uid_format(&tag.uid).text, "04A08C07");
    CHECK(tag.family == NFCGW_FAMILY_CLASSIC && tag.sak == 0x08 && tag.slot == 4);
}

Test(toypad_protocol, decodes_the_published_replies)
{
    static const char *const wakes[] = {
        "551901002F020102020402F500198154D3A344AEA588E80B0260128A",
        "551901002F020102020402F500198654E9BA1AAEA588E915FFA00AD2",
        "551901002F020102020402F500198E546F8756AE4D10250D01000126",
        "551901002F020102020402F500198154E5A7D7AEA5A4250400303C7D",
    };
    struct toypad_reply reply = decode("5512030063040000000000000001000000000000D2").reply;

    CHECK_HEX(reply.payload, reply.length, "0063040000000000000001000000000000");
    for (size_t i = 0; i < COUNT_OF(wakes); i++) {
        reply = decode(wakes[i]).reply;
        CHECK(reply.id == 1 && reply.length == TOYPAD_VERSION_SIZE + TOYPAD_ID_SIZE);
    }
    /* The challenge of a pad that has had no seed. */
    reply = decode("550903550EB8F66471FC5DA0").reply;
    CHECK_EQ(toypad_decrypt(reply.payload).first, 0);
}

static bool parse_list(const char *frame, struct nfcgw_tags *tags)
{
    const struct toypad_reply reply = decode(frame).reply;

    return toypad_parse_list(&reply, tags);
}

Test(toypad_protocol, parses_lists)
{
    struct nfcgw_tags tags;

    CHECK(parse_list("55030530008D", &tags) && tags.count == 1);
    CHECK(tags.tag[0].pad == NFCGW_PAD_RIGHT && tags.tag[0].slot == 0);
    CHECK(parse_list("550F1330003100320023001400250026008C", &tags) && tags.count == 7);
    CHECK(tags.tag[4].pad == NFCGW_PAD_CENTER && tags.tag[4].slot == 4);
    CHECK(parse_list("550F2C3008310032002300140025002600AD", &tags));
    CHECK(tags.tag[0].sak == 8 && tags.tag[1].family == NFCGW_FAMILY_ULTRALIGHT);
    CHECK(parse_list("55010258", &tags) && tags.count == 0);
    CHECK(!parse_list("550205308C", &tags));
    CHECK(!parse_list("55030540009D", &tags));
}

Test(toypad_protocol, rejects_impossible_frames)
{
    static const char *const frames[] = {
        "55010259",                     /* checksum */
        "550055",                       /* no id */
        "551E",                         /* too long */
        "56010259",                     /* a short event */
        "560B04000000046474FA00498105", /* pad 4 */
        "560B02001000046474FA00498113", /* index 16 */
    };
    struct toypad_message message;

    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        struct toypad_decoder decoder = {0};

        add(&decoder, frames[i], TOYPAD_FRAME_SIZE);
        CHECKF(!toypad_decoder_next(&decoder, &message) && decoder.damaged == 1, "%s", frames[i]);
    }
}

Test(toypad_protocol, finds_a_frame_behind_other_bytes_and_under_any_split)
{
    static const struct {
        const char *before, *packet;
        size_t size;
    } streams[TOYPAD_VARIANTS] = {
        [TOYPAD_STANDARD] = {"5512FF560B", PLACED, 32},
        [TOYPAD_XBOX_360] = {"01030E0B", "0B16" PLACED, 32},
        [TOYPAD_XBOX_ONE] = {"0320010480000021", "21000720" PLACED, 36},
    };

    for (enum toypad_variant variant = 0; variant < TOYPAD_VARIANTS; variant++) {
        struct toypad_decoder whole = {0};

        add(&whole, streams[variant].before, 0);
        add(&whole, streams[variant].packet, streams[variant].size);
        for (size_t cut = 0; cut < whole.length; cut++) {
            struct toypad_decoder decoder = {.variant = variant};
            struct toypad_message message;

            toypad_decoder_add(&decoder, whole.bytes, cut);
            CHECK(!toypad_decoder_next(&decoder, &message));
            toypad_decoder_add(&decoder, whole.bytes + cut, whole.length - cut);
            CHECK(toypad_decoder_next(&decoder, &message) && decoder.length == 0);
            CHECK_TEXT(nfcgw_uid_format(&message.event.tag.uid).text, "046474FA004981");
        }
    }
}

static const char *text_at(const cJSON *object, const char *key)
{
    return cJSON_GetStringValue(cJSON_GetObjectItem(object, key));
}

static void check_captured_frames(const cJSON *vector)
{
    const char *request = text_at(vector, "request");
    const struct bytes frame = from_hex(request != NULL ? request : text_at(vector, "reply"));
    const struct toypad_message message = decode(text_at(vector, "reply"));

    CHECK_EQ(message.is_event, request == NULL);
    if (message.is_event) {
        CHECK_EQ(message.event.gone, strstr(text_at(vector, "what"), "removed") != NULL);
        return;
    }
    struct toypad_command command = {(enum toypad_code)frame.data[2], frame.length - 5, {0}};
    memcpy(command.payload, frame.data + 4, command.length);

    const struct toypad_packet packet =
        toypad_encode(TOYPAD_STANDARD, 0, message.reply.id, &command);
    check_packet(&packet, TOYPAD_FRAME_SIZE, request);
    CHECK_EQ(message.reply.length, from_hex(text_at(vector, "reply")).length - 4);
}

static void check_captured_model(const cJSON *vector)
{
    const struct toypad_words asked = toypad_decrypt(from_hex(text_at(vector, "request")).data);
    const struct toypad_words told = toypad_decrypt(from_hex(text_at(vector, "reply")).data + 1);

    CHECK_HEX(toypad_encrypt(TOYPAD_MODEL, asked).payload, 8, text_at(vector, "request"));
    CHECK_EQ(asked.first & 0xFF, cJSON_GetObjectItem(vector, "index")->valueint);
    CHECK_EQ(told.first, cJSON_GetObjectItem(vector, "id")->valueint);
    CHECK_EQ(told.second, asked.second);
}

static void check_captured_seed(const cJSON *vector)
{
    const cJSON *challenge = cJSON_GetObjectItem(vector, "b3")->child->child;

    CHECK_EQ(toypad_decrypt(from_hex(text_at(vector, "b1_reply")).data).first,
             toypad_decrypt(from_hex(text_at(vector, "b1_request")).data).second);
    CHECK_EQ(toypad_decrypt(from_hex(challenge->next->valuestring).data).second,
             toypad_decrypt(from_hex(challenge->valuestring).data).first);
}

static void check_each(const cJSON *root, const char *key, void (*check)(const cJSON *vector))
{
    const cJSON *vectors = cJSON_GetObjectItem(root, key);

    CHECK(cJSON_GetArraySize(vectors) > 0);
    for (const cJSON *vector = vectors->child; vector != NULL; vector = vector->next)
        check(vector);
}

Test(toypad_protocol, agrees_with_every_captured_vector)
{
    struct nfcgw_error error;
    struct contents file;

    CHECK_OK(file_read(&file, shared_path("corpus/vectors.json").text, &error), error);
    cJSON *root = cJSON_Parse((const char *)file.bytes);
    check_each(root, "usb_frames", check_captured_frames);
    check_each(root, "usb_model", check_captured_model);
    check_each(root, "usb_seed_challenge", check_captured_seed);
    cJSON_Delete(root);
    free(file.bytes);
}
