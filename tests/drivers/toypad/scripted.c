/* The toy pad driver against a scripted link: its exact bytes, and what the simulator never does.
 */
#include <string.h>

#include "base/clock.h"
#include "core/reader/reader.h"
#include "drivers/toypad/state.h"
#include "tests/support/test.h"

SUITE(toypad_scripted);

#define UID         "046474FA004981"
#define OTHER_UID   "04F27072A84880"
#define PLACED      "02000000" UID
#define LIFTED      "02000001" UID
#define PLACED_AT_4 "02000400" UID
#define WAKE        "B0286329204C45474F2032303134"
#define AWAKE       "002F020102020402F500198154D3A344AEA588E80B026012"
#define PAGE_0      "000464749CFA00498132481F00E1101200"
#define FAILED      "F200000000000000000000000000000000"

/* A command's code and payload, then the body of an event and the reply's payload, if any. */
struct step {
    const char *request, *event, *reply;
};

struct script {
    struct nfcgw_link link;
    const struct step *step; /* the next; one without a request ends the list */
    struct bytes to_host, sent;

    struct toypad pad;
    struct nfcgw_device *device;
    struct nfcgw_field field;
    struct nfcgw_error error;
    struct nfcgw_call call;
};

static void queue_frame(struct script *script, uint8_t magic, const uint8_t *id, const char *hex)
{
    const struct bytes body = from_hex(hex);
    uint8_t *frame = memset(script->to_host.data + script->to_host.length, 0, TOYPAD_FRAME_SIZE);
    uint8_t *end =
        mempcpy(id != NULL ? mempcpy(frame + 2, id, 1) : frame + 2, body.data, body.length);

    frame[0] = magic;
    frame[1] = (uint8_t)(end - frame - 2);
    for (const uint8_t *byte = frame; byte < end; byte++)
        *end = (uint8_t)(*end + *byte);
    script->to_host.length += TOYPAD_FRAME_SIZE;
}

static enum nfcgw_status play_step(struct nfcgw_link *link, const struct nfcgw_call *call,
                                   const uint8_t *bytes, size_t length)
{
    struct script *script = (struct script *)link;
    const struct step *step = script->step++;
    uint8_t request[TOYPAD_FRAME_SIZE] = {bytes[2]};

    CHECKF(step->request != NULL, "command %02X was not expected", bytes[2]);
    memcpy(request + 1, bytes + 4, bytes[1] - 2U);
    CHECK_HEX(request, bytes[1] - 1U, step->request);
    CHECK_EQ(call->secret, bytes[2] == 0xE1 && bytes[5] == 2);
    memcpy(script->sent.data, bytes, length);
    if (step->event != NULL)
        queue_frame(script, 0x56, NULL, step->event);
    if (step->reply != NULL)
        queue_frame(script, 0x55, bytes + 3, step->reply);
    return NFCGW_OK;
}

static enum nfcgw_status deliver(struct nfcgw_link *link, const struct nfcgw_call *call,
                                 nfcgw_time until, uint8_t *bytes, size_t capacity, size_t *length)
{
    struct bytes *said = &((struct script *)link)->to_host;

    *length = MIN(MIN(capacity, TOYPAD_FRAME_SIZE), said->length);
    said->length -= *length;
    memcpy(bytes, said->data, *length);
    memmove(said->data, said->data + *length, said->length);
    if (*length == 0)
        sleep_until(MIN(until, call->deadline));
    return NFCGW_OK;
}

#define STEPS(...) ((const struct step[]){__VA_ARGS__, {NULL, NULL, NULL}})

/* Checks that all earlier steps were taken. */
static const struct nfcgw_call *expect(struct script *script, const struct step *steps)
{
    CHECK(script->step == NULL || script->step->request == NULL);
    script->step = steps;
    script->call =
        (struct nfcgw_call){.deadline = nfcgw_now() + SECONDS(60), .error = &script->error};
    return &script->call;
}

