/* What the command line forgives, and the spelling that it gives for the rest. */
#include <string.h>

#include "tests/support/run.h"

SUITE(cli_mistakes);

#define SIMULATED "--reader=cvend", "--simulate"

struct mistake {
    const char *const *arguments;
    const char *advice;
};

static void check_advice(const struct mistake *cases, size_t count)
{
    for (size_t i = 0; i < count; i++)
        CHECK_TEXT(CHECK_FAILS(LAUNCH(cases[i].arguments), 2, cases[i].advice)->out, "");
}

Test(cli_mistakes, readers_match_in_any_case)
{
    CHECK_TEXT(json_at(CHECK_DONE(RUN("info", "-r", "cVEND", "--simulate"))->out, "reader.driver"),
               "cvend");
    run_set_config("[reader Hall]\ndriver = SL500\n[reader hall]\ndriver = cVEND\n"
                   "[reader door]\ndriver = CVEND\n");
    CHECK_TEXT(json_at(RUN("info", "-rHall", "--simulate")->out, "reader.driver"), "sl500");
    CHECK_TEXT(json_at(RUN("info", "-r=hall", "--simulate")->out, "reader.driver"), "cvend");
    CHECK_TEXT(json_at(RUN("info", "--reader=DOOR", "--simulate")->out, "reader.name"), "door");
    CHECK_FAILS(RUN("info", "--reader=dor"), 2, "did you mean --reader=door?");
    CHECK_FAILS(RUN("info", "Door"), 2, "did you mean --reader=door?");
    run_set_config("[reader a]\ndriver = pm3\n");
    CHECK_FAILS(RUN("info"), 2, "did you mean cvend?");
}

Test(cli_mistakes, names)
{
    const struct mistake cases[] = {
        {WORDS("dump", "--reader=pn532"), "did you mean --reader=libnfc?"},
        {WORDS("dump", "--reader=ACR122U"), "did you mean --reader=libnfc?"},
        {WORDS("dump", "--reader=ACS ACR1252U"), "did you mean --reader=pcsc?"},
        {WORDS("dump", "--reader=acr1552"), "did you mean --reader=pcsc?"},
        {WORDS("dump", "--reader=pm3"), "did you mean --reader=cvend?"},
        {WORDS("dump", "--reader=SL500L"), "did you mean --reader=sl500?"},
        {WORDS("dump", "--reader=toy-pad"), "did you mean --reader=toypad?"},
        {WORDS("dump", "--reader", "/dev/ttyUSB0"), "--reader=DRIVER:/dev/ttyUSB0"},
        {WORDS("sim", "cvnd"), "did you mean cvend?"},
        {WORDS("cvend", "dump"), "`nfcgw dump --reader=cvend`"},
        {WORDS("libnfc", "restore", "toy.bin"), "`nfcgw restore FILE --reader=libnfc`"},
        {WORDS("lego", "wirte"), "did you mean lego write?"},
        {WORDS("lgeo", "write"), "did you mean lego write?"},
        {WORDS("write", "lego", "Chell"), "did you mean `nfcgw lego write`?"},
        {WORDS("list"), "lego list or library list"},
        {WORDS("library", "remove"), "did you mean library forget?"},
        {WORDS("dump", "--read=cvend"), "did you mean --reader?"},
        {WORDS("protect", "--read=cvend"), "did you mean --reader?"},
        {WORDS("--raeder", "cvend", "dump"), "did you mean --reader?"},
        {WORDS("dump", "-reader=cvend"), "did you mean --reader?"},
        {WORDS("dump", "--timeout=3"), "did you mean --wait?"},
        {WORDS("dump", "--irreversibel"), "see `nfcgw dump --help`"},
        {WORDS("lego", "write", "-x"), "see `nfcgw lego write --help`"},
        {WORDS("dump", SIMULATED, "--pad=lfet"), "did you mean left?"},
        {WORDS("dump", SIMULATED, "--format=jsno"), "did you mean json?"},
        {WORDS("dump", "-rcvend", "--simulate=lokced-toy"), "did you mean locked-toy?"},
        {WORDS("light", "gren", SIMULATED), "did you mean green?"},
    };

    check_advice(cases, COUNT_OF(cases));
}

