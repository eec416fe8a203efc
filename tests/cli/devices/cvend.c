/* `nfcgw cvend`, and the requests of the PM3 community's cVEND notes byte for byte. */
#include <string.h>

#include "drivers/cvend/messages.h"
#include "tests/support/sim_fixture.h"

#ifdef WITH_cvend

SUITE(cli_cvend);

#define DESFIRE_UID "048A6EF29B1490"
#define FACTORY_KEY "49454D4B41455242214E4143554F5946"

/* The requests that are ignored here: Version, and the abort and release before a card search. */
#define GREETING "020000 "
#define SEARCH   GREETING "460000 320000 "

/* Each frame that -v shows as sent, from its type on and without the header's checksum. */
static const char *sent(const struct run *run)
{
    const char *frames = "";

    for (const char *line = run->err; *line != '\0'; line = line_at(line, 1)) {
        const char *hex = strchr(line, '[');

        if (line[0] != '>')
            continue;
        CHECK(hex != NULL);
        if (strncmp(++hex, "secret]", 7) == 0)
            frames = text_printf("%ssecret ", frames);
        else
            frames =
                text_printf("%s%.6s%.*s ", frames, hex + 6, (int)strcspn(hex + 14, "]"), hex + 14);
    }
    return frames;
}

static struct sim_fixture fixture_with(struct sim_tag *tag, enum chip_type type,
                                       const char *profile)
{
    const struct nfcgw_uid uid = uid_of(DESFIRE_UID);

    sim_tag_new(tag, type, &uid);
    return sim_fixture_start("cvend", profile, tag);
}