static void open_with(struct script *script, const struct step *steps)
{
    static const struct nfcgw_link_ops ops = {.send = play_step, .receive = deliver};

    *script = (struct script){.link.ops = &ops, .device = &script->pad.device};
    *script->device = (struct nfcgw_device){.link = &script->link,
                                            .path = "script",
                                            .field = &script->field,
                                            .options = &default_options};
    CHECK_OK(toypad_driver.open(script->device, expect(script, steps)), script->error);
}

static struct nfcgw_tag open_with_tag(struct script *script)
{
    static const struct step steps[] = {{WAKE, PLACED, AWAKE}, {"D0", NULL, "2000"}, {0}};

    open_with(script, steps);
    return script->field.present.tag[0];
}

static void close_silently(struct script *script)
{
    static const struct step none = {0};

    toypad_driver.close(script->device, expect(script, &none));
}

/* Checks that the command was sent as this frame, apart from its id. */
static void check_example(struct script *script, enum nfcgw_status status, const char *hex)
{
    const struct bytes example = from_hex(hex);
    uint8_t *sent = script->sent.data;

    CHECK_OK(status, script->error);
    sent[example.length - 1] = (uint8_t)(sent[example.length - 1] - sent[3] + example.data[3]);
    sent[3] = example.data[3];
    CHECK_HEX(sent, example.length, hex);
    CHECK(all_zero(sent + example.length, TOYPAD_FRAME_SIZE - example.length));
}

/* The examples are those of Ellerbach/LegoDimensions. */
Test(toypad_scripted, sends_the_published_light_commands)
{
    static const struct step steps[] = {
        {"C000FFFF00", NULL, ""},
        {"C102", NULL, "FFFF00"},
        {"C801FFFFFF010000FF01FF0000", NULL, ""},
        {"C303141414F0FFFF", NULL, ""},
        {"C7010A1E28FF0000010101FF00800001141414F0FFFF", NULL, ""},
        {"C2013205FF0000", NULL, ""},
        {"C6013205FF0000010532008000010A64FFFF00", NULL, ""},
        {"C4020A0A", NULL, ""},
        {0},
    };
    const struct nfcgw_color red = {0xFF, 0, 0};
    const struct nfcgw_color green = {0, 0x80, 0};
    const struct nfcgw_color yellow = {0xFF, 0xFF, 0};
    const struct toypad_light colors[] = {
        {true, {0xFF, 0xFF, 0xFF}, {0}}, {true, {0, 0, 0xFF}, {0}}, {true, red, {0}}};
    const struct toypad_light flashes[] = {{true, red, {10, 30, 0, 40}},
                                           {true, green, {1, 1, 0, TOYPAD_FOREVER}},
                                           {true, {0xF0, 0xFF, 0xFF}, {20, 20, 0, 20}}};
    const struct toypad_light fades[] = {
        {true, red, {0, 0, 50, 5}}, {true, green, {0, 0, 5, 50}}, {true, yellow, {0, 0, 10, 100}}};
    const struct toypad_light ten_fades = {.timing = {0, 0, 10, 10}};
    struct nfcgw_color shown;
    struct script script;

    open_with_tag(&script);
    struct nfcgw_device *device = script.device;
    const struct nfcgw_call *call = expect(&script, steps);
    check_example(&script, toypad_color(device, call, NFCGW_PAD_NONE, yellow),
                  "5506C00500FFFF001E");
    check_example(&script, toypad_get_color(device, call, NFCGW_PAD_RIGHT, &shown), "5503C103021E");
    CHECK(shown.red == 0xFF && shown.green == 0xFF && shown.blue == 0);
    check_example(&script, toypad_show_each(device, call, TOYPAD_EFFECT_COLOR, colors),
                  "550EC80201FFFFFF010000FF01FF00002B");
    check_example(&script,
                  toypad_show(device, call, TOYPAD_EFFECT_FLASH, NFCGW_PAD_RIGHT, &flashes[2]),
                  "5509C30203141414F0FFFF50");
    check_example(&script, toypad_show_each(device, call, TOYPAD_EFFECT_FLASH, flashes),
                  "5517C703010A1E28FF0000010101FF00800001141414F0FFFF33");
    check_example(&script,
                  toypad_show(device, call, TOYPAD_EFFECT_FADE, NFCGW_PAD_CENTER, &fades[0]),
                  "5508C202013205FF000058");
    check_example(&script, toypad_show_each(device, call, TOYPAD_EFFECT_FADE, fades),
                  "5514C602013205FF0000010532008000010A64FFFF008D");
    check_example(&script,
                  toypad_show(device, call, TOYPAD_EFFECT_RANDOM, NFCGW_PAD_LEFT, &ten_fades),
                  "5505C402020A0A36");
    close_silently(&script);
}

