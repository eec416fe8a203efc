/* The cVEND driver against a scripted link, for what the simulator never does. */
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/error.h"
#include "core/reader/reader.h"
#include "drivers/cvend/cvend.h"
#include "tests/support/test.h"

#ifdef WITH_cvend

SUITE(cvend_scripted);

#define UID     "0471675A544280"
#define CARD_IN "0000" UID

extern const struct nfcgw_driver cvend_driver;

struct script {
    struct nfcgw_link link;
    struct bytes to_host;
    const char *announcement; /* follows each enable; NULL for none */
    const char *desfire_in;   /* follows each release; NULL for none */
    const char *read_reply;
    const char *file_reply;
    unsigned enables, enables_to_lose, reads;
    uint8_t seq;
    bool frozen_seq;

    struct nfcgw_device *device;
    struct nfcgw_field field;
    struct nfcgw_error error;
};

static void queue_frame(struct script *script, uint8_t reply_to, uint8_t type, const char *hex)
{
    script->seq = script->frozen_seq ? 1 : ipp_next_seq(script->seq);

    const struct bytes body = from_hex(hex);
    const struct ipp_message message = {script->seq, reply_to, type, body.data, body.length};
    uint8_t frame[IPP_FRAME_MAX];
    const size_t size = ipp_encode(frame, &message);

    CHECK(script->to_host.length + size <= sizeof(script->to_host.data));
    memcpy(script->to_host.data + script->to_host.length, frame, size);
    script->to_host.length += size;
}

static enum nfcgw_status script_send(struct nfcgw_link *link, const struct nfcgw_call *call,
                                     const uint8_t *bytes, size_t length)
{
    struct script *script = (struct script *)link;
    const uint8_t seq = bytes[1];
    const uint8_t type = bytes[3];

    (void)call;
    CHECK(length >= IPP_HEADER_SIZE && seq != 0);
    if (type == IPP_STATUS) {
        queue_frame(script, seq, IPP_STATUS_REPLY, "0000");
    } else if (type == IPP_VERSION) {
        queue_frame(script, 0, IPP_VERSION_REPLY, "1800DDF5");
    } else if (type == IPP_GET_FILE) {
        queue_frame(script, seq, IPP_GET_FILE_REPLY, script->file_reply);
    } else if (type == IPP_CARD_RELEASE && script->desfire_in != NULL) {
        queue_frame(script, 0, IPP_DESFIRE_READ, script->desfire_in);
    } else if (type == IPP_ULTRALIGHT) {
        script->reads++;
        queue_frame(script, seq, IPP_ULTRALIGHT_REPLY, script->read_reply);
    } else if (type == IPP_CARD_FUNCTION && ++script->enables > script->enables_to_lose) {
        const bool desfire = bytes[IPP_HEADER_SIZE + 1] == IPP_FUNCTION_DESFIRE;

        queue_frame(script, seq, IPP_CARD_FUNCTION_REPLY, desfire ? "00070000" : "000A0000");
        if (script->announcement != NULL)
            queue_frame(script, 0, IPP_ULTRALIGHT_REPLY, script->announcement);
    }
    return NFCGW_OK;
}

static enum nfcgw_status script_receive(struct nfcgw_link *link, const struct nfcgw_call *call,
                                        nfcgw_time until, uint8_t *bytes, size_t capacity,
                                        size_t *length)
{
    struct bytes *queue = &((struct script *)link)->to_host;

    (void)call;
    *length = MIN(capacity, queue->length);
    if (*length == 0)
        sleep_until(until);
    memcpy(bytes, queue->data, *length);
    queue->length -= *length;
    memmove(queue->data, queue->data + *length, queue->length);
    return NFCGW_OK;
}

static enum nfcgw_status try_open(struct script *script)
{
    static const struct nfcgw_link_ops ops = {.send = script_send, .receive = script_receive};
    const struct nfcgw_call call = reader_call(&script->error);

