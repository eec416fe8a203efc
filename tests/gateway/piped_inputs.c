/* A gateway whose config, keys or simulated tag come through a pipe, which can be read once. */
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>

#include "tests/support/service.h"

SUITE(gateway_piped_inputs);

Test(gateway_piped_inputs, a_config_from_a_pipe_is_not_read_again)
{
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    struct run *run = START("serve", "--config=-", socket_option());

    run_send(run, reader_section("hall", "cvend", &hall));
    run_close_input(run);
    const struct service service = service_attach(run, " up ");
    service_reload(&service, NULL, "not a file that can be read again");
    CHECK_TEXT(json_at(service_readers(&service), "result.0.state"), "up");
    service_stop(&service);
    sim_stop(hall.sim);
}

Test(gateway_piped_inputs, every_worker_gets_an_input_that_came_through_a_pipe)
{
    const char *dump = CHECK_DONE(RUN("dump", "--reader=sl500", "--simulate=ndef"))->out;

    for (const char *const *file = WORDS("-", "/dev/stdin"); *file != NULL; file++) {
        const struct run *run = LAUNCH(WORDS("watch", "--reader=sl500", "--reader=cvend",
                                             "--count=2", text_printf("--simulate=%s", *file)),
                                       .input = dump);

        CHECK_EQ(run->exit_code, 0);
        CHECK_HAS(run->out, json_at(dump, "uid"));
    }
}

Test(gateway_piped_inputs, keys_are_read_once_before_the_workers_start)
{
    const struct sim_fixture hall = sim_fixture_start("sl500", NULL, NULL);
    const struct path pipe = scratch_path("keys");

    CHECK_EQ(mkfifo(pipe.text, S_IRWXU), 0);
    struct run *run =
        START("serve", hall.reader, socket_option(), text_printf("--keys=%s", pipe.text));
    FILE *keys = fopen(pipe.text, "we");
    CHECK(keys != NULL && fputs("A0A1A2A3A4A5\n", keys) >= 0 && fclose(keys) == 0);

    /* A worker that opened the pipe again would wait for good. */
    const struct service service = service_attach(run, " up ");
    CHECK_EQ(kill(service_only_child(&service), SIGKILL), 0);
    service_expect(&service, "reader-down", "sl500");
    service_expect(&service, "reader-up", "sl500");
    service_stop(&service);
    sim_stop(hall.sim);
}