Test(toypad_scripted, sends_the_published_tag_commands)
{
    struct nfcgw_answer answer;
    struct nfcgw_tags tags;
    struct script script;

    open_with(&script, STEPS({WAKE, "02000200" UID, AWAKE}, {"D0", NULL, "2200"}));
    check_example(&script, NFCGW_OK, "5502D0052C");
    CHECK_HEX(toypad_info(script.device)->id, TOYPAD_ID_SIZE, "198154D3A344AEA588E80B026012");

    const struct nfcgw_call *call = expect(
        &script, STEPS({"D0", NULL, "2200"}, {"D20224", NULL, "00BC040000000000000001000000000000"},
                       {"E1000000000000", NULL, "00AA55"}));
    CHECK_OK(toypad_list(script.device, call, &tags), script.error);
    check_example(&script,
                  toypad_driver.read_pages(script.device, call, tags.tag, 0x24, 4, &answer),
                  "5504D204022455");
    CHECK_HEX(answer.bytes, answer.length, "BC040000000000000001000000000000");
    check_example(&script, toypad_password_mode(script.device, call, 0, TOYPAD_PASSWORD_NONE, NULL),
                  "5508E10300000000000041");
    close_silently(&script);
}

Test(toypad_scripted, reads_an_unannounced_uid_without_a_password)
{
    struct script script;

    open_with(&script, STEPS({WAKE, NULL, AWAKE}, {"D0", NULL, "20003108"},
                             {"E1540000000000", NULL, "00AA55"}, {"D20000", NULL, PAGE_0},
                             {"E1540100000000", NULL, "00AA55"}));
    CHECK_EQ(script.field.present.count, 1);
    CHECK_TEXT(nfcgw_uid_format(&script.field.present.tag[0].uid).text, UID);
    close_silently(&script);
}

Test(toypad_scripted, reads_it_once_with_the_password_when_the_pad_has_no_other_mode)
{
    static const char *const replies[] = {PAGE_0, FAILED, NULL};

    for (size_t i = 0; i < COUNT_OF(replies); i++) {
        struct script script;

        open_with(&script,
                  STEPS({WAKE, NULL, AWAKE}, {"D0", NULL, "2000"}, {"E1540000000000", NULL, "F0"},
                        {"E1000000000000", NULL, "F0"}, {"D20000", NULL, replies[i]}));
        CHECK_EQ(script.field.present.count, i == 0);
        script.pad.next_list = 0;
        script.field.change_count = 0;
        CHECK_OK(toypad_driver.wait(script.device, expect(&script, STEPS({"D0", NULL, "2000"})), 0),
                 script.error);
        close_silently(&script);
    }
}

Test(toypad_scripted, does_not_read_it_with_the_password_when_the_user_forbids_that)
{
    struct nfcgw_options options = default_options;
    struct script script;

    open_with_tag(&script);
    options.password_use = NFCGW_PASSWORD_NONE;
    script.device->options = &options;
    const struct nfcgw_call *call =
        expect(&script, STEPS({WAKE, NULL, AWAKE}, {"D0", NULL, "2000"},
                              {"E1540000000000", NULL, "F0"}, {"E1000000000000", NULL, "F0"}));
    CHECK_OK(toypad_wake(script.device, call), script.error);
    CHECK_EQ(script.field.present.count, 0);
    close_silently(&script);
}