    script->link.ops = &ops;
    script->device = calloc(1, cvend_driver.state_size);
    CHECK(script->device != NULL);
    *script->device = (struct nfcgw_device){.link = &script->link,
                                            .path = "script",
                                            .field = &script->field,
                                            .options = &default_options};
    TRY(cvend_driver.open(script->device, &call));
    CHECK_EQ(script->enables, 0);
    return cvend_driver.wait(script->device, &call, 0);
}

static void open_with_card(struct script *script)
{
    *script = (struct script){.announcement = CARD_IN, .read_reply = "02005A544280"};
    CHECK_OK(try_open(script), script->error);
    CHECK_EQ(script->field.change_count, 1);
    script->field.change_count = 0;
}

static void open_empty(struct script *script)
{
    script->read_reply = "0201";
    CHECK_OK(try_open(script), script->error);
}

/* Returns how many changes there were. */
static size_t watch(struct script *script, unsigned milliseconds)
{
    const struct nfcgw_call call = reader_call(&script->error);

    script->field.change_count = 0;
    CHECK_OK(cvend_driver.wait(script->device, &call, nfcgw_call_within(&call, milliseconds)),
             script->error);
    return script->field.change_count;
}

static enum nfcgw_status read_one(struct script *script, const char *reply)
{
    const struct nfcgw_call call = reader_call(&script->error);
    const struct nfcgw_tag tag = {.uid = uid_of(UID)};
    struct nfcgw_answer answer;

    script->read_reply = reply;
    return cvend_driver.read_pages(script->device, &call, &tag, 4, 1, &answer);
}

Test(cvend_scripted, a_file_chunk_ends_at_its_stated_length)
{
    static const struct {
        const char *reply;
        size_t length;
    } cases[] = {
        {"00000002AABB", 2}, {"00000002AABB0000", 2}, {"00000000AABB", 0}, {"00000009AABB", 2}};
    struct script script;
    struct cvend_file_data chunk;

    open_with_card(&script);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        script.file_reply = cases[i].reply;
        CHECK_OK(cvend_get_file(cvend_of(script.device), "/a", 0, &chunk, &script.error),
                 script.error);
        CHECK_EQ(chunk.length, cases[i].length);
        CHECK_EQ(chunk.bytes[0], 0xAA);
    }
    free(script.device);
}

Test(cvend_scripted, replies_are_validated)
{
    static const char *const garbled[] = {"02", "0200", "0200112233", "02001122334455667788",
                                          "030011223344"};
    struct script script;

    open_with_card(&script);
    for (size_t i = 0; i < COUNT_OF(garbled); i++)
        CHECK_STATUS(read_one(&script, garbled[i]), NFCGW_ERR_GARBLED, script.error);
    CHECK_STATUS(read_one(&script, "0203"), NFCGW_ERR_FAILED, script.error);
    for (unsigned i = 0; i < 2 * UINT8_MAX; i++)
        CHECK_OK(read_one(&script, "020011223344"), script.error);
    free(script.device);
}

Test(cvend_scripted, firmware_that_starts_at_a_byte_is_refused)
{
    struct script script = {.announcement = CARD_IN, .read_reply = "020071679A5A"};

    CHECK_STATUS(try_open(&script), NFCGW_ERR_UNSUPPORTED, script.error);
    CHECK_STATUS(read_one(&script, script.read_reply), NFCGW_ERR_UNSUPPORTED, script.error);
    free(script.device);
}

Test(cvend_scripted, uid_pages_with_a_bad_check_byte_are_no_card)
{
    struct script script = {.read_reply = "02000471679B5A544280"};

    CHECK_OK(try_open(&script), script.error);
    CHECK_EQ(script.field.present.count, 0);
    free(script.device);
}

Test(cvend_scripted, open_ignores_old_events_and_repeats_a_lost_enable)
{
    struct script script = {.enables_to_lose = 1};

    queue_frame(&script, 0, IPP_ULTRALIGHT_REPLY, CARD_IN);
    open_empty(&script);
    CHECK_EQ(script.enables, 3); /* the last follows the release of an empty reader */
    CHECK_EQ(script.field.change_count, 0);
    free(script.device);
}