Test(cli_mistakes, operands)
{
    const struct mistake cases[] = {
        {WORDS("dump", "cvend"), "did you mean --reader=cvend?"},
        {WORDS("read", "SL500:/dev/ttyS0", "4"), "did you mean --reader=sl500:/dev/ttyS0?"},
        {WORDS("dump", "/dev/ttyUSB0"), "--reader=DRIVER:/dev/ttyUSB0"},
        {WORDS("dump", "toy.bin"), "`nfcgw decode toy.bin`; to save to a file, add `-o toy.bin`"},
        {WORDS("read", "toy.bin"), "`nfcgw decode toy.bin`"},
        {WORDS("write", "toy.bin"), "`nfcgw restore toy.bin`"},
        {WORDS("write", "Batman"), "`nfcgw lego write TOY`"},
        {WORDS("write", "DEADBEEF", "8"), "the page comes first"},
        {WORDS("ndef", "write", "https://example.org", SIMULATED), "--uri=https://example.org?"},
        {WORDS("ndef", "write", "hello"), "--text='TEXT'"},
        {WORDS("ndef", "write", "--text", "hello", "world"), "put quotes"},
        {WORDS("read", "4", "8"), "`nfcgw read 4-8`"},
        {WORDS("light", "left", "red"), "--pad=left"},
        {WORDS("dump", "json"), "--json"},
        {WORDS("beep", "200"), "--ms=N"},
        {WORDS("dump", "0471675A544280"), "--uid=UID"},
    };

    check_advice(cases, COUNT_OF(cases));
}

Test(cli_mistakes, advice_never_repeats_a_secret)
{
    const char *const *const cases[] = {
        WORDS("dump", "C0FFEE11"),
        WORDS("C0FFEE11", "dump"),
        WORDS("dump", "--paswordC0FFEE11"),
        WORDS("dump", "--pasword", "C0FFEE11"),
        WORDS("ndef", "write", "--wifi=Home", "--wifi-key=my", "www.sesame"),
        WORDS("ndef", "write", "--wifi=Home", "sesame"),
        WORDS("ndef", "write", "https://me:sesame@example.org"),
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *message = CHECK_FAILS(LAUNCH(cases[i]), 2, "nfcgw: ")->err;

        CHECKF(!strcasestr(message, "C0FFEE") && !strstr(message, "sesame"), "%s", message);
    }
}

Test(cli_mistakes, a_terminal_gets_whole_words_and_commands)
{
    const char *file = "a-folder-with-a-long-name/and-a-file.bin";
    const char *out = LAUNCH(WORDS("dump", file), .terminal = true)->out;

    CHECK_HAS(out, text_printf("\n  `nfcgw decode %s`;", file));
    for (const char *line = out; *line != '\0'; line = line_at(line, 1))
        CHECKF(strcspn(line, "\r\n") <= 80, "too wide: %s", line);

    out = LAUNCH(WORDS("info", "-r", "cvend", "--simulate=locked-toy"), .terminal = true)->out;
    out = strstr(out, "nfcgw: ");
    CHECK(out != NULL && strcspn(out, "\r\n") <= 80);
    CHECK_HAS(out, "`nfcgw library add 045A023C7E2180 NAME`");
}

Test(cli_mistakes, help_starts_with_the_reader_and_names_the_real_formats)
{
    const char *dump = CHECK_DONE(RUN("dump", "--help"))->out;

    CHECK_HAS(dump, "Options\n  -r, --reader=");
    CHECK_HAS(strstr(dump, "--format=FORMAT"), "raw, ");
    CHECK_HAS(CHECK_DONE(RUN("watch", "--help"))->out, "Options\n  -r, --reader=");
    CHECK_HAS(CHECK_DONE(RUN("beep", "--help"))->out, " text, json; ");
}
