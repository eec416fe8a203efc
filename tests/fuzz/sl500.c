/* Fuzz targets for the SL500's codec and driver. */
#include <string.h>

#include "drivers/sl500/protocol.h"
#include "tests/fuzz/driver.h"

enum {
    MARK = 0xAA,

    /* Offsets in a frame without its stuffing. */
    ID_AT = 4,
    OPCODE_AT = 6,
    STATUS_AT = 8,
};

/* A reply is framed as a request whose data starts with the status. */
static void check_reply(const struct sl500_wire *received, const struct sl500_reply *reply)
{
    uint8_t data[1 + SL500_DATA_MAX] = {reply->status};
    struct sl500_wire wire;

    REQUIRE(reply->length <= SL500_DATA_MAX && received->length <= SL500_WIRE_MAX,
            "a reply overflows");
    /* Skip replies longer than any request, and those that compatible readers frame wrongly. */
    if (reply->length == SL500_DATA_MAX || reply->opcode == SL500_ULTRALIGHT_SELECT ||
        reply->short_checksum)
        return;
    memcpy(data + 1, reply->data, reply->length);
    sl500_encode(&wire, reply->id, &(struct sl500_command){reply->opcode, data, 1 + reply->length});

    /* The decoder does not wait for the stuffing after a checksum of AA. */
    const size_t stuffing = received->bytes[received->length - 1] == MARK;
    REQUIRE(wire.length == received->length + stuffing &&
                memcmp(wire.bytes, received->bytes, received->length) == 0,
            "the reply to %s does not encode to itself", sl500_opcode_name(reply->opcode));
}

/* The decoder must find a valid reply, whatever bytes came before it. */
static void check_recovery(struct sl500_decoder *decoder)
{
    static const uint8_t status[] = {SL500_OK};
    enum sl500_decoded decoded = SL500_NEED_MORE;
    struct sl500_reply reply;
    struct sl500_wire wire;

    sl500_encode(&wire, SL500_ID_ANY, &(struct sl500_command){SL500_HALT, status, sizeof(status)});
    for (size_t i = 0; i < wire.length; i++)
        decoded = sl500_decode(decoder, wire.bytes[i], &reply);
    REQUIRE(decoded == SL500_REPLY && reply.opcode == SL500_HALT, "noise hid a sound reply");
}

void fuzz_sl500_wire(const uint8_t *bytes, size_t length)
{
    struct sl500_decoder decoder = {0};
    struct sl500_reply reply;

    for (size_t i = 0; i < length; i++)
        if (sl500_decode(&decoder, bytes[i], &reply) == SL500_REPLY)
            check_reply(&decoder.wire, &reply);
    check_recovery(&decoder);
}

static void repair_frame(struct script *script, const uint8_t *bytes, size_t length)
{
    uint8_t plain[STATUS_AT + SL500_DATA_MAX + 1];
    struct sl500_wire wire;
    size_t used = 0;

    for (size_t i = 0; i < length && used < sizeof(plain); i++)
        if (i == 0 || bytes[i - 1] != MARK || bytes[i] != 0)
            plain[used++] = bytes[i];
    if (used <= STATUS_AT)
        return;

    const struct sl500_command reply = {load_be16(plain + OPCODE_AT), plain + STATUS_AT,
                                        used - STATUS_AT - 1};
    sl500_encode(&wire, load_be16(plain + ID_AT), &reply);
    chunk_add(&script->reply, wire.bytes, wire.length);
}

void fuzz_sl500_driver(const uint8_t *bytes, size_t length)
{
    fuzz_driver(&(struct driver_target){"sl500", 1, repair_frame, NULL}, bytes, length);
}
