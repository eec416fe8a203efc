/* libnfc's I2C driver, which reports success when a reply never comes, on a simulated PN532. */
#include <stdlib.h>
#include <unistd.h>

#include "sim/readers/libnfc/models.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/sim_fixture.h"

#ifdef WITH_libnfc

SUITE(cli_libnfc_i2c);

static struct sim *board;
static struct sim_tag tag;

/*
 * The run helper preloads only ptyshim.so, so give it a build folder where that name is the I2C
 * shim.
 */
static void use_i2c_shim(void)
{
    const char *build = getenv("NFCGW_BUILD");

    CHECKF(build != NULL, "NFCGW_BUILD is not set; use `make test`");
    CHECK(symlink(text_printf("%s/nfcgw", build), scratch_path("nfcgw").text) == 0);
    CHECK(symlink(text_printf("%s/i2cshim.so", build), scratch_path("ptyshim.so").text) == 0);
    CHECK(setenv("NFCGW_BUILD", scratch_path(".").text, 1) == 0);
}

static void set_up(void)
{
    struct nfcgw_error error;

    use_i2c_shim();
    CHECK_OK(sim_start_model(&board, &pn532_i2c_model, &(struct sim_settings){0}, &error), error);
    fixture_genuine_toy(&tag, &fixture_chell);
    CHECK(sim_place(board, &tag, NFCGW_PAD_NONE));
}

static struct run *run_on_board(const char *command)
{
    return LAUNCH(WORDS(command, text_printf("--reader=libnfc:%s", sim_device(board))),
                  .shim = true);
}

/* The chip acknowledges the request, and then never has a reply ready. */
static void lose_reply(unsigned request, bool tag_requests_only)
{
    sim_plan_fault(board, &(struct sim_planned_fault){.fault = SIM_FAULT_DROP,
                                                      .request = request,
                                                      .tag_requests_only = tag_requests_only,
                                                      .skip_frames = 1});
}

Test(cli_libnfc_i2c, a_lost_reply_to_the_password_is_no_refusal)
{
    set_up();
    lose_reply(4, true);
    check_dump_pages(CHECK_DONE(run_on_board("dump"))->out, &tag, 43);
    sim_stop(board);
    CHECK_EQ(tag.passwords_seen, 2);
}

Test(cli_libnfc_i2c, a_chip_that_only_acknowledges_is_silent_and_not_empty)
{
    set_up();
    CHECK_DONE(run_on_board("uid"));
    const unsigned first_run = sim_counters(board).frames_in; /* which also sets registers */
    CHECK_DONE(run_on_board("uid"));
    /* Closing takes three requests, and the one before them is the select. */
    const unsigned select = sim_counters(board).frames_in - first_run - 3;
    for (unsigned i = 0; i < 12; i++)
        lose_reply(select + i, false);
    CHECK_FAILS(run_on_board("uid"), 4, "not answer");
    sim_stop(board);
}

Test(cli_libnfc_i2c, a_failed_open_is_one_line_without_those_of_libnfc)
{
    set_up();
    sim_set_hung(board, true);
    CHECK_FAILS(run_on_board("uid"), 4, "check the wiring");
    CHECK_FAILS(RUN("uid", text_printf("--reader=libnfc:%s", sim_device(board))), 4,
                "check the wiring");
    sim_stop(board);
}

Test(cli_libnfc_i2c, selftest_names_the_bus)
{
    set_up();
    CHECK_TEXT(json_at(CHECK_DONE(run_on_board("selftest"))->out, "findings.bus"), "spi-or-i2c");
    sim_stop(board);
}

#endif
