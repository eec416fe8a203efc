/* Fuzz targets for the libnfc driver and its codec. */
#include <string.h>

#include "drivers/libnfc/protocol.h"
#include "tests/fuzz/driver.h"

static void check_target(const struct nfcgw_answer *data)
{
    struct nfcgw_answer again;
    struct nfcgw_tag tag;

    if (!libnfc_decode_target(&tag, data))
        return;
    libnfc_encode_target(&tag, &again);
    REQUIRE(again.length == data->length && memcmp(again.bytes, data->bytes, data->length) == 0,
            "the target does not encode to itself");
}

void fuzz_libnfc_wire(const uint8_t *bytes, size_t length)
{
    uint8_t again[LIBNFC_MESSAGE_MAX];
    struct libnfc_request request;
    struct libnfc_reply reply;

    if (libnfc_decode_request(&request, bytes, length)) {
        REQUIRE(libnfc_call_name(request.call) != NULL, "call %d has no name", request.call);
        REQUIRE(libnfc_encode_request(&request, again) == length &&
                    memcmp(again, bytes, length) == 0,
                "the request does not encode to itself");
    }
    if (libnfc_decode_reply(&reply, bytes, length)) {
        REQUIRE(libnfc_encode_reply(&reply, again) == length && memcmp(again, bytes, length) == 0,
                "the reply does not encode to itself");
        REQUIRE((libnfc_result_status(reply.result) == NFCGW_OK) == (reply.result >= 0),
                "the result %d has the wrong status", reply.result);
        check_target(&reply.data);
    }
}

void fuzz_libnfc_driver(const uint8_t *bytes, size_t length)
{
    fuzz_driver(&(struct driver_target){"libnfc", 2 * LIBNFC_CAN_SEARCH, NULL, NULL}, bytes,
                length);
}