Test(cli_cvend, a_command_without_a_card_sends_only_its_request)
{
    const struct {
        const char *const *words;
        const char *request, *output;
    } cases[] = {
#define CASE(...) WORDS("--reader=cvend", "--simulate", "-v", __VA_ARGS__)
        {CASE("cvend", "version"), "",
         "{\"id\":\"1800DDF5\",\"platform\":\"cS01.05.46-49.00-2-2\",\"firmware\":\"02.35\","
         "\"directory\":\"/home/app0\"}"},
        {CASE("cvend", "status"), "040000 ", "{\"status\":\"0000\"}"},
        {CASE("cvend", "reboot"), "10000103 ", "\"confirmed\":true"},
        {CASE("cvend", "release"), "320000 ", "release"},
        {CASE("cvend", "abort"), "460000 ", "abort"},
        {CASE("cvend", "function", "10", "on"), "E40004000A0101E2A430BD ", "\"ultralight\""},
        {CASE("cvend", "function", "DESFire", "on"), "E4000400070101B137E8B5 ", "\"on\":true"},
        {CASE("cvend", "function", "iso", "off"), "E4000400060100106D2DC3 ", "\"on\":false"},
        {CASE("cvend", "files", "/"), "A4000300012FF52A74B2 ", "[\"feig\",\"1600000000\"]"},
        {CASE("light", "green"), "2000040000000F ", ""},
        {CASE("light", "yellow"), "20000400000010 ", ""},
        {CASE("light", "red"), "20000400000020 ", ""},
        {CASE("light", "white"), "200004000000C0 ", ""},
        {CASE("light", "off"), "20000400000000 ", ""},
        {CASE("beep", "--hz=1536", "--ms=256"), "22000406000100 ", ""},
        {CASE("cvend", "send", "--force", "reset", "04", "--wait=0"), "10000104 ", ""},
        {CASE("cvend", "send", "--force", "0xBB", "--wait=0"), "BB0000FFFFFFFF ", ""},
        {CASE("cvend", "send", "--force", "0xD4", "07", "--wait=20"), "D4000107D18599B3 ",
         "\"body\":\"0701\""},
        {CASE("cvend", "send", "--force", "0xD4", "020087", "--wait=20"), "D4000302008700E4E670 ",
         "{\"type\":\"D5\",\"name\":\"UltralightReply\",\"reply\":true,\"body\":\"0201\"}"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct run *run = LAUNCH(cases[i].words);

        check_context("case %zu", i);
        CHECK_EQ(run->exit_code, 0);
        CHECK_TEXT(sent(run), text_printf(GREETING "%s", cases[i].request));
        CHECK_HAS(run->out, cases[i].output);
    }
}

Test(cli_cvend, a_write_has_six_bytes)
{
    const struct run *run = RUN("write", "4", "01020304", "--reader=cvend", "--simulate", "-v");

    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(sent(run), GREETING "E40004000A0101E2A430BD ");
    CHECK(strstr(sent(run), " 320000 ") == NULL);
    CHECK_HAS(sent(run), " D40006030401020304");
}

Test(cli_cvend, every_message_of_the_protocol_has_a_name)
{
    const struct bytes types =
        from_hex("02030405070F101120223246969798999A9B9C9DA4A5AAABACADAEAFB1B3B4B5B6B7B9BABBBCBDBE"
                 "CED0D1D4D5E4E5E6E8E9EAED");

    for (size_t i = 0; i < types.length; i++)
        CHECKF(ipp_type_name(types.data[i]) != NULL, "type %02X", types.data[i]);
}

Test(cli_cvend, a_function_stays_as_it_was_set)
{
    struct sim_tag tag;
    const struct sim_fixture fixture = fixture_with(&tag, CHIP_NTAG213, NULL);

    CHECK_DONE(RUN("cvend", "function", "ultralight", "on", fixture.reader));
    CHECK_DONE(RUN("cvend", "function", "ultralight", "off", fixture.reader));
    CHECK_DONE(RUN("cvend", "release", fixture.reader));
    CHECK_DONE(RUN("cvend", "status", fixture.reader));

    struct run *run = START("cvend", "send", "--force", "0x46", "--wait=60", fixture.reader);
    run_await(run, "UnhandledCard");
    CHECK_HAS(run->err, "warning: a raw message can hang");
    CHECK_EQ(run_stop(run, SIGINT)->signal, SIGINT);
    sim_stop(fixture.sim);
}

Test(cli_cvend, desfire_requests_and_replies_are_the_captured_ones)
{
    struct sim_tag tag;
    const struct sim_fixture fixture = fixture_with(&tag, CHIP_DESFIRE, NULL);
    const struct run *run =
        RUN("cvend", "desfire", "version", "select", "F9C32B", "read", "0", fixture.reader, "-v");

    CHECK_EQ(run->exit_code, 1);
    CHECK_HAS(sent(run), SEARCH "E4000400070101B137E8B5 ");
    CHECK_HAS(sent(run), " BC0001602A714F60 BC00045A2BC3F911A8A56A 320000 ");
    CHECK_HAS(run->err, "0C000000048A6EF29B149079CB8CF0]");
    CHECK_HAS(run->err, "00000401013300160504010103001605048A6EF29B149020487330305022C98C7E9B]");
    CHECK_HAS(run->err, "DESFire select failed with status 01FD");
    CHECK_TEXT(json_at(run->out, "hardware"), "04010133001605");
    CHECK_TEXT(line_at(run->out, 1), "");

    run = RUN("cvend", "desfire", "select", "E010F2", "read", "0", fixture.reader, "-v");
    CHECK_HAS(sent(run), " BC00045AF210E0B2988326 BC0008BD00000000000000E0E32ED7 ");
    CHECK_TEXT(json_at(line_at(run->out, 1), "data"), "73796E746865746963207469636B6574");
    sim_stop(fixture.sim);
}

Test(cli_cvend, a_selection_lasts_for_one_run)
{
    struct sim_tag tag;
    const struct sim_fixture fixture = fixture_with(&tag, CHIP_DESFIRE, "chatty");
    const struct run *run = CHECK_DONE(RUN("cvend", "desfire", "read", "0", "--aid=E010F2",
                                           "--offset=10", "--length=2", fixture.reader));

    CHECK_TEXT(json_at(run->out, "data"), "7469");
    CHECK_FAILS(RUN("cvend", "desfire", "command", "BD00000000000000", fixture.reader), 1, "01FD");
    sim_stop(fixture.sim);
}

Test(cli_cvend, apdus_take_the_readers_form)
{
    struct sim_tag tag;
    const struct sim_fixture fixture = fixture_with(&tag, CHIP_DESFIRE, NULL);
    const struct run *run =
        RUN("cvend", "apdu", "00A4040C02E103", "0084000008", "905A000003F210E000",
            "90BD0000070000000002000000", fixture.reader, "-v");

    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(sent(run), " B4000C0000A4040C0002E103040000");
    CHECK_HAS(sent(run), " B4000A00008400000000010008");
    CHECK_HAS(sent(run), " B4000D00905A00000003F210E0050000");
    CHECK_TEXT(json_at(run->out, "sw"), "6D00");
    CHECK_TEXT(line_at(run->out, 3),
               "{\"uid\":\"" DESFIRE_UID "\",\"sw\":\"9100\",\"data\":\"7379\"}\n");

    run = RUN("cvend", "apdu", "002000800431323334", "-v", fixture.reader);
    CHECK_HAS(sent(run), " secret ");
    CHECK(strstr(run->err, "31323334") == NULL);

    sim_lift_after(fixture.sim, &tag, 3, true, NULL);
    CHECK_FAILS(
        RUN("cvend", "apdu", "00840000", "00840000", "00840000", "00840000", fixture.reader), 1,
        "lost the card");
    sim_stop(fixture.sim);
}

Test(cli_cvend, a_card_gives_its_uid_whichever_function_takes_it)
{
    static const char *const functions[] = {"girogo", "iso", "desfire"};
    struct sim_tag tag;
    const struct sim_fixture fixture = fixture_with(&tag, CHIP_DESFIRE, NULL);

    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        CHECK_DONE(RUN("cvend", "function", functions[i], "on", fixture.reader));
        CHECK_TEXT(json_at(CHECK_DONE(RUN("uid", fixture.reader))->out, "uid"), DESFIRE_UID);
    }
    CHECK_FAILS(RUN("cvend", "apdu", "00840000", fixture.reader), 1, "desfire function took card");
    CHECK_FAILS(RUN("cvend", "apdu", "00840000", fixture.reader), 1,
                "`nfcgw cvend function desfire off`");
    CHECK_FAILS(RUN("cvend", "authenticate", "--index=1", fixture.reader), 1,
                "not an Ultralight C");
    sim_stop(fixture.sim);
}

