/*
 * The SL500 driver against scripted bytes, for replies and orders that the simulator never gives.
 */
#include <string.h>

#include "core/reader/reader.h"
#include "drivers/sl500/sl500.h"
#include "tests/support/test.h"

#ifdef WITH_sl500

SUITE(sl500_script);

/* A request is its opcode and data. A reply is that with a status, or raw bytes after a "!". */
struct step {
    uint32_t baud;
    const char *request;
    const char *replies[2];
};

#define MODEL_L "0401 00 534C3530304C"
#define MODEL_F "0401 00 534C35303046"
#define PAGES_A "11111111111111111111111111111111"
#define PAGES_B "22222222222222222222222222222222"
#define VERSION "0004040201000F03"

/* clang-format off */
#define RADIO(baud)  {baud, "0801 41", {"0801 00"}}, {baud, "0C01 01", {"0C01 00"}}
#define SELECT(baud) {baud, "0102 52", {"0102 00 4400"}}, {baud, "1202", {"1202 00 04112233445566"}}
#define PINNED(model) {19200, "0401", {model}}, RADIO(19200), SELECT(19200)
/* clang-format on */

static struct {
    struct nfcgw_link link;
    const struct step *next, *end;
    uint32_t baud;
    struct bytes pending;
    bool password_sent;
} line;

static struct nfcgw_driver driver;
static struct nfcgw_reader *reader;
static struct nfcgw_tag tag;
static struct nfcgw_error error;
static struct nfcgw_call call;
static struct nfcgw_answer answer;

/* A reply is framed as a request is, with its status as the first byte of data. */
static struct bytes frame_of(const char *text)
{
    struct bytes bytes = from_hex(text + (text[0] == '!'));
    struct sl500_wire wire;

    if (text[0] == '!')
        return bytes;
    sl500_encode(&wire, 0,
                 &(struct sl500_command){load_be16(bytes.data), bytes.data + 2, bytes.length - 2});
    memcpy(bytes.data, wire.bytes, wire.length);
    bytes.length = wire.length;
    return bytes;
}

static enum nfcgw_status line_send(struct nfcgw_link *link, const struct nfcgw_call *sending,
                                   const uint8_t *bytes, size_t length)
{
    (void)link;
    CHECKF(line.next < line.end, "a request after the script's end");

    const struct step *step = line.next++;
    const struct bytes wanted = frame_of(step->request);
    CHECKF(line.baud == step->baud && length == wanted.length &&
               memcmp(bytes, wanted.data, length) == 0,
           "wanted %s at %u baud, %td steps from the end", step->request, step->baud,
           line.end - step);
    /* The pings after a password stay secret too, since its late reply may come with theirs. */
    line.password_sent |= strncmp(step->request, "0106 1B", 7) == 0;
    CHECK_EQ(sending->secret, line.password_sent);
    for (size_t i = 0; i < COUNT_OF(step->replies) && step->replies[i] != NULL; i++) {
        const struct bytes reply = frame_of(step->replies[i]);

        memcpy(line.pending.data + line.pending.length, reply.data, reply.length);
        line.pending.length += reply.length;
    }
    return NFCGW_OK;
}

static enum nfcgw_status line_receive(struct nfcgw_link *link, const struct nfcgw_call *receiving,
                                      nfcgw_time until, uint8_t *bytes, size_t capacity,
                                      size_t *length)
{
    (void)link, (void)receiving, (void)until;
    CHECK(line.pending.length <= capacity);
    *length = line.pending.length;
    memcpy(bytes, line.pending.data, *length);
    line.pending.length = 0;
    return NFCGW_OK;
}

static enum nfcgw_status line_set_baud(struct nfcgw_link *link, const struct nfcgw_call *setting,
                                       uint32_t baud)
{
    (void)link, (void)setting;
    line.baud = baud;
    return NFCGW_OK;
}

static void line_close(struct nfcgw_link *link)
{
    (void)link;
    CHECKF(line.next == line.end, "%s was never sent", line.next->request);
}

static enum nfcgw_status line_connect(struct nfcgw_link **link, const char *path,
                                      const struct nfcgw_call *connecting)
{
    static const struct nfcgw_link_ops ops = {
        .send = line_send, .receive = line_receive, .set_baud = line_set_baud, .close = line_close};

    (void)path, (void)connecting;
    line.link.ops = &ops;
    line.baud = 19200;
    *link = &line.link;
    return NFCGW_OK;
}

