/* Ports, readers and tags that misbehave. */
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/sim_fixture.h"

SUITE(cli_faults);

static const char *const drivers[] = {"cvend", "sl500"};

static struct run *start_waiting(const struct sim_fixture *fixture)
{
    struct run *run = run_start(&(struct launch){
        .arguments = WORDS("dump", fixture->reader, "--wait=100", "--json"), .terminal = true});

    run_await(run, "waiting for a tag");
    return run;
}

Test(cli_faults, a_missing_port)
{
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        CHECK_FAILS(RUN("dump", "--reader", drivers[i], "--device", scratch_path("gone").text), 4,
                    "does not exist");
        CHECK_FAILS(RUN("dump", "--reader", drivers[i], "--device", scratch_file("file", "").text),
                    4, "not a serial port");
    }
}

Test(cli_faults, a_forbidden_port)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);

    CHECK(chmod(sim_device(fixture.sim), 0) == 0);
    CHECK_FAILS(LAUNCH(WORDS("dump", fixture.reader), .unprivileged = true), 4,
                "permission denied");
    sim_stop(fixture.sim);
}

Test(cli_faults, a_busy_port)
{
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        const struct sim_fixture fixture = sim_fixture_start(drivers[i], NULL, NULL);
        struct run *first = start_waiting(&fixture);

        CHECK_FAILS(RUN("dump", fixture.reader), 4, text_printf("by nfcgw (pid %d)", first->pid));
        run_stop(first, SIGTERM);
        sim_stop(fixture.sim);
    }
}

Test(cli_faults, a_real_port_that_is_open_without_a_lock)
{
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    const int held = open(sim_device(fixture.sim), O_RDWR | O_NOCTTY);

    CHECK_FAILS(LAUNCH(WORDS("dump", fixture.reader), WORDS("PTYSHIM_AS_UART=1"), .shim = true), 4,
                text_printf("(pid %d)", getpid()));
    CHECK_EQ(sim_counters(fixture.sim).bytes_in, 0);
    close(held);
    sim_stop(fixture.sim);
}

Test(cli_faults, a_silent_port)
{
    static const char *const causes[] = {"minute", "at any rate"};

    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        const struct sim_fixture fixture = sim_fixture_start(drivers[i], NULL, NULL);

        sim_set_hung(fixture.sim, true);
        CHECK_FAILS(RUN("dump", fixture.reader), 4, causes[i]);
        sim_stop(fixture.sim);
    }
}

Test(cli_faults, no_tag_or_not_the_chosen_one)
{
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        struct sim_tag tag = tag_from("blank");
        const struct sim_fixture fixture = sim_fixture_start(drivers[i], NULL, NULL);

        CHECK_TEXT(CHECK_FAILS(RUN("dump", fixture.reader, "--wait=0.2"), 3, "no tag")->out, "");
        sim_place(fixture.sim, &tag, NFCGW_PAD_NONE);
        CHECK_FAILS(RUN("uid", fixture.reader, "--wait=0", "--uid=01020304"), 3, "no matching tag");
        CHECK_DONE(RUN("uid", fixture.reader, "--uid", nfcgw_uid_format(&tag.uid).text));
        sim_stop(fixture.sim);
    }
}

Test(cli_faults, a_late_tag_is_read_and_the_notice_erased)
{
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        struct sim_tag tag = tag_from("open-toy");
        const struct sim_fixture fixture = sim_fixture_start(drivers[i], NULL, NULL);
        struct run *run = start_waiting(&fixture);

        sim_place(fixture.sim, &tag, NFCGW_PAD_NONE);
        CHECK_HAS(CHECK_DONE(run_finish(run))->out, "   \r{\"format\"");
        sim_stop(fixture.sim);
    }
}

Test(cli_faults, unplugged_while_waiting)
{
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        const struct sim_fixture fixture = sim_fixture_start(drivers[i], NULL, NULL);
        struct run *run = start_waiting(&fixture);

        sim_stop(fixture.sim);
        CHECK_EQ(run_finish(run)->exit_code, 4);
        CHECK_HAS(run->out, "unplugged");
    }
}

Test(cli_faults, an_unplugged_port_stays_missing_when_another_reader_comes)
{
    const struct sim_fixture first = sim_fixture_start("sl500", NULL, NULL);

    sim_stop(first.sim);

    const struct sim_fixture second = sim_fixture_start("sl500", NULL, NULL);
    CHECK_FAILS(RUN("uid", first.reader, "--wait=0"), 4, "does not exist");
    sim_stop(second.sim);
}

Test(cli_faults, a_signal_ends_it_quietly)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);

    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        const struct run *run = run_stop(start_waiting(&fixture), signals[i]);

        CHECK_EQ(run->signal, signals[i]);
        /* The erased notice shows that it cleaned up before it died. */
        CHECK_TEXT(run->out + strlen(run->out) - 2, " \r");
    }
    sim_stop(fixture.sim);
}

Test(cli_faults, one_bad_reply_is_survived)
{
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        for (enum sim_fault fault = SIM_FAULT_CORRUPT; fault <= SIM_FAULT_LATE; fault++) {
            struct sim_tag tag = tag_from("open-toy");
            const struct sim_fixture fixture = sim_fixture_start(drivers[i], NULL, &tag);

            sim_fault_reply(fixture.sim, 2, fault);
            struct run *run = RUN("dump", fixture.reader);
            sim_stop(fixture.sim);
            check_dump_pages(CHECK_DONE(run)->out, &tag, tag.chip->config_page + PWD_OFFSET);
        }
    }
}

Test(cli_faults, a_tag_lifted_or_swapped_halfway)
{
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        for (int swap = 0; swap <= 1; swap++) {
            struct sim_tag tag = tag_from("open-toy");
            struct sim_tag other = tag_from("open-vehicle");
            const struct sim_fixture fixture = sim_fixture_start(drivers[i], NULL, &tag);

            sim_lift_after(fixture.sim, &tag, 3, false, swap ? &other : NULL);
            struct run *run = RUN("dump", fixture.reader);
            sim_stop(fixture.sim);
            CHECK_TEXT(CHECK_FAILS(run, 1, nfcgw_uid_format(&tag.uid).text)->out, "");
        }
    }
}
