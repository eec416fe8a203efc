/* What is particular to the PC/SC driver, against the simulator that stands in for pcscd. */
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/text.h"
#include "core/link/trace.h"
#include "core/reader/reader.h"
#include "drivers/pcsc/pcsc.h"
#include "sim/readers/pcsc/models.h"
#include "tests/support/reader_fixture.h"

SUITE(pcsc_driver);

static struct criterion_test_params routed_kinds(void)
{
    static struct reader_kind kinds[] = {
        {"pcsc", "ACR122U"}, {"pcsc", "ACR1252U"},      {"pcsc", "ACR1552U"},
        {"pcsc", "uTrust"},  {"pcsc", "uTrust-status"},
    };

    return cr_make_param_array(struct reader_kind, kinds, COUNT_OF(kinds));
}

#define ON_EVERY_ROUTE(name) READER_TEST(routed_kinds, pcsc_driver, name)

static void open_profile(struct reader_fixture *fixture, const char *profile)
{
    struct reader_kind kind = {.driver = "pcsc"};

    text_copy(kind.profile, sizeof(kind.profile), profile);
    fixture_filled_tag(&fixture->tag, CHIP_NTAG213, &fixture_uid);
    fixture_open(fixture, &kind);
}

static void reopen(struct reader_fixture *fixture, const char *trace)
{
    struct nfcgw_options *options = nfcgw_options_new();
    char name[2 * NFCGW_NAME_MAX];

    nfcgw_close(fixture->reader);
    nfcgw_options_set_trace(options, trace);
    snprintf(name, sizeof(name), "pcsc:%s", sim_device(fixture->sim));
    CHECK_OK(nfcgw_open(&fixture->reader, name, options, &fixture->error), fixture->error);
    nfcgw_options_free(options);
    fixture->options = nfcgw_reader_options(fixture->reader);
    nfcgw_options_set_backups(fixture->options, NULL);
}

static void check_reader_is_clean(struct reader_fixture *fixture)
{
    const struct pcsc_sim_state state = pcsc_sim_state(fixture->sim);

    CHECK(!state.in_session);
    CHECK_EQ(state.foreign_commands, 0);
}

static void expect_event(struct reader_fixture *fixture, enum nfcgw_event_kind kind,
                         const struct nfcgw_uid *uid)
{
    const struct nfcgw_event *event = NULL;

    CHECK_OK(nfcgw_wait_event(fixture->reader, 60000, &event, &fixture->error), fixture->error);
    CHECK_EQ(nfcgw_event_type(event), kind);
    CHECK(nfcgw_uid_equal(&nfcgw_event_tag(event)->uid, uid));
}

static void expect_no_event(struct reader_fixture *fixture)
{
    const struct nfcgw_event *event = NULL;

    CHECK_STATUS(nfcgw_wait_event(fixture->reader, 1000, &event, &fixture->error), NFCGW_ERR_NO_TAG,
                 fixture->error);
}

ON_EVERY_ROUTE(every_apdu_is_in_a_transaction_and_no_handle_outlasts_a_job)
{
    const struct path path = scratch_path("trace");
    struct reader_fixture fixture;
    struct contents text;
    struct trace trace;
    bool connected = false;
    bool in_transaction = false;
    unsigned secrets = 0;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_open(&fixture, kind);
    reopen(&fixture, path.text);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    check_reader_is_clean(&fixture);

    CHECK_OK(file_read_up_to(&text, path.text, TRACE_SIZE_MAX, &fixture.error), fixture.error);
    CHECK_OK(trace_parse(&trace, 0, "trace", text.bytes, text.length, &fixture.error),
             fixture.error);
    for (const struct trace_event *event = trace.events; event < trace.events + trace.count;
         event++) {
        if (!trace_is_request(event))
            continue;

        const uint8_t call = event->secret ? PCSC_TRANSMIT : event->bytes[1];
        secrets += event->secret;
        CHECK(call != PCSC_TRANSMIT || in_transaction);
        connected = call == PCSC_CONNECT || (connected && call != PCSC_DISCONNECT);
        in_transaction = call == PCSC_BEGIN || (in_transaction && connected && call != PCSC_END);
    }
    CHECK(!connected);
    CHECK(secrets > 0);
    trace_free(&trace);
    free(text.bytes);
    fixture_close(&fixture);
}

ON_EVERY_ROUTE(a_wrong_password_is_sent_once_and_is_no_tap)
{
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&fixture.tag, "11223344", 0x10, ACCESS_PROT);
    fixture_open(&fixture, kind);
    expect_event(&fixture, NFCGW_EVENT_ARRIVED, &fixture_uid);
    fixture_give_password(&fixture, "55667788");
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_EQ(nfcgw_image_auth(fixture.image), NFCGW_AUTH_REJECTED);
    check_reader_is_clean(&fixture);
    expect_no_event(&fixture);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_seen, 1);
}

/* One of the readers ignores a reset, which would leave the tag deselected or authenticated. */
ON_EVERY_ROUTE(a_password_works_after_a_nak_and_ends_with_its_job)
{
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&fixture.tag, "11223344", 0x10, ACCESS_PROT);
    fixture_open(&fixture, kind);
    fixture_give_password(&fixture, "11223344");
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_give_password(&fixture, "55667788");
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_seen, 2);
}

