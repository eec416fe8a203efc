/* The SL500's own commands. The frames are those captured from an SL500L-0703. */
#include <string.h>

#include "tests/support/sim_fixture.h"

#ifdef WITH_sl500

SUITE(cli_sl500);

static struct sim_tag tag;
static struct sim_fixture fixture;

static void check_sent(const struct run *run, const char *frame)
{
    CHECKF(run->exit_code == 0, "%s", run->err);
    CHECK_HAS(run->err, text_printf("[%s]", frame));
}

/*
 * Fixes a setting in the config. nfcgw then tries no other value, so success shows that the reader
 * has it.
 */
static void pin(const char *setting)
{
    run_set_config(text_printf("[reader desk]\ndriver = sl500\ndevice = %s\n%s\n",
                               sim_device(fixture.sim), setting));
}

Test(cli_sl500, commands_send_the_captured_requests)
{
    static const struct {
        const char *words[3];
        const char *frame, *key, *value;
    } cases[] = {
        {{"sl500", "baud", "9600"}, "AABB0600000001010101", "baud", "9600"},
        {{"sl500", "baud", "14400"}, "AABB0600000001010202", "baud", "14400"},
        {{"sl500", "baud", "19200"}, "AABB0600000001010303", "baud", "19200"},
        {{"sl500", "baud", "28800"}, "AABB0600000001010404", "baud", "28800"},
        {{"sl500", "id"}, "AABB05000000030102", "id", "DEAD"},
        {{"sl500", "id", "be:ef"}, "AABB070000000201BEEF52", "id", "BEEF"},
        {{"sl500", "model"}, "AABB05000000040105", "model", "SL500L-0703"},
        {{"sl500", "antenna", "off"}, "AABB060000000C01000D", "antenna", "off"},
        {{"sl500", "antenna", "on"}, "AABB060000000C01010C", "antenna", "on"},
        {{"sl500", "mode", "A"}, "AABB0600000008014148", "cards", "ISO 14443A"},
        {{"sl500", "halt"}, "AABB05000000040206", "halt", "sent"},
        {{"beep", "--ms=10"}, .frame = "AABB0600000006010106"},
        {{"beep", "--ms=160"}, .frame = "AABB0600000006011017"},
        {{"beep", "--ms=1000"}, .frame = "AABB0600000006016463"},
        {{"light", "off"}, .frame = "AABB0600000007010006"},
        {{"light", "red"}, .frame = "AABB0600000007010107"},
        {{"light", "green"}, .frame = "AABB0600000007010204"},
        {{"light", "yellow"}, .frame = "AABB0600000007010305"},
        {{"uid"}, .frame = "AABB0600000001025251"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *const *words = cases[i].words;
        const struct run *run =
            RUN("--reader=sl500", "--simulate", "-v", words[0], words[1], words[2]);

        check_sent(run, cases[i].frame);
        if (cases[i].key != NULL)
            CHECK_TEXT(json_at(run->out, cases[i].key), cases[i].value);
    }
}

Test(cli_sl500, opening_costs_one_exchange_at_the_slow_rate)
{
    const struct run *run = RUN("dump", "--reader=sl500", "--simulate", "-v");

    check_sent(run, "AABB0600000001010303");
    CHECK(strstr(run->err, "[AABB0600000001010707]") < line_at(run->err, 1));
    CHECK_HAS(run->err, "[AABB0600000001010707]");
    CHECK(strstr(run->err, "at 19200 baud") == NULL);
}

Test(cli_sl500, colours_and_lengths_become_the_nearest)
{
    static const char *const cases[][3] = {
        {"light", "010000", "AABB0600000007010107"}, {"light", "purple", "AABB0600000007010107"},
        {"light", "cyan", "AABB0600000007010204"},   {"light", "blue", "AABB0600000007010305"},
        {"beep", "--ms=1", "AABB0600000006010106"},  {"beep", "--ms=155", "AABB0600000006011017"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_sent(RUN("--reader=sl500", "--simulate", "-v", cases[i][0], cases[i][1]),
                   cases[i][2]);

    const struct run *run = RUN("beep", "--ms=2560", "--reader=sl500", "--simulate", "-v");
    check_sent(run, "AABB060000000601FFF8");
    check_sent(run, "AABB0600000006010106");
}

Test(cli_sl500, a_rate_stays_set_through_later_commands)
{
    tag = tag_from("open-toy");
    fixture = sim_fixture_start("sl500", NULL, &tag);
    CHECK_DONE(RUN("sl500", "baud", "9600", fixture.reader));
    CHECK_DONE(RUN("dump", fixture.reader));
    pin("baud = 9600");
    CHECK_HAS(RUN("sl500", "baud", "115200", "--reader=desk")->err, "config still has");
    pin("");
    CHECK_DONE(RUN("dump", fixture.reader));
    pin("baud = 115200");
    CHECK_DONE(RUN("sl500", "model", "--reader=desk"));
    sim_stop(fixture.sim);
}

Test(cli_sl500, an_id_is_changed_under_the_old_one_and_stays)
{
    fixture = sim_fixture_start("sl500", NULL, NULL);
    pin("id = 0xDEAD");

    const struct run *run = RUN("sl500", "id", "AABB", "--reader=desk");
    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->err, "config still has");
    pin("id = 0xAABB\nbaud = 19200");
    CHECK_TEXT(json_at(CHECK_DONE(RUN("sl500", "id", "--reader=desk"))->out, "id"), "AABB");
    sim_stop(fixture.sim);
}

Test(cli_sl500, only_a_command_that_needs_a_tag_touches_the_radio)
{
    static const char *const others[][2] = {
        {"sl500", "model"}, {"sl500", "id"}, {"light", "red"}, {"beep", "--ms=10"}};

    tag = tag_from("open-toy");
    fixture = sim_fixture_start("sl500", NULL, &tag);
    CHECK_DONE(RUN("sl500", "antenna", "off", fixture.reader));
    CHECK_DONE(RUN("sl500", "mode", "b", fixture.reader));
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const struct run *run = RUN(others[i][0], others[i][1], fixture.reader, "-v");

        check_sent(run, "AABB05000000040105");
        CHECK(!strstr(run->err, "antenna") && !strstr(run->err, "set mode") &&
              !strstr(run->err, "request"));
    }
    CHECK_DONE(RUN("uid", "--wait=0", fixture.reader));
    CHECK_DONE(RUN("sl500", "halt", fixture.reader));
    sim_stop(fixture.sim);
    CHECK_EQ(tag.state, SIM_TAG_HALTED);
}

Test(cli_sl500, a_terminal_gets_text)
{
    const struct run *run = LAUNCH(WORDS("sl500", "model", "--simulate"), .terminal = true);

    CHECK_HAS(run->out, "SL500L-0703");
    CHECK(strchr(run->out, '{') == NULL);
}

Test(cli_sl500, mistakes_are_named)
{
    CHECK_FAILS(RUN("sl500", "baud", "2400"), 2, "choose 4800");
    CHECK_FAILS(RUN("sl500", "baud", "fast"), 2, "not a rate");
    CHECK_FAILS(RUN("sl500", "id", "BEE"), 2, "four hex digits");
    CHECK_FAILS(RUN("sl500", "antenna", "1"), 2, "on or off");
    CHECK_FAILS(RUN("sl500", "mode", "c"), 2, "ISO 15693");
    CHECK_FAILS(RUN("light", "red", "--pad=left", "--reader=sl500", "--simulate"), 2, "pad");
    CHECK_FAILS(RUN("beep", "--hz=440", "--reader=sl500", "--simulate"), 1, "one tone");
    CHECK_FAILS(RUN("sl500", "mode", "a", "--simulate", "--profile=SL060"), 1, "lacks");
}

#endif