Test(cli_cvend, a_card_command_waits_for_its_kind_of_card)
{
    const struct nfcgw_uid uid = uid_of(DESFIRE_UID);
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    struct sim_tag tag;

    CHECK_FAILS(RUN("cvend", "desfire", "version", "--wait=0", fixture.reader), 3, "put one");
    CHECK_FAILS(RUN("cvend", "apdu", "00840000", "--wait=1", "--simulate"), 3, "another kind");

    struct run *run = START("cvend", "desfire", "version", "--wait=60", "-v", fixture.reader);
    run_await(run, "StatusReply");
    sim_tag_new(&tag, CHIP_DESFIRE, &uid);
    sim_place(fixture.sim, &tag, NFCGW_PAD_NONE);
    CHECK_TEXT(json_at(run_finish(run)->out, "serial"), DESFIRE_UID);
    sim_stop(fixture.sim);
}

Test(cli_cvend, the_three_forms_of_authentication_show_no_key)
{
    struct sim_tag tag;
    const struct sim_fixture fixture = fixture_with(&tag, CHIP_ULTRALIGHT_C, NULL);
    const char *key = "--key=" FACTORY_KEY;
    const char *raw = "04" FACTORY_KEY;
    const struct run *runs[] = {
        RUN("cvend", "authenticate", key, "-v", fixture.reader),
        RUN("cvend", "authenticate", key, "--index=2", "-v", fixture.reader),
        RUN("cvend", "send", "--force", "0xD4", raw, "-v", fixture.reader),
    };

    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        CHECK_EQ(runs[i]->exit_code, 0);
        CHECK_HAS(sent(runs[i]), "secret");
        CHECK(strstr(runs[i]->err, FACTORY_KEY) == NULL);
    }
    CHECK_HAS(runs[0]->err, "authenticate with a key ok");
    CHECK_HAS(runs[1]->err, "authenticate with an index and a key ok");

    const struct run *run = RUN("cvend", "authenticate", "--index=0x102", "-v", fixture.reader);
    CHECK_EQ(run->exit_code, 5);
    CHECK_HAS(sent(run), " D40003050102");
    sim_stop(fixture.sim);
}

