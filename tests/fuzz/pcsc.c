/* Fuzz targets for the PC/SC driver, its codec, and its parsers of responses and names. */
#include <string.h>

#include "core/driver/tag_commands.h"
#include "drivers/pcsc/apdu.h"
#include "drivers/pcsc/names.h"
#include "tests/fuzz/driver.h"

static void check_response(const struct pcsc_data *response)
{
    static const uint8_t commands[][3] = {
        {TAG_GET_VERSION}, {TAG_READ}, {TAG_FAST_READ, 0, 59}, {TAG_PWD_AUTH}, {0xEE}};
    struct nfcgw_tag tag = {0};

    pcsc_parse_atr(&tag, response);
    pcsc_parse_session(response);
    if (pcsc_parse_uid(&tag.uid, response))
        REQUIRE(tag.uid.length + (size_t)PCSC_STATUS_SIZE == response->length, "the UID is cut");
    if (pcsc_parse_target(&tag, response))
        REQUIRE(tag.uid.length <= sizeof(tag.uid.bytes), "the target's UID is too long");
    for (enum pcsc_route route = PCSC_ROUTE_PN532; route <= PCSC_ROUTE_IDENTIV; route++) {
        for (size_t i = 0; i < sizeof(commands) / sizeof(commands[0]); i++) {
            struct nfcgw_answer answer;

            if (pcsc_unwrap(route, commands[i], sizeof(commands[i]), response, &answer) ==
                PCSC_ANSWERED)
                REQUIRE(answer.length <= response->length && answer.length <= NFCGW_ANSWER_MAX,
                        "the answer is longer than its response");
        }
    }
}

/* A reader chooses parts of its own name. */
static void check_name(const struct pcsc_data *text)
{
    static struct pcsc_listing listing = {.count = 1};
    struct pcsc_slot *slot = &listing.slot[0];
    char device[PCSC_NAME_MAX];

    memset(slot->name, 0, sizeof(slot->name));
    memcpy(slot->name, text->bytes, text->length % sizeof(slot->name));
    pcsc_device_name(device, &listing, slot);
    REQUIRE(pcsc_match(&listing, device).count == 1 || pcsc_kind_of(slot) > PCSC_KIND_UNKNOWN,
            "the name that is offered fits no reader");
}

void fuzz_pcsc_wire(const uint8_t *bytes, size_t length)
{
    uint8_t again[PCSC_MESSAGE_MAX];
    struct pcsc_request request;
    struct pcsc_reply reply;

    if (pcsc_decode_request(&request, bytes, length)) {
        REQUIRE(pcsc_call_name(request.call) != NULL, "call %d has no name", request.call);
        REQUIRE(pcsc_encode_request(&request, again) == length && memcmp(again, bytes, length) == 0,
                "the request does not encode to itself");
    }
    if (pcsc_decode_reply(&reply, bytes, length)) {
        REQUIRE(pcsc_encode_reply(&reply, again) == length && memcmp(again, bytes, length) == 0,
                "the reply does not encode to itself");
        check_response(&reply.data);
        check_name(&reply.data);
    }
}

void fuzz_pcsc_driver(const uint8_t *bytes, size_t length)
{
    fuzz_driver(&(struct driver_target){"pcsc", 2, NULL, NULL}, bytes, length);
}
