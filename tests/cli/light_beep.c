/* `light` and `beep` on every driver. The SL500's and the cVEND's bytes are in their own tests. */
#include "tests/support/sim_fixture.h"

SUITE(cli_light_beep);

#ifdef WITH_toypad
static void check_color(const struct sim_fixture *fixture, const char *pad, const char *color)
{
    CHECK_HAS(CHECK_DONE(RUN("toypad", "get-color", pad, fixture->reader))->out, color);
}

Test(cli_light_beep, lights_all_pads_or_one_by_name_or_hex)
{
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);

    CHECK_DONE(RUN("light", "orange", fixture.reader));
    CHECK_DONE(RUN("light", "#123456", "--pad=left", fixture.reader));
    CHECK_FAILS(RUN("light", "12345", fixture.reader), 2, "not a colour");
    check_color(&fixture, "--pad=left", "123456");
    check_color(&fixture, "--pad=right", "FFA500");
    sim_stop(fixture.sim);
}

Test(cli_light_beep, the_toy_pad_has_no_buzzer)
{
    CHECK_FAILS(RUN("beep", "--reader=toypad", "--simulate"), 1, "no buzzer");
}
#endif

#ifdef WITH_libnfc
Test(cli_light_beep, libnfc_has_no_light_or_buzzer)
{
    CHECK_FAILS(RUN("light", "red", "--reader=libnfc", "--simulate"), 1, "no light");
    CHECK_FAILS(RUN("beep", "--reader=libnfc", "--simulate"), 1, "no buzzer");
}
#endif

#if defined(WITH_sl500) && defined(WITH_cvend)
Test(cli_light_beep, the_serial_readers_have_a_light_and_a_buzzer)
{
    const char *const readers[] = {"--reader=sl500", "--reader=cvend"};

    for (size_t i = 0; i < COUNT_OF(readers); i++) {
        check_context("%s", readers[i]);
        CHECK_DONE(RUN("light", "green", readers[i], "--simulate"));
        CHECK_DONE(RUN("light", "#00FF00", readers[i], "--simulate"));
        CHECK_TEXT(RUN("beep", "--ms=10", readers[i], "--simulate", "--format=text")->out,
                   "Beeped for 10 ms\n");
    }
}

Test(cli_light_beep, a_reader_with_few_colours_names_the_one_shown)
{
    CHECK_TEXT(RUN("light", "blue", "--reader=sl500", "--simulate")->out,
               "{\"color\":\"0000FF\",\"shown\":\"yellow\"}\n");
    CHECK_HAS(RUN("light", "blue", "--reader=sl500", "--simulate", "--format=text")->out,
              "The light is yellow, the nearest to #0000FF");
    CHECK_TEXT(json_at(RUN("light", "orange", "--reader=cvend", "--simulate")->out, "shown"),
               "amber");
}
#endif