ON_EVERY_ROUTE(a_pack_may_look_like_a_status_word)
{
    static const char *const packs[] = {"9000", "6300", "6A81"};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(packs); i++) {
        fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
        fixture_protect(&fixture.tag, "11223344", 0x00, ACCESS_PROT);
        fixture_set_page(&fixture.tag, fixture.tag.chip->config_page + PWD_OFFSET + 1U, packs[i]);
        fixture_open(&fixture, kind);
        fixture_give_password(&fixture, "11223344");
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, 43);
        fixture_close(&fixture);
    }
}

ON_EVERY_ROUTE(a_tag_without_get_version_gets_no_password)
{
    struct reader_fixture fixture;
    const struct nfcgw_call call = reader_call(&fixture.error);
    struct nfcgw_tag tag;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG203, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(reader_one_tag(fixture.reader, NULL, &tag, &fixture.error), fixture.error);
    CHECK_STATUS(fixture.reader->driver->authenticate(fixture.reader->device, &call, &tag,
                                                      from_hex("11223344").data),
                 NFCGW_ERR_UNSUPPORTED, fixture.error);

    /* That says nothing about the reader, which still opens the next tag. */
    sim_lift(fixture.sim, &fixture.tag);
    CHECK_STATUS(nfcgw_dump(fixture.reader, &tag, &fixture.image, &fixture.error),
                 NFCGW_ERR_TAG_LOST, fixture.error);
    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    CHECK(sim_place(fixture.sim, &fixture.tag, NFCGW_PAD_NONE));
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_close(&fixture);
}

static void reset_at_second_command(struct reader_fixture *fixture, const struct nfcgw_tag *tag)
{
    const struct nfcgw_driver *driver = fixture->reader->driver;
    struct nfcgw_device *device = fixture->reader->device;
    const struct nfcgw_call call = reader_call(&fixture->error);
    struct nfcgw_answer answer;

    CHECK_OK(driver->exchange(device, &call, tag, (const uint8_t[]){0x60}, 1, &answer),
             fixture->error);
    pcsc_sim_reset_by_other(fixture->sim);
    CHECK_OK(driver->authenticate(device, &call, tag, from_hex("11223344").data), fixture->error);
    CHECK_OK(driver->read_pages(device, &call, tag, 0x20, 4, &answer), fixture->error);
    /* The authentication is lost, which the library learns from a refusal. */
    pcsc_sim_reset_by_other(fixture->sim);
    CHECK_STATUS(driver->read_pages(device, &call, tag, 0x20, 4, &answer), NFCGW_ERR_REFUSED,
                 fixture->error);
}

ON_EVERY_ROUTE(survives_a_reset_by_another_program)
{
    struct reader_fixture fixture;
    struct nfcgw_tag tag;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&fixture.tag, "11223344", 0x10, ACCESS_PROT);
    fixture_open(&fixture, kind);
    CHECK_OK(reader_one_tag(fixture.reader, NULL, &tag, &fixture.error), fixture.error);
    reset_at_second_command(&fixture, &tag);
    fixture_give_password(&fixture, "11223344");
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_check_pages(&fixture, 43);
    check_reader_is_clean(&fixture);
    fixture_close(&fixture);
}

ON_EVERY_ROUTE(neither_a_write_nor_a_password_reaches_a_swapped_tag)
{
    struct reader_fixture fixture;
    struct sim_tag other;
    enum nfcgw_status status = NFCGW_ERR_TAG_LOST;

    for (unsigned commands = 1; status != NFCGW_OK; commands++) {
        CHECK(commands < 60);
        fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
        fixture_protect(&fixture.tag, "11223344", 0x10, 0);
        fixture_filled_tag(&other, CHIP_NTAG213, &fixture_other_uid);
        fixture_open(&fixture, kind);
        check_context("%s, swapped after %u commands", kind->profile, commands);
        fixture_give_password(&fixture, "11223344");
        nfcgw_options_choose(fixture.options, &fixture_uid, NFCGW_PAD_NONE);
        nfcgw_options_set_wait(fixture.options, 0);
        sim_lift_after(fixture.sim, &fixture.tag, commands, false, &other);
        status = fixture_write(&fixture, 0x20, "01020304");
        check_reader_is_clean(&fixture);
        fixture_close(&fixture);
        CHECK_EQ(other.writes_done, 0);
        CHECK_EQ(other.passwords_seen, 0);
    }
}