Test(cli_cvend, the_log_is_followed)
{
    const struct run *run =
        CHECK_DONE(RUN("cvend", "log", "--count=2", "--simulate", "--profile=chatty"));

    CHECK_TEXT(line_at(run->out, 1), "{\"level\":\"error\",\"text\":\"06:48:08 Error: "
                                     "feclr_transceive() failed\"}\n");
    run = LAUNCH(WORDS("cvend", "log", "--count=1", "--simulate", "--profile=chatty"),
                 .terminal = true);
    CHECK_HAS(run->out, " 06:48:08 Error");
}

Test(cli_cvend, a_restart_goes_out_to_a_reader_that_only_sends_heartbeats)
{
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);

    CHECK_HAS(RUN("cvend", "send", "--force", "Reset", fixture.reader)->err, "no reply came");

    const struct run *run = RUN("cvend", "restart", "-v", fixture.reader);
    CHECK_HAS(sent(run), " 10000102 ");
    CHECK_EQ(run->exit_code, 4);
    CHECK_HAS(run->err, "has not restarted");
    sim_stop(fixture.sim);
}

/* The released trace starts its card search with a release, which the driver no longer sends. */
Test(cli_cvend, the_released_trace_replays_as_far_as_the_requests_agree)
{
    const char *reader = "--reader=cvend:replay:tests/traces/released/cvend.trace";

    CHECK_TEXT(json_at(CHECK_DONE(RUN("cvend", "version", reader))->out, "firmware"), "02.35");
    CHECK_FAILS(RUN("dump", reader), 2, "the trace has BC020046000019");
}

Test(cli_cvend, mistakes_are_refused_before_a_byte_is_sent)
{
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    const char *reader = fixture.reader;

    CHECK_FAILS(RUN("cvend", "send", "0x04", reader), 2, "can hang the cVEND");
    CHECK_FAILS(RUN("cvend", "send", "--force", "256", reader), 2, "up to 0xFF");
    CHECK_FAILS(RUN("cvend", "send", "--force", "4", "ABC", reader), 2, "in hex");
    CHECK_FAILS(RUN("cvend", "function", "ntag", "on", reader), 2, "itso ultralight");
    CHECK_FAILS(RUN("cvend", "function", "iso", "yes", reader), 2, "on or off");
    CHECK_FAILS(RUN("cvend", "apdu", "00840000", "00A4040005E103", reader), 2, "APDU 2 ");
    CHECK_FAILS(RUN("cvend", "apdu", "00B00000000100", reader), 2, "short form");
    CHECK_FAILS(RUN("cvend", "apdu", "008400", reader), 2, "short form");
    CHECK_FAILS(RUN("cvend", "desfire", "version", "read", reader), 2, "each step");
    CHECK_FAILS(RUN("cvend", "desfire", "select", "E010", reader), 2, "six hex digits");
    CHECK_FAILS(RUN("cvend", "authenticate", reader), 2, "--key, --index");
    CHECK_FAILS(RUN("cvend", "authenticate", "--key=1234", reader), 2, "32 hex digits");
    CHECK_EQ(sim_counters(fixture.sim).bytes_in, 0);
    sim_stop(fixture.sim);
}

#endif