Test(toypad_scripted, ignores_a_list_made_stale_by_an_event)
{
    struct script script;

    open_with(&script, STEPS({WAKE, NULL, AWAKE}, {"D0", PLACED, ""}, {"D0", NULL, "2000"}));
    CHECK(script.field.present.count == 1 && script.field.change_count == 1);
    close_silently(&script);
}

Test(toypad_scripted, checks_the_status_and_events_before_using_the_data)
{
    static const struct {
        const char *event, *reply;
        const char *list; /* the reply to the list command, if the driver must ask */
        enum nfcgw_status status;
    } cases[] = {
        {NULL, FAILED, "2000", NFCGW_ERR_REFUSED},
        {NULL, "F4", NULL, NFCGW_ERR_REFUSED},
        {NULL, "7700000000000000000000000000000000", NULL, NFCGW_ERR_REFUSED},
        {NULL, "F0", "", NFCGW_ERR_TAG_LOST},
        {NULL, "0001020304", NULL, NFCGW_ERR_GARBLED},
        {NULL, "", NULL, NFCGW_ERR_GARBLED},
        {NULL, NULL, NULL, NFCGW_ERR_SILENT},
        {LIFTED, PAGE_0, "", NFCGW_ERR_TAG_LOST},
        {"02000000" OTHER_UID, PAGE_0, "2000", NFCGW_ERR_TAG_LOST},
        {"02000100" OTHER_UID, PAGE_0, NULL, NFCGW_OK},
        {PLACED, PAGE_0, NULL, NFCGW_OK},
        {"02000001" OTHER_UID, PAGE_0, NULL, NFCGW_OK},
        /* A second index whose "gone" event is lost, and a first one likewise. */
        {PLACED_AT_4, PAGE_0, "2000", NFCGW_OK},
        {PLACED_AT_4, FAILED, "2400", NFCGW_ERR_GARBLED},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct nfcgw_answer answer;
        struct script script;
        const struct nfcgw_tag tag = open_with_tag(&script);
        const struct nfcgw_call *call =
            expect(&script, STEPS({"D20000", cases[i].event, cases[i].reply},
                                  {cases[i].list != NULL ? "D0" : NULL, NULL, cases[i].list}));

        check_context("case %zu", i);
        CHECK_STATUS(toypad_driver.read_pages(script.device, call, &tag, 0, 4, &answer),
                     cases[i].status, script.error);
        close_silently(&script);
    }
}

Test(toypad_scripted, does_not_write_when_a_swap_was_still_on_its_way)
{
    struct script script;
    const struct nfcgw_tag tag = open_with_tag(&script);
    const struct nfcgw_call *call =
        expect(&script, STEPS({"D0", "02000000" OTHER_UID, "2000"}, {"D0", NULL, "2000"}));

    CHECK_STATUS(
        toypad_driver.write_page(script.device, call, &tag, 0x24, from_hex("01020304").data),
        NFCGW_ERR_TAG_LOST, script.error);
}

Test(toypad_scripted, tells_a_leaving_tag_from_a_refusing_one)
{
    struct nfcgw_answer answer;
    struct script script;
    const struct nfcgw_tag tag = open_with_tag(&script);
    const struct nfcgw_call *call =
        expect(&script, STEPS({"D20000", NULL, FAILED}, {"D0", LIFTED, ""}, {"D0", NULL, ""}));

    CHECK_STATUS(toypad_driver.read_pages(script.device, call, &tag, 0, 4, &answer),
                 NFCGW_ERR_TAG_LOST, script.error);
}

