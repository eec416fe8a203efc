/* Fuzz targets for the cVEND's codec and driver. */
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "drivers/cvend/cvend.h"
#include "tests/fuzz/driver.h"

enum {
    SEQ_AT = 1,
    REPLY_TO_AT = 2,
    TYPE_AT = 3,
    LENGTH_AT = 4,
    TYPE_HAS_TRAILER = 0x80,
    DESFIRE_GET_VERSION = 0x60,
};

/* Decodes a copy of the body outside the parser's buffer, so that ASan detects an overread. */
static void check_body(struct ipp_message message)
{
    uint8_t *body = exact_copy(message.body, message.length);
    uint8_t encoded[IPP_BODY_MAX];
    struct ipp_version version;
    struct ipp_apdu apdu;
    struct nfcgw_tag card = {0};

    message.body = body;
    ipp_event_of(&message, &card);
    REQUIRE(card.uid.length <= NFCGW_UID_MAX, "a UID of %d bytes", card.uid.length);
    ipp_holds_key(&message);

    const struct ipp_description description = ipp_describe(&message);
    REQUIRE(description.text[0] != '\0', "type %02X has no description", message.type);
    if (ipp_version_parse(&version, body, message.length))
        REQUIRE(text_is_utf8((uint8_t *)version.platform, strlen(version.platform)),
                "the version is not UTF-8");
    if (ipp_apdu_parse(&apdu, body, message.length))
        REQUIRE(ipp_apdu_encode(encoded, &apdu) > message.length, "an APDU lost bytes");
    free(body);
}

static void take_frames(struct ipp_parser *parser, struct chunk *frames)
{
    uint8_t encoded[IPP_FILE_FRAME_MAX];
    struct ipp_frame frame;

    for (enum ipp_result result; (result = ipp_parser_next(parser, &frame)) != IPP_NEED_MORE;) {
        const bool same = ipp_encode(encoded, &frame.message) == frame.size &&
                          memcmp(encoded, frame.bytes, frame.size) == 0;

        REQUIRE(same == (result == IPP_GOOD), "just the good frames encode to themselves");
        check_body(frame.message);
        chunk_add(frames, frame.bytes, frame.size);
    }
}

static void decode(const uint8_t *bytes, size_t length, size_t piece, struct chunk *frames)
{
    struct ipp_parser parser = {0};

    for (size_t at = 0; at < length; at += piece) {
        ipp_parser_feed(&parser, bytes + at, MIN(piece, length - at));
        take_frames(&parser, frames);
    }
    while (ipp_parser_has_partial_frame(&parser)) {
        ipp_parser_abandon(&parser);
        take_frames(&parser, frames);
    }
}

void fuzz_cvend_wire(const uint8_t *bytes, size_t length)
{
    require_same_under_split(decode, IPP_FEED_MAX, bytes, length);
    if (length > 0)
        check_body((struct ipp_message){.type = bytes[0], bytes + 1, length - 1});
}

/* A frame keeps its length when another could follow it. Otherwise it takes all that is left. */
static void repair_frame(struct script *script, const uint8_t *bytes, size_t length)
{
    uint8_t frame[IPP_FRAME_MAX];

    while (length >= IPP_HEADER_SIZE) {
        const size_t overhead =
            IPP_HEADER_SIZE + (bytes[TYPE_AT] & TYPE_HAS_TRAILER ? IPP_TRAILER_SIZE : 0);
        const size_t stated = overhead + load_be16(bytes + LENGTH_AT);
        const size_t size = stated + IPP_HEADER_SIZE <= length ? stated : length;
        const struct ipp_message message = {
            .seq = bytes[SEQ_AT],
            .reply_to = bytes[REPLY_TO_AT] != 0 ? script->request.bytes[SEQ_AT] : 0,
            .type = bytes[TYPE_AT],
            .body = bytes + IPP_HEADER_SIZE,
            .length = size - MIN(size, overhead),
        };

        chunk_add(&script->reply, frame, ipp_encode(frame, &message));
        bytes += size;
        length -= size;
    }
}

static void own_commands(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    static const uint8_t get_version[] = {DESFIRE_GET_VERSION};
    struct cvend *cvend = (struct cvend *)device;
    struct cvend_card_answer answer;
    struct cvend_file_data data;
    struct cvend_file_info info;
    struct nfcgw_uid uid;

    if (succeeded(cvend_hold_smartcard(cvend, IPP_FUNCTION_DESFIRE, &uid, call->error),
                  call->error)) {
        succeeded(cvend_desfire(cvend, call, get_version, sizeof(get_version), &answer),
                  call->error);
        succeeded(cvend_apdu(cvend, call, &(struct ipp_apdu){0}, &answer), call->error);
    }
    succeeded(cvend_learn_version(cvend, call), call->error);
    succeeded(cvend_list_files(cvend, "/", &data, call->error), call->error);
    succeeded(cvend_get_file(cvend, "/a", 0, &data, call->error), call->error);
    succeeded(cvend_file_info(cvend, "/a", &info, call->error), call->error);
}

void fuzz_cvend_driver(const uint8_t *bytes, size_t length)
{
    fuzz_driver(&(struct driver_target){"cvend", 1, repair_frame, own_commands}, bytes, length);
}
