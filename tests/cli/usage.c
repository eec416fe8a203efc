/* The command line itself: help, options, and what is wrong with them. */
#include <string.h>

#include "tests/support/run.h"

SUITE(cli_usage);

#define SIMULATED "--reader=cvend", "--simulate"

static void check_fits(const char *text)
{
    for (; *text != '\0'; text = line_at(text, 1))
        CHECKF(strcspn(text, "\n") <= 80, "too wide: %s", text);
}

Test(cli_usage, version)
{
    CHECK_TEXT(CHECK_DONE(RUN("--version"))->out, "nfcgw " NFCGW_VERSION "\n");
}

/* Returns how many commands the help lists, with those of the groups that it refers to. */
/* NOLINTNEXTLINE(misc-no-recursion): a group holds no groups */
static size_t check_listed_commands(const char *help)
{
    const char *line = strstr(help, "Commands\n");
    size_t commands = 0;

    check_fits(help);
    CHECK(line != NULL);
    for (line = line_at(line, 1); line[0] == ' '; line = line_at(line, 1)) {
        const int length = (int)strcspn(line + 2, " \n");
        const char *first = text_printf("%.*s", length, line + 2);
        const char *rest = line + 2 + length + 1;
        const char *second = text_printf("%.*s", (int)strcspn(rest, " \n"), rest);

        if (strcmp(second, "...") == 0) {
            commands += check_listed_commands(CHECK_DONE(RUN("help", first))->out);
        } else if (length > 0) {
            const char *text = CHECK_DONE(RUN("--help", first, second))->out;

            CHECK_HAS(text, text_printf("Usage\n  nfcgw %s", first));
            CHECK_HAS(text, "Examples\n  nfcgw ");
            check_fits(text);
            commands++;
        }
    }
    return commands;
}

Test(cli_usage, every_command_has_help_with_examples)
{
    CHECK(check_listed_commands(CHECK_DONE(RUN("--help"))->out) >= 26);
    CHECK_TEXT(CHECK_DONE(RUN("help", "dump"))->out, RUN("dump", "-h")->out);
}

Test(cli_usage, options_go_anywhere_in_both_forms)
{
    const char *wanted = CHECK_DONE(RUN("read", "4", "--reader=cvend", "--simulate"))->out;

    CHECK_TEXT(CHECK_DONE(RUN("--reader", "cvend", "--simulate", "read", "4"))->out, wanted);
    CHECK_TEXT(CHECK_DONE(RUN("read", "--wait", "1.5", SIMULATED, "--", "0x4"))->out, wanted);
}

Test(cli_usage, mistakes_exit_2_with_one_line)
{
    const struct {
        const char *const *arguments;
        const char *cause;
    } cases[] = {
        {(const char *const[]){NULL}, "no command"},
        {WORDS("dupm"), "did you mean dump?"},
        {WORDS("help", "pasword"), "did you mean password?"},
        {WORDS("\033[2J"), "\"\\x1B[2J\""},
        {WORDS("dump", "--raeder=cvend"), "did you mean --reader?"},
        {WORDS("write", "4", "00000000", "--irr"), "did you mean --irreversible?"},
        {WORDS("dump", "-x"), "no option -x"},
        {WORDS("dump", "--dry-run"), "dump does not take --dry-run"},
        {WORDS("dump", "--reader"), "--reader needs a value"},
        {WORDS("dump", "--reader", "--simulate"), "--reader needs a value"},
        {WORDS("dump", "--simulate="), "--simulate needs a value"},
        {WORDS("dump", "--json=1"), "takes no value"},
        {WORDS("dump", SIMULATED, "--reader=sl500"), "only once"},
        {WORDS("dump", SIMULATED, "toy.json"), "--simulate=FILE"},
        {WORDS("dump", SIMULATED, "--format=xml"), "no format \"xml\""},
        {WORDS("dump", SIMULATED, "--format=text", "--json"), "do not go together"},
        {WORDS("dump", SIMULATED, "-o", "/nowhere/toy.xyz"), "extension \".xyz\""},
        {WORDS("dump", SIMULATED, "--wait=-1"), "--wait takes seconds"},
        {WORDS("dump", SIMULATED, "--wait=nan"), "--wait takes seconds"},
        {WORDS("dump", SIMULATED, "--wait=99999999999"), "--wait takes seconds"},
        {WORDS("dump", SIMULATED, "--pad=top"), "left, center or right"},
        {WORDS("dump", SIMULATED, "--uid=12"), "UID"},
        {WORDS("dump", SIMULATED, "--profile=none"), "bytes"},
        {WORDS("dump", "--reader=cvend", "--simulate=/nowhere/toy.json"), "open-toy"},
        {WORDS("read", SIMULATED), "nfcgw read PAGE[-PAGE]"},
        {WORDS("read", "9-4", SIMULATED), "rising range"},
        {WORDS("read", "4-", SIMULATED), "rising range"},
        {WORDS("read", "256", SIMULATED), "0 to 255"},
        {WORDS("read", "45", SIMULATED), "past the end"},
        {WORDS("write", "x", "00000000", SIMULATED), "PAGE is a number"},
        {WORDS("write", "8", "000000", SIMULATED), "8 hex digits"},
        {WORDS("password", "01020304"), "7 bytes, not 4"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_TEXT(CHECK_FAILS(LAUNCH(cases[i].arguments), 2, cases[i].cause)->out, "");
}

Test(cli_usage, a_password_is_never_repeated)
{
    const char *const *const cases[] = {
        WORDS("dump", SIMULATED, "--password=C0FFEE"),
        WORDS("dump", SIMULATED, "--pasword=C0FFEE11"),
        WORDS("dump", SIMULATED, "--passwordC0FFEE11"),
        WORDS("dump", SIMULATED, "-pC0FFEE11"),
        WORDS("dump", SIMULATED, "--password", "11", "C0FFEE"),
        WORDS("--password", "11", "C0FFEE", "dump"),
        WORDS("uid", SIMULATED, "--password=C0FFEE11"),
        WORDS("write", "43", "C0FFEE", SIMULATED),
        WORDS("write", "43", "C0FFEE11", SIMULATED, "--irreversible", "-v"),
        WORDS("dump", "--reader=sl500", "--simulate=locked-toy", "--profile=F", "-v",
              "--password=C0FFEE11"),
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct run *run = LAUNCH(cases[i]);

        CHECK(run->signal == 0 && run->err[0] != '\0');
        CHECKF(!strcasestr(run->err, "C0FFEE") && !strcasestr(run->out, "C0FFEE"), "<%s> <%s>",
               run->err, run->out);
    }
}

Test(cli_usage, password_of_a_genuine_tag)
{
    const char *out = CHECK_DONE(RUN("password", "04:71:67:5a:54:42:80"))->out;

    CHECK_TEXT(json_at(out, "uid"), "0471675A544280");
    CHECK_TEXT(json_at(out, "password"), "0F105293");
    CHECK_TEXT(json_at(out, "pack"), "AA55");
    CHECK_EQ(from_hex(json_at(out, "key")).length, 16);
    CHECK_HAS(CHECK_DONE(RUN("password", "0471675A544280", "--format=text"))->out,
              "password  0F105293\n");
}