#define PLAY(steps, baud) play(steps, COUNT_OF(steps), baud)

static void play(const struct step *steps, size_t count, uint32_t pinned_baud)
{
    struct nfcgw_options options = default_options;

    driver = sl500_driver;
    driver.connect = line_connect;
    options.drivers[0] = &driver;
    options.baud = pinned_baud;
    line.next = steps;
    line.end = steps + count;
    CHECK_OK(nfcgw_open(&reader, "sl500:script", &options, &error), error);
    CHECK_OK(reader_watch(reader, 0, &error), error);
    CHECK_EQ(reader->field.present.count, 1);
    tag = reader->field.present.tag[0];
    call = reader_call(&error);
}

static enum nfcgw_status read_from(uint8_t page)
{
    return driver.read_pages(reader->device, &call, &tag, page, 4, &answer);
}

static enum nfcgw_status authenticate(void)
{
    return driver.authenticate(reader->device, &call, &tag, from_hex("11223344").data);
}

Test(sl500_script, raises_the_rate_and_puts_it_back_though_replies_are_lost)
{
    static const struct step steps[] = {
        {19200, "0101 07", {"!AABB 0600 DEAD 0101 00 FF"}},
        {115200, "0401", {NULL}},
        {115200, "0401", {MODEL_L}},
        RADIO(115200),
        SELECT(115200),
        {115200, "0101 03", {NULL}},
        {115200, "0101 03", {"0101 00"}},
    };

    PLAY(steps, 0);
    nfcgw_close(reader);
}

Test(sl500_script, a_reader_that_is_fast_already_is_left_so)
{
    static const struct step steps[] = {
        {19200, "0101 07", {NULL}},
        {115200, "0401", {MODEL_L}},
        RADIO(115200),
        SELECT(115200),
    };

    PLAY(steps, 0);
    nfcgw_close(reader);
}

Test(sl500_script, the_search_outlasts_two_lost_replies)
{
    static const uint32_t rates[] = {19200, 115200, 9600, 57600, 38400, 28800, 14400, 4800};
    static const struct step found[] = {
        {19200, "0401", {MODEL_L}},
        {19200, "0101 07", {"0101 0B"}},
        RADIO(19200),
        SELECT(19200),
    };
    struct step steps[2 + 2 * (3 + COUNT_OF(rates)) + COUNT_OF(found)] = {
        {19200, "0101 07", {NULL}},
        {115200, "0401", {NULL}},
    };
    struct step *next = steps + 2;

    for (size_t sweep = 0; sweep < 4; sweep++)
        for (size_t i = 0; i < (sweep < 2 ? 3 : COUNT_OF(rates)); i++)
            *next++ = (struct step){rates[i], sweep % 2 ? "!AABB 0500 FFFF 0401 05" : "0401", {0}};
    memcpy(next, found, sizeof(found));
    PLAY(steps, 0);
    nfcgw_close(reader);
}

Test(sl500_script, stays_slow_when_the_reader_refuses_the_rate)
{
    static const struct step steps[] = {
        {19200, "0101 07", {"0101 0C"}},
        {19200, "0401", {MODEL_L}},
        RADIO(19200),
        SELECT(19200),
    };

    PLAY(steps, 0);
    nfcgw_close(reader);
}

Test(sl500_script, goes_back_when_the_reader_agrees_but_does_not_switch)
{
    static const struct step steps[] = {
        {19200, "0101 07", {"0101 00"}},
        {115200, "0401", {NULL}},
        {115200, "0401", {"!F8 00 80"}},
        {115200, "0401", {NULL}},
        {19200, "0401", {MODEL_L}},
        RADIO(19200),
        SELECT(19200),
    };

    PLAY(steps, 0);
    nfcgw_close(reader);
}