Test(pcsc_driver, a_swap_or_a_second_tap_between_two_waits_is_seen)
{
    struct reader_fixture fixture;
    struct sim_tag other;

    /* This tag lay there before pcscd started, so the event counter is 0. */
    open_profile(&fixture, "ACR1252U");
    expect_event(&fixture, NFCGW_EVENT_ARRIVED, &fixture_uid);
    fixture_filled_tag(&other, CHIP_NTAG213, &fixture_other_uid);
    for (unsigned round = 0; round < 2; round++) {
        sim_lift(fixture.sim, round == 0 ? &fixture.tag : &other);
        CHECK(sim_place(fixture.sim, &other, NFCGW_PAD_NONE));
        expect_event(&fixture, NFCGW_EVENT_LEFT, round == 0 ? &fixture_uid : &fixture_other_uid);
        expect_event(&fixture, NFCGW_EVENT_ARRIVED, &fixture_other_uid);
    }

    const unsigned apdus = pcsc_sim_state(fixture.sim).apdus;
    expect_no_event(&fixture);
    CHECK_EQ(pcsc_sim_state(fixture.sim).apdus, apdus);
    fixture_close(&fixture);
}

Test(pcsc_driver, a_session_that_another_program_left_open_is_ended)
{
    struct reader_fixture fixture;
    const struct nfcgw_call call = reader_call(&fixture.error);
    const struct pcsc_data *start = PCSC_DATA(0xFF, 0xC2, 0x00, 0x00, 0x02, 0x81, 0x00);

    open_profile(&fixture, "ACR1252U");
    struct pcsc *reader = pcsc_of(fixture.reader->device);
    CHECK_OK(pcsc_call(reader, &call, PCSC_CONNECT, PCSC_DATA(PCSC_SHARED), PCSC_SEND_SLOW, NULL),
             fixture.error);
    CHECK_OK(pcsc_call(reader, &call, PCSC_TRANSMIT, start, PCSC_SEND_SLOW, NULL), fixture.error);
    CHECK(pcsc_sim_state(fixture.sim).in_session);

    CHECK_OK(fixture_read(&fixture, 4, 7), fixture.error);
    check_reader_is_clean(&fixture);
    fixture_close(&fixture);
}

Test(pcsc_driver, a_tag_that_fails_to_power_up_is_tried_again)
{
    struct reader_fixture fixture;

    open_profile(&fixture, "uTrust");
    expect_event(&fixture, NFCGW_EVENT_ARRIVED, &fixture_uid);
    sim_lift(fixture.sim, &fixture.tag);
    expect_event(&fixture, NFCGW_EVENT_LEFT, &fixture_uid);
    pcsc_sim_fail_power_ups(fixture.sim, 2);
    CHECK(sim_place(fixture.sim, &fixture.tag, NFCGW_PAD_NONE));
    expect_event(&fixture, NFCGW_EVENT_ARRIVED, &fixture_uid);
    fixture_close(&fixture);
}

Test(pcsc_driver, light_and_beep_need_a_tag_unless_escapes_are_allowed)
{
    static const char *const profiles[] = {"ACR122U", "ACR1252U", "ACR1552U"};
    const struct nfcgw_color green = {.green = 0xFF};
    const struct nfcgw_color red = {.red = 0xFF};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        open_profile(&fixture, profiles[i]);
        CHECK_OK(nfcgw_light(fixture.reader, NFCGW_PAD_NONE, green, &fixture.error), fixture.error);
        CHECK_OK(nfcgw_beep(fixture.reader, 40, 0, &fixture.error), fixture.error);
        CHECK_EQ(pcsc_sim_state(fixture.sim).lights, 2);
        CHECK_EQ(pcsc_sim_state(fixture.sim).beeps, 1);

        sim_lift(fixture.sim, &fixture.tag);
        const enum nfcgw_status status =
            nfcgw_light(fixture.reader, NFCGW_PAD_NONE, red, &fixture.error);
        if (strcmp(profiles[i], "ACR1552U") == 0) {
            CHECK_OK(status, fixture.error);
            CHECK_EQ(pcsc_sim_state(fixture.sim).lights, 1);
        } else {
            CHECK_STATUS(status, NFCGW_ERR_UNSUPPORTED, fixture.error);
            CHECK_HAS(fixture.error.message, "ifdDriverOptions");
        }
        check_reader_is_clean(&fixture);
        fixture_close(&fixture);
    }
}

Test(pcsc_driver, a_reader_without_a_route_gets_only_common_apdus)
{
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_open(&fixture, &(struct reader_kind){"pcsc", "Omnikey"});
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_STATUS(nfcgw_beep(fixture.reader, 40, 0, &fixture.error), NFCGW_ERR_UNSUPPORTED,
                 fixture.error);
    CHECK_HAS(fixture.error.message, "no light or buzzer");
    check_reader_is_clean(&fixture);
    fixture_close(&fixture);
}

Test(pcsc_driver, a_reader_that_stops_at_page_0x10_is_blamed_for_it)
{
    struct reader_fixture fixture;

    open_profile(&fixture, "Omnikey-5426");
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_HAS(fixture.error.message, "5426 G2 Smart Card Reader 00 00) refuses pages 0x10 and up");
    CHECK(strstr(fixture.error.message, "password") == NULL);
    fixture_check_pages(&fixture, 0x10);
    fixture_close(&fixture);

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&fixture.tag, "11223344", 0x10, ACCESS_PROT);
    fixture_open(&fixture, &(struct reader_kind){"pcsc", "Omnikey-5426"});
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_HAS(fixture.error.message, "need a password");
    fixture_close(&fixture);
}