Test(cvend_scripted, a_card_announced_late_is_found_behind_a_cut_frame)
{
    struct script script = {0};

    open_empty(&script);
    script.to_host = from_hex("BCB100ED0046B40130");
    queue_frame(&script, 0, IPP_ULTRALIGHT_REPLY, CARD_IN);
    CHECK_EQ(watch(&script, 3000), 1);
    free(script.device);
}

Test(cvend_scripted, firmware_that_does_not_count_its_frames_is_asked_once_a_second)
{
    struct script script = {.frozen_seq = true};
    const nfcgw_time start = nfcgw_now();

    open_empty(&script);
    script.reads = script.enables = 0;
    CHECK_EQ(watch(&script, 1500), 0);
    CHECK(script.reads > 0 && script.reads <= 1 + (nfcgw_now() - start) / SECONDS(1));
    CHECK_EQ(script.enables, 0);
    free(script.device);
}

Test(cvend_scripted, a_departure_is_reported_at_once)
{
    struct script script;

    open_with_card(&script);
    CHECK_STATUS(read_one(&script, "0201"), NFCGW_ERR_REFUSED, script.error);
    queue_frame(&script, 0, IPP_ULTRALIGHT_REPLY, "0100");
    queue_frame(&script, 0, IPP_ULTRALIGHT_REPLY, CARD_IN);
    CHECK_OK(read_one(&script, "020011223344"), script.error);
    queue_frame(&script, 0, IPP_ULTRALIGHT_REPLY, "0100");
    CHECK_EQ(watch(&script, 0), 1);
    CHECK_EQ(script.field.present.count, 0);
    free(script.device);
}

Test(cvend_scripted, a_damaged_card_event_is_asked_for_again)
{
    struct script script = {0};

    open_empty(&script);
    script.read_reply = "02000471679A5A544280";
    queue_frame(&script, 0, IPP_ULTRALIGHT_REPLY, CARD_IN);
    script.to_host.data[script.to_host.length - 1] ^= 1;
    CHECK_EQ(watch(&script, 3000), 1);
    free(script.device);
}

Test(cvend_scripted, an_unhandled_ntag_switches_its_function_on_again)
{
    struct script script;

    open_with_card(&script);
    queue_frame(&script, 0, IPP_UNHANDLED_CARD, "0000000000000000000000" UID "440000");
    CHECK_EQ(watch(&script, 50), 0);
    CHECK_EQ(script.enables, 2);
    free(script.device);
}

Test(cvend_scripted, desfire_and_iso_cards_come_go_and_are_released)
{
    struct script script = {0};

    open_empty(&script);
    script.enables = 1;
    queue_frame(&script, 0, IPP_DESFIRE_READ, "0C000000048A6EF29B1490");
    CHECK_EQ(watch(&script, 0), 1);
    CHECK_EQ(watch(&script, 1700), 0);
    CHECK_EQ(script.enables, 1);
    queue_frame(&script, 0, IPP_DESFIRE_REMOVED, "");
    CHECK_EQ(watch(&script, 0), 1);
    CHECK_EQ(script.enables, 2);

    queue_frame(&script, 0, IPP_ISO_READ, "000008A1B2C3000000000000");
    CHECK_EQ(watch(&script, 0), 1);
    CHECK_EQ(script.enables, 3);
    CHECK_EQ(watch(&script, 3500), 1);
    CHECK_EQ(script.field.present.count, 0);
    free(script.device);
}

Test(cvend_scripted, a_card_that_is_announced_before_the_enable_is_confirmed_is_still_found)
{
    struct script script = {0};
    struct nfcgw_uid uid;

    open_empty(&script);
    script.desfire_in = "0C000000048A6EF29B1490";
    CHECK_OK(cvend_hold_smartcard((struct cvend *)script.device, IPP_FUNCTION_DESFIRE, &uid,
                                  &script.error),
             script.error);
    CHECK_HEX(uid.bytes, uid.length, "048A6EF29B1490");
    free(script.device);
}

#endif