Test(sl500_script, reports_a_classic_card_from_captured_replies)
{
    static const struct step steps[] = {
        {19200, "0401", {MODEL_L}},
        RADIO(19200),
        {19200, "0102 52", {"!AABB 0800 DEAD 0102 00 0400 74"}},
        {19200, "0202 04", {"!AABB 0A00 DEAD 0202 00 DEADBEEF 51"}},
        {19200, "0302 DEADBEEF", {"!AABB 0700 DEAD 0302 00 08 7A"}},
    };

    PLAY(steps, 19200);
    CHECK_HEX(tag.uid.bytes, tag.uid.length, "DEADBEEF");
    CHECK_EQ(tag.atqa, 0x0004);
    CHECK_EQ(tag.sak, 0x08);
    CHECK_EQ(tag.family, NFCGW_FAMILY_CLASSIC);
    CHECK_STATUS(authenticate(), NFCGW_ERR_UNSUPPORTED, error);
    nfcgw_close(reader);
}

Test(sl500_script, a_late_reply_goes_to_its_own_read_though_a_ping_is_late_too)
{
    static const struct step steps[] = {
        PINNED(MODEL_L),
        {19200, "0802 00", {NULL}},
        {19200, "0401", {NULL}},
        {19200, "0401", {MODEL_L}}, /* answers the first ping */
        {19200, "0802 04", {NULL}},
        {19200, "0401", {MODEL_L}}, /* answers the second, so proves nothing about that read */
        {19200, "0401", {"0802 00" PAGES_A, MODEL_L}},
        {19200, "0802 08", {MODEL_L, "0802 00" PAGES_B}},
    };

    PLAY(steps, 19200);
    CHECK_STATUS(read_from(0), NFCGW_ERR_SILENT, error);
    CHECK_OK(read_from(4), error);
    CHECK_HEX(answer.bytes, answer.length, PAGES_A);
    CHECK_OK(read_from(8), error);
    CHECK_HEX(answer.bytes, answer.length, PAGES_B);
    nfcgw_close(reader);
}

Test(sl500_script, a_read_of_the_wrong_size_is_damage)
{
    static const struct step steps[] = {
        PINNED(MODEL_L),
        {19200, "0802 00", {"0802 00 11111111"}},
        /* The AA of AA00 0022 became 22, and the shifted bytes happen to fit the XOR. */
        {19200, "0802 00", {"!AABB 1600 0000 0802 00 0A 000000000000000000000000 2200 0022 88"}},
    };

    PLAY(steps, 19200);
    CHECK_STATUS(read_from(0), NFCGW_ERR_GARBLED, error);
    CHECK_HAS(error.message, "4 bytes instead of 16");
    CHECK_STATUS(read_from(0), NFCGW_ERR_GARBLED, error);
    nfcgw_close(reader);
}

Test(sl500_script, a_probe_is_retried_but_a_password_is_sent_once)
{
    static const struct step steps[] = {
        PINNED(MODEL_F),
        {19200, "0106 60", {NULL}},
        {19200, "0401", {MODEL_F}},
        SELECT(19200),
        {19200, "0106 60", {"!AABB 0600 0000 0106 0B FF"}},
        {19200, "0401", {MODEL_F}},
        SELECT(19200),
        {19200, "0106 60", {"0106 00" VERSION}},
        {19200, "0106 1B 11223344", {NULL}},
        {19200, "0401", {MODEL_F}},
    };

    PLAY(steps, 19200);
    CHECK_STATUS(authenticate(), NFCGW_ERR_SILENT, error);
    nfcgw_close(reader);
}

Test(sl500_script, a_nak_reported_as_success_is_a_refusal)
{
    static const struct step steps[] = {
        PINNED(MODEL_F),
        {19200, "0106 60", {"0106 00" VERSION}},
        {19200, "0106 1B 11223344", {"0106 00 04"}},
    };

    PLAY(steps, 19200);
    CHECK_STATUS(authenticate(), NFCGW_ERR_REFUSED, error);
    nfcgw_close(reader);
}

Test(sl500_script, no_password_goes_to_a_tag_that_came_during_the_probe)
{
    static const struct step steps[] = {
        PINNED(MODEL_F),
        {19200, "0106 60", {"0106 0A"}},
        {19200, "0102 52", {"0102 00 4400"}},
        {19200, "1202", {"1202 00 04999999999999"}},
    };

    PLAY(steps, 19200);
    CHECK_STATUS(authenticate(), NFCGW_ERR_TAG_LOST, error);
    CHECK_HAS(error.message, "swapped");
    CHECK_STATUS(read_from(0), NFCGW_ERR_TAG_LOST, error);
    nfcgw_close(reader);
}

#endif
