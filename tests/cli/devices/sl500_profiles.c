/* What differs between the SL500's simulator profiles, as a user meets it. */
#include <signal.h>

#include "tests/support/events.h"

#ifdef WITH_sl500

SUITE(cli_sl500_profiles);

static const char *const finding_names[] = {
    "password_route",   "pass_through_reply", "sl060_reply",       "baud_at_start",
    "failure_checksum", "answers_id_0000",    "field_on_at_start", "beep_reply",
};

/* No two rows are alike, even without the model's name. */
static const struct profile {
    const char *name;
    const char *findings[COUNT_OF(finding_names)];
} profiles[] = {
    {"L", {"none", "status 0B", "status 0B", "19200", "full", "true", "true", "ok"}},
    {"L-silent", {"none", "silence", "silence", "19200", "full", "true", "true", "ok"}},
    {"F", {"pass-through", "ok", "status 0B", "19200", "full", "true", "true", "ok"}},
    {"SL060", {"sl060", "status 0B", "ok", "9600", "full", "true", "false", "status 0B"}},
    {"YHY523U", {"none", "status 0B", "status 0B", "115200", "short", "false", "true", "ok"}},
    {"RC632", {"none", "status 0B", "status 0B", "9600", "short", "true", "false", "status 0B"}},
};

static const char *selftest_of(const char *profile, struct sim_tag *tag)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", profile, tag);

    check_context("%s", profile);
    const char *output = CHECK_DONE(RUN("selftest", fixture.reader))->out;
    sim_stop(fixture.sim);
    return output;
}

static const char *finding(const char *output, const char *name)
{
    return json_at(output, text_printf("findings.%s", name));
}

Test(cli_sl500_profiles, selftest_tells_them_apart_without_a_password_or_a_write)
{
    for (const struct profile *profile = profiles; profile < profiles + COUNT_OF(profiles);
         profile++) {
        struct sim_tag tag = tag_from("open-toy");
        const char *output = selftest_of(profile->name, &tag);

        for (size_t i = 0; i < COUNT_OF(finding_names); i++)
            CHECK_TEXT(finding(output, finding_names[i]), profile->findings[i]);
        CHECK_TEXT(finding(output, "empty_field_reply"), "status 14");
        CHECK_TEXT(finding(output, "refused_read_reply"), "status 17");
        CHECK_TEXT(finding(output, "select_stated_length"), "7");
        CHECK_TEXT(finding(output, "selected_tag_misses_request"), "true");
        CHECK_TEXT(finding(output, "takes_stuffed_checksum"), "true");
        CHECK_TEXT(json_at(output, "problems"), "[]");
        CHECK_EQ(tag.passwords_seen + tag.writes_done, 0);
    }
}

Test(cli_sl500_profiles, selftest_leaves_the_route_open_when_no_tag_can_prove_it)
{
    struct sim_tag tag = tag_from("blank");
    const struct nfcgw_uid uid = tag.uid;

    CHECK_TEXT(finding(selftest_of("L", NULL), "password_route"), "none");
    CHECK_TEXT(finding(selftest_of("F", NULL), "password_route"), "null");
    sim_tag_new(&tag, CHIP_ULTRALIGHT, &uid);
    CHECK_TEXT(finding(selftest_of("F", &tag), "password_route"), "null");
}

Test(cli_sl500_profiles, selftest_sees_whether_a_checksum_of_aa_is_stuffed)
{
    struct sim_tag tag = tag_from("blank");

    /* With opcode 08 02 and id DE AD, or FF FF, these give the reply a checksum of AA. */
    sim_tag_page(&tag, 0x10)[0] = 0xD3;
    sim_tag_page(&tag, 0x18)[0] = 0xA0;
    CHECK_TEXT(finding(selftest_of("L", &tag), "reply_checksum_stuffed"), "true");
    CHECK_TEXT(finding(selftest_of("YHY523U", &tag), "reply_checksum_stuffed"), "false");
}

Test(cli_sl500_profiles, a_sibling_with_the_short_checksum_watches_writes_and_dumps)
{
    static const char *const siblings[] = {"YHY523U", "RC632"};

    for (size_t i = 0; i < COUNT_OF(siblings); i++) {
        struct sim_tag tag = tag_from("blank");
        const struct sim_fixture fixture = sim_fixture_start("sl500", siblings[i], NULL);
        struct events events = {.run = START("watch", fixture.reader)};

        NEXT_EVENT(&events, "reader-up", NULL);
        for (const unsigned polled = sim_counters(fixture.sim).frames_in + 10;
             sim_counters(fixture.sim).frames_in < polled;)
            pause_ms(10);
        CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_NONE));
        NEXT_EVENT(&events, "tag", &tag);
        run_stop(events.run, SIGTERM);

        CHECK_EQ(RUN("lego", "write", "Chell", fixture.reader)->exit_code, 0);
        const char *dump = CHECK_DONE(RUN("dump", fixture.reader))->out;
        CHECK_TEXT(json_at(dump, "lego.name"), "Chell");
        sim_stop(fixture.sim);
        check_dump_pages(dump, &tag, 0x2B);
    }
}

#endif
