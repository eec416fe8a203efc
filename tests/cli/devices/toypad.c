/* `nfcgw toypad ...` against the simulated pad. */
#include <string.h>

#include "base/hex.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/sim_fixture.h"

#ifdef WITH_toypad

SUITE(cli_toypad);

#define PAD(fixture, ...) RUN("toypad", __VA_ARGS__, (fixture).reader)

enum {
    FRAME_SIZE = 32,
    LENGTH_AT = 1,
    ID_AT = 3,
};

/* Whether -v shows that very frame going out, padded with zeros, under any message id. */
static bool was_sent(const struct run *run, const char *hex)
{
    struct bytes frame = from_hex(hex);
    uint8_t *checksum = &frame.data[2 + frame.data[LENGTH_AT]];
    char text[HEX_SIZE(FRAME_SIZE)];

    memset(frame.data + frame.length, 0, FRAME_SIZE - frame.length);
    for (unsigned i = 0; i <= UINT8_MAX; i++, frame.data[ID_AT]++, (*checksum)++)
        if (strstr(run->err, text_printf("[%s]", hex_encode(text, frame.data, FRAME_SIZE))) != NULL)
            return true;
    return false;
}

static void check_sent(const struct run *run, const char *hex)
{
    CHECKF(run->exit_code == 0 && was_sent(run, hex), "exit %d; wanted %s in <%s>", run->exit_code,
           hex, run->err);
}

#define SHOWN(...) WORDS("toypad", __VA_ARGS__, "--simulate", "-v")

struct request {
    const char *const *arguments;
    const char *frame;
};

static void check_requests(const struct request *requests, size_t count)
{
    for (size_t i = 0; i < count; i++)
        check_sent(LAUNCH(requests[i].arguments), requests[i].frame);
}

/* From LegoDimensionsProtocol.md in Ellerbach/LegoDimensions. */
Test(cli_toypad, sends_the_documented_requests)
{
    const struct request requests[] = {
        {SHOWN("info"), "550FB001286329204C45474F2032303134F7"},
        {SHOWN("color", "red", "--pad=right"), "5506C00403FF000021"},
        {SHOWN("color", "yellow"), "5506C00500FFFF001E"},
        {SHOWN("colour", "yellow"), "5506C00500FFFF001E"},
        /* This command counts its pads from 0. */
        {SHOWN("get-color", "--pad=right"), "5503C103021E"},
        {SHOWN("get-colour", "--pad=right"), "5503C103021E"},
        {SHOWN("color", "center=white", "left=blue", "right=red"),
         "550EC80201FFFFFF010000FF01FF00002B"},
        {SHOWN("flash", "azure", "--pad=right", "--on=20", "--off=20", "--count=20"),
         "5509C30203141414F0FFFF50"},
        {SHOWN("flash", "center=red,on=10,off=30,count=40", "left=#008000,on=1,off=1,count=forever",
               "right=azure", "--on=20", "--off=20", "--count=20"),
         "5517C703010A1E28FF0000010101FF00800001141414F0FFFF33"},
        {SHOWN("fade", "red", "--pad=center", "--ticks=50", "--count=5"), "5508C202013205FF000058"},
        {SHOWN("fade", "center=red,ticks=50,count=5", "left=008000,ticks=5,count=50",
               "right=yellow,ticks=10,count=100"),
         "5514C602013205FF0000010532008000010A64FFFF008D"},
        {SHOWN("random", "--pad=left", "--ticks=10", "--count=10"), "5505C402020A0A36"},
        {SHOWN("list"), "5502D0052C"},
        {SHOWN("password-mode", "none"), "5508E10300000000000041"},
    };

    check_requests(requests, COUNT_OF(requests));
}

Test(cli_toypad, sends_the_documented_read_of_the_third_tag)
{
    struct sim_tag tags[] = {tag_from("open-toy"), tag_from("locked-toy"), {0}};
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);

    fixture_genuine_toy(&tags[2], &fixture_ghost_trap);
    for (size_t i = 0; i < COUNT_OF(tags); i++)
        CHECK(sim_place(fixture.sim, &tags[i], (enum nfcgw_pad)(NFCGW_PAD_CENTER + i)));
    check_sent(RUN("read", "0x24", "--pad=right", "-v", fixture.reader), "5504D204022455");
    sim_stop(fixture.sim);
}

