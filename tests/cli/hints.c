/* The CLI has words for every hint code. */
#include "cli/hints.h"

#include <string.h>

#include "tests/support/sim_fixture.h"

SUITE(cli_hints);

Test(cli_hints, every_hint_adds_advice_to_the_message)
{
    const struct nfcgw_uid uid = {.length = 4};
    enum nfcgw_hint hint = 0;

    for (; error_hint_name(hint) != NULL; hint++) {
        struct nfcgw_error error;
        struct cli cli = {.error = &error};

        /* Its advice depends on the command, so the next test runs the program. */
        if (hint == NFCGW_HINT_OTHER_NFCGW)
            continue;
        nfcgw_fail(&error, NFCGW_ERR_FAILED, "cause");
        nfcgw_error_add_hint(&error, hint);
        hints_append_name_toy(&cli, &uid);
        hints_append_restore(&cli, &error, "nfcgw restore backup.json");

        const struct hinted_message message = hints_message(&error);
        /* The cure is another reader, not a flag. */
        if (hint == NFCGW_HINT_PASSWORD_READER) {
            CHECK_HAS(message.text, "toy pad");
            continue;
        }
        CHECKF(strstr(message.text, "--") != NULL || strstr(message.text, "nfcgw ") != NULL,
               "hint %s names no flag or command: %s", error_hint_name(hint), message.text);
    }
    /* A hint without a name would have ended the loop early. Hints are bits of a uint64_t. */
    for (const int unnamed = (int)hint; hint < 64; hint++) {
        struct nfcgw_error error;

        nfcgw_fail(&error, NFCGW_ERR_FAILED, "cause");
        nfcgw_error_add_hint(&error, hint);
        CHECKF(strcmp(hints_message(&error).text, "cause") == 0, "hint %d has no name", unnamed);
    }
}

#ifdef WITH_cvend
Test(cli_hints, a_reader_that_another_nfcgw_holds_suggests_the_socket)
{
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    struct run *owner = START("cvend", "send", "--force", "0xBB", "--wait=60", fixture.reader);

    run_await(owner, "a raw message can hang");
    CHECK_FAILS(RUN("uid", fixture.reader), 4, "--socket=");
    run_stop(owner, SIGINT);
    sim_stop(fixture.sim);
}
#endif