Test(toypad_scripted, follows_a_tag_to_whichever_index_stays)
{
    static const struct {
        const char *second, *gone, *read;
        size_t changes; /* that the library sees, counting the arrival */
    } cases[] = {
        {PLACED_AT_4, "02000401" UID, "D20000", 1},
        {PLACED_AT_4, LIFTED, "D20400", 1},
        {"01000400" UID, "01000401" UID, "D20000", 1},
        {"01000400" UID, LIFTED, "D20400", 3}, /* it lies on the other pad */
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct nfcgw_answer answer;
        struct script script;
        const struct nfcgw_tag tag = open_with_tag(&script);
        const struct nfcgw_call *call = expect(&script, STEPS({cases[i].read, NULL, PAGE_0}));

        check_context("case %zu", i);
        queue_frame(&script, 0x56, NULL, cases[i].second);
        queue_frame(&script, 0x56, NULL, cases[i].gone);
        CHECK_OK(toypad_driver.read_pages(script.device, call, &tag, 0, 4, &answer), script.error);
        CHECK_EQ(script.field.present.count, 1);
        CHECK_EQ(script.field.change_count, cases[i].changes);
    }
}

Test(toypad_scripted, does_not_go_on_with_a_clone_on_another_pad)
{
    struct nfcgw_uid found;
    struct script script;
    const struct nfcgw_tag tag = open_with_tag(&script);
    const struct nfcgw_call *call =
        expect(&script, STEPS({"D0", NULL, "20003100"}, {"D0", NULL, "3100"}));

    queue_frame(&script, 0x56, NULL, "03000100" UID);
    CHECK_OK(toypad_driver.select(script.device, call, &tag, &found), script.error);
    CHECK_EQ(script.field.present.count, 2);
    queue_frame(&script, 0x56, NULL, LIFTED);
    CHECK_STATUS(toypad_driver.select(script.device, call, &tag, &found), NFCGW_ERR_TAG_LOST,
                 script.error);
}

Test(toypad_scripted, keeps_the_password_of_a_job_when_the_event_of_a_return_is_lost)
{
    struct nfcgw_answer answer;
    struct script script;
    const struct nfcgw_tag tag = open_with_tag(&script);
    const struct nfcgw_call *call =
        expect(&script, STEPS({"E1540211223344", LIFTED, "00AA55"}, {"D0", NULL, "2100"},
                              {"E1540000000000", NULL, "00AA55"}, {"D20100", NULL, FAILED},
                              {"D20100", NULL, PAGE_0}, {"E1540100000000", NULL, "00AA55"},
                              {"E1540211223344", NULL, "00AA55"}, {"D20104", NULL, PAGE_0}));

    CHECK_OK(toypad_driver.carry_password(script.device, call, &tag, NFCGW_PASSWORD_GIVEN,
                                          from_hex("11223344").data),
             script.error);
    CHECK_OK(toypad_driver.read_pages(script.device, call, &tag, 4, 4, &answer), script.error);
}

Test(toypad_scripted, restores_only_a_temporary_mode)
{
    const struct bytes password = from_hex("11223344");
    struct script script;
    const struct nfcgw_tag tag = open_with_tag(&script);
    const struct nfcgw_call *call = expect(
        &script, STEPS({"E1540211223344", LIFTED, "00AA55"}, {"E1540100000000", NULL, "00AA55"}));

    CHECK_OK(toypad_driver.carry_password(script.device, call, &tag, NFCGW_PASSWORD_AUTO, NULL),
             script.error);
    CHECK_OK(toypad_driver.carry_password(script.device, call, &tag, NFCGW_PASSWORD_GIVEN,
                                          password.data),
             script.error);
    toypad_driver.close(script.device, call);
    close_silently(&script);
}

Test(toypad_scripted, rejects_an_encrypted_reply_to_another_request)
{
    struct script script;

    open_with_tag(&script);
    /* Captured by woodenphone/lego_dimensions_protocol, but from two exchanges. */
    const struct toypad_words asked = toypad_decrypt(from_hex("444080A88694BD7D").data);
    const struct nfcgw_call *call =
        expect(&script, STEPS({"B1444080A88694BD7D", NULL, "4F2DEA999C383396"}));
    CHECK_STATUS(toypad_seed(script.device, call, asked.first, asked.second), NFCGW_ERR_GARBLED,
                 script.error);
}