Test(cli_toypad, sends_the_requests_that_have_no_example)
{
    const struct request requests[] = {
        {SHOWN("nfc", "off"), "5503E500003D"},
        {SHOWN("nfc", "on"), "5503E500013E"},
        {SHOWN("password-mode", "auto", "--index=84"), "5508E10054010000000093"},
        {SHOWN("color", "left=#00ff00"), "550EC800000000000100FF00000000002B"},
        {SHOWN("flash", "red"), "5509C300000A0A06FF00003A"},
        {SHOWN("fade", "red"), "5508C200001401FF000033"},
        {SHOWN("random", "left,ticks=1", "right,count=2"), "5505C40002010122"},
        {SHOWN("random", "left,ticks=1", "right,count=2"), "5505C40003140237"},
    };

    check_requests(requests, COUNT_OF(requests));
}

/* A game and its pad, from the logs in woodenphone/lego_dimensions_protocol. */
Test(cli_toypad, repeats_a_captured_seed_and_challenge)
{
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);

    CHECK_TEXT(CHECK_DONE(PAD(fixture, "challenge"))->out, "{\"number\":0}\n");
    check_sent(PAD(fixture, "seed", "0x66EFC0E0", "--nonce=0xCAA27C45", "-v"),
               "550AB103444080A88694BD7D13");

    const struct run *run = PAD(fixture, "challenge", "--nonce=0xD354FEBF", "-v");
    check_sent(run, "550AB304A71FD58B5FA1060648");
    CHECK_TEXT(json_at(run->out, "number"), text_printf("%d", 0x41E4BB6E));
    sim_stop(fixture.sim);
}

Test(cli_toypad, colours_stay_and_other_pads_are_left_alone)
{
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);

    CHECK_TEXT(CHECK_DONE(PAD(fixture, "color", "yellow"))->out, "{\"color\":\"FFFF00\"}\n");
    CHECK_TEXT(CHECK_DONE(PAD(fixture, "color", "left=#123456"))->out,
               "{\"pad\":\"left\",\"color\":\"123456\"}\n");
    CHECK_TEXT(
        CHECK_DONE(PAD(fixture, "color", "center=yellow", "right=off", "--format=text"))->out,
        "pad       center\ncolor     FFFF00\n\npad       right\ncolor     000000\n");
    CHECK_TEXT(CHECK_DONE(PAD(fixture, "get-color"))->out,
               "{\"pad\":\"center\",\"color\":\"FFFF00\"}\n"
               "{\"pad\":\"left\",\"color\":\"123456\"}\n"
               "{\"pad\":\"right\",\"color\":\"000000\"}\n");
    CHECK_TEXT(CHECK_DONE(PAD(fixture, "get-color", "--pad=left", "--format=text"))->out,
               "left      #123456\n");
    CHECK_TEXT(CHECK_DONE(PAD(fixture, "flash", "left=red,count=forever", "--on=2"))->out,
               "{\"pad\":\"left\",\"color\":\"FF0000\",\"on\":2,\"off\":10,\"count\":255}\n");
    sim_stop(fixture.sim);
}

Test(cli_toypad, info_names_the_variant)
{
    const struct run *run = CHECK_DONE(RUN("toypad", "info", "--simulate"));

    CHECK_TEXT(json_at(run->out, "variant"), "standard");
    CHECK_TEXT(json_at(run->out, "version"), "002F020102020402F500");
    CHECK_TEXT(json_at(run->out, "simulated"), "true");
    CHECK_HAS(CHECK_DONE(LAUNCH(WORDS("toypad", "info", "--simulate", "--profile=xboxone"),
                                .terminal = true, .environment = WORDS("NO_COLOR=1")))
                  ->out,
              "variant   xboxone");
}

