/* `selftest` on each profile of the simulated toy pad. */
#include <stdio.h>
#include <string.h>

#include "sim/model.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/sim_fixture.h"

#ifdef WITH_toypad

SUITE(cli_toypad_selftest);

/* The findings that differ between profiles. */
static const char *const telling[] = {
    "variant",  "second_wake_announces", "ghost_index",     "first_read_status",
    "dropouts", "mode_takes_index_84",   "past_end_status",
};

static const struct {
    const char *profile, *findings;
} expected[] = {
    {"standard", "standard,true,none,00,0,true,F2,"},
    {"xbox360", "xbox360,true,none,00,0,true,F2,"},
    {"xboxone", "xboxone,true,none,00,0,true,F2,"},
    {"quiet", "standard,false,none,00,0,true,F2,"},
    {"strict", "standard,true,none,00,0,false,F4,"},
    {"ghost", "standard,true,second dropped,00,0,true,F2,"},
    {"ghost-stays", "standard,true,first dropped,00,0,true,F2,"},
    {"dropout", "standard,true,none,00,1,true,F2,"},
    {"flaky", "standard,true,none,F2,0,true,F2,"},
};

static const char *finding(const char *output, const char *name)
{
    return json_at(output, text_printf("findings.%s", name));
}

static struct criterion_test_params every_pad(void)
{
    static struct reader_kind kinds[32];
    size_t count = 0;

    for (const struct sim_model *const *model = sim_models; *model != NULL; model++) {
        if (strcmp((*model)->driver, "toypad") != 0)
            continue;
        for (; (*model)->profiles[count].name != NULL; count++)
            snprintf(kinds[count].profile, sizeof(kinds[count].profile), "%s",
                     (*model)->profiles[count].name);
    }
    return cr_make_param_array(struct reader_kind, kinds, count);
}

/* Checks that the findings are those of `profile`, and of no other. */
static const char *check_profile(const char *profile, struct sim_tag *tag)
{
    const struct sim_fixture pad = sim_fixture_start("toypad", profile, tag);
    const char *findings = "";
    size_t matches = 0;

    check_context("%s", profile);
    const char *output = CHECK_DONE(RUN("selftest", pad.reader))->out;
    sim_stop(pad.sim);
    CHECK_TEXT(json_at(output, "problems"), "[]");
    for (size_t i = 0; i < COUNT_OF(telling); i++)
        findings = text_printf("%s%s,", findings, finding(output, telling[i]));
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        if (strcmp(findings, expected[i].findings) == 0) {
            CHECK_TEXT(expected[i].profile, profile);
            matches++;
        }
    }
    CHECKF(matches == 1, "%s has the findings %s", profile, findings);
    CHECK_EQ(tag->writes_done, 0);
    return output;
}

READER_TEST(every_pad, cli_toypad_selftest, tells_the_profile_with_a_genuine_toy)
{
    struct sim_tag toy = tag_from("locked-toy");
    const char *output = check_profile(kind->profile, &toy);

    CHECK_TEXT(finding(output, "protected_status"), finding(output, "past_end_status"));
    CHECK_TEXT(finding(output, "given_password_works"), "true");
    CHECK_TEXT(finding(output, "automatic_mode_returns"), "true");
    CHECK_TEXT(finding(output, "model_status"), "00");
    CHECK_TEXT(finding(output, "empty_index_status"), "F0");
    CHECK_EQ(toy.passwords_refused, 0);
}

READER_TEST(every_pad, cli_toypad_selftest, tells_the_profile_without_sending_a_password)
{
    struct sim_tag tag;

    fixture_filled_tag(&tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&tag, "11223344", 0x20, ACCESS_PROT | 1);
    CHECK_TEXT(finding(check_profile(kind->profile, &tag), "given_password_works"), "null");
    CHECK_EQ(tag.passwords_seen, 0);
}

Test(cli_toypad_selftest, puts_the_light_the_radio_and_the_password_mode_back)
{
    struct sim_tag toy = tag_from("locked-toy"), sticker = tag_from("blank");
    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, &sticker);

    CHECK_DONE(RUN("toypad", "color", "center=123456", pad.reader));
    const char *output = CHECK_DONE(RUN("selftest", pad.reader))->out;
    CHECK_TEXT(finding(output, "get_color_first_pad"), "0");
    CHECK_TEXT(finding(output, "even_count_ends_on_old"), "true");
    CHECK_TEXT(finding(output, "nfc_off_answered"), "true");
    CHECK_HAS(CHECK_DONE(RUN("toypad", "get-color", pad.reader))->out, "123456");
    sim_lift(pad.sim, &sticker);
    CHECK(sim_place(pad.sim, &toy, NFCGW_PAD_LEFT));
    CHECK_HAS(CHECK_DONE(RUN("toypad", "model", pad.reader))->out, "Gandalf");
    sim_stop(pad.sim);
}

Test(cli_toypad_selftest, times_a_departure_with_a_person)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, &tag);
    struct run *run = run_start(&(struct launch){
        .arguments = WORDS("selftest", pad.reader, "--json"), .terminal = true, .keyboard = true});

    run_await(run, "Slowly lift the tag");
    sim_lift(pad.sim, &tag);
    run_await(run, "Put the same tag back");
    memset(run->out, 0, strlen(run->out)); /* the same prompt comes again */
    CHECK(sim_place(pad.sim, &tag, NFCGW_PAD_LEFT));
    run_await(run, "Lift the tag");
    sim_lift(pad.sim, &tag);
    run_await(run, "Put the same tag back");
    CHECK(sim_place(pad.sim, &tag, NFCGW_PAD_LEFT));
    run_await(run, "light red?");
    run_send(run, "y\n");
    run_await(run, "\"problems\":[]");
    CHECK_HAS(run->out, "\"departure_ms\":0");
    CHECK_EQ(run_finish(run)->exit_code, 0);
    sim_stop(pad.sim);
    CHECK_EQ(tag.passwords_seen, 0);
}

Test(cli_toypad_selftest, the_report_replays)
{
    const struct path report = scratch_path("report.txt");

    CHECK_EQ(RUN("selftest", "--reader=toypad", "--simulate=locked-toy", "--profile=ghost", "-o",
                 report.text)
                 ->exit_code,
             0);
    const char *output =
        CHECK_DONE(RUN("selftest", text_printf("--reader=toypad:replay:%s", report.text)))->out;
    CHECK_TEXT(finding(output, "ghost_index"), "second dropped");
    CHECK_TEXT(json_at(output, "problems"), "[]");
}

#endif