Test(cli_toypad, lists_tags_and_names_the_characters_among_them)
{
    struct sim_tag character = tag_from("locked-toy");
    struct sim_tag vehicle;
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);

    CHECK_TEXT(CHECK_DONE(PAD(fixture, "list"))->out, "");
    CHECK_TEXT(CHECK_DONE(PAD(fixture, "list", "--format=text"))->out, "No tags.\n");
    CHECK_FAILS(PAD(fixture, "model", "--wait=0"), 3, "tag");

    fixture_genuine_toy(&vehicle, &fixture_ghost_trap);
    CHECK(sim_place(fixture.sim, &vehicle, NFCGW_PAD_RIGHT));
    CHECK(sim_place(fixture.sim, &character, NFCGW_PAD_LEFT));
    CHECK_TEXT(CHECK_DONE(PAD(fixture, "list"))->out,
               "{\"uid\":\"045C31A27E1980\",\"pad\":\"right\",\"index\":0,\"sak\":\"00\"}\n"
               "{\"uid\":\"045A023C7E2180\",\"pad\":\"left\",\"index\":1,\"sak\":\"00\"}\n");
    CHECK_TEXT(CHECK_DONE(PAD(fixture, "list", "--pad=left", "--format=text"))->out,
               "left      045A023C7E2180, index 1\n");
    CHECK_TEXT(json_at(CHECK_DONE(PAD(fixture, "model", "--pad=left"))->out, "id"), "2");
    CHECK_HAS(CHECK_FAILS(PAD(fixture, "model"), 1, "character")->out, "Gandalf");
    sim_stop(fixture.sim);
}

Test(cli_toypad, the_password_mode_stays_and_a_password_is_never_shown)
{
    struct sim_tag toy = tag_from("locked-toy");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, &toy);
    const struct run *run = PAD(fixture, "password-mode", "C0FFEE42", "-v");

    CHECK_TEXT(run->out, "{\"mode\":\"given\"}\n");
    CHECK_HAS(run->err, "[secret]");
    CHECK(strcasestr(run->err, "C0FFEE") == NULL);
    CHECK(strstr(CHECK_FAILS(PAD(fixture, "password-mode", "C0FFEE4"), 2, "eight hex digits")->err,
                 "C0FFEE") == NULL);

    run = PAD(fixture, "password-mode", "none", "-v");
    check_sent(run, "5508E1000000000000003E");
    CHECKF(strstr(strstr(run->err, "[5508E1") + 1, "[5508E1") == NULL, "undone: %s", run->err);
    sim_stop(fixture.sim);
}

Test(cli_toypad, mistakes_exit_2_before_any_pad_is_looked_for)
{
    const struct {
        const char *const *arguments;
        const char *cause;
    } cases[] = {
        {WORDS("toypad"), "info, list, color"},
        {WORDS("toypad", "color"), "too few"},
        {WORDS("toypad", "color", "reed"), "\"reed\" is not a colour"},
        {WORDS("toypad", "color", "left="), "\"\" is not a colour"},
        {WORDS("toypad", "color", "top=red"), "not \"top\""},
        {WORDS("toypad", "color", "left=red", "blue"), "as in left=blue"},
        {WORDS("toypad", "color", "left=red", "left=blue"), "named twice"},
        {WORDS("toypad", "color", "left=red", "--pad=left"), "leave out --pad"},
        {WORDS("toypad", "color", "left=red,count=1"), "no setting \"count\""},
        {WORDS("toypad", "color", text_printf("%0200d", 0)), "longer than"},
        {WORDS("toypad", "flash", "red,ticks=1"), "no setting \"ticks\""},
        {WORDS("toypad", "flash", "red,on"), "from 0 to 255, not \"\""},
        {WORDS("toypad", "flash", "red", "--on=forever"), "from 0 to 255, not"},
        {WORDS("toypad", "fade", "red", "--count=256"), "or forever, not \"256\""},
        {WORDS("toypad", "random", "red"), "not \"red\""},
        {WORDS("toypad", "get-color", "--pad=all"), "--pad takes"},
        {WORDS("toypad", "nfc", "maybe"), "on or off"},
        {WORDS("toypad", "password-mode", "none", "--index=256"), "--index takes"},
        {WORDS("toypad", "seed", "0x100000000"), "a seed is a number"},
        {WORDS("toypad", "challenge", "--nonce=x"), "--nonce takes"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_FAILS(LAUNCH(cases[i].arguments), 2, cases[i].cause);
}

#endif
