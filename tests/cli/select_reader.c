/* Which reader a command takes. */
#include "tests/support/sim_fixture.h"

SUITE(cli_select_reader);

static void check_takes(struct run *run, const char *name, const struct sim_fixture *fixture)
{
    CHECK_DONE(run);
    CHECK_TEXT(json_at(run->out, "reader.name"), name);
    CHECK_TEXT(json_at(run->out, "reader.device"), sim_device(fixture->sim));
    CHECK(json_at(run->out, "reader.simulated") == NULL);
}

static const char *section(const char *name, const struct sim_fixture *fixture)
{
    return text_printf("[reader %s]\ndriver = sl500\ndevice = %s\n", name,
                       sim_device(fixture->sim));
}

Test(cli_select_reader, by_flag_and_by_config)
{
    struct sim_tag tags[] = {tag_from("open-toy"), tag_from("blank")};
    const struct sim_fixture hall = sim_fixture_start("sl500", NULL, &tags[0]);
    const struct sim_fixture door = sim_fixture_start("sl500", NULL, &tags[1]);
    const char *device = sim_device(door.sim);

    check_takes(RUN("info", "--reader=sl500", "--device", device), "sl500", &door);

    run_set_config(section("hall", &hall));
    check_takes(RUN("info", "--reader=hall"), "hall", &hall);
    check_takes(RUN("info", "--reader=sl500"), "hall", &hall);
    check_takes(RUN("info", text_printf("--reader=hall:%s", device)), "hall", &door);
    check_takes(RUN("info", "--device", device), "hall", &door);
    check_takes(RUN("info", door.reader), "sl500", &door);

    const char *both = text_printf("%s%s", section("hall", &hall), section("door", &door));
    const char *config = text_printf("--config=%s", scratch_file("both.conf", both).text);
    check_takes(RUN("info", config, door.reader), "door", &door);

    const unsigned frames = sim_counters(hall.sim).frames_in + sim_counters(door.sim).frames_in;
    CHECK_FAILS(RUN("info", config), 2, "--reader=hall --reader=door");
    CHECK_FAILS(RUN("info", config, "--reader=sl500"), 2, "several sl500 readers");
    CHECK_FAILS(RUN("info", config, "--reader=hal"), 2, "the config has --reader=hall");
    CHECK_EQ(sim_counters(hall.sim).frames_in + sim_counters(door.sim).frames_in, frames);
    sim_stop(hall.sim);
    sim_stop(door.sim);
}

Test(cli_select_reader, the_config_pins_rate_and_id)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);

    run_set_config(text_printf("%sbaud = 9600\nid = 0x1234\n", section("hall", &fixture)));
    CHECK_HAS(CHECK_FAILS(RUN("uid", "--reader=hall"), 4, "9600")->err, "1234");
    sim_stop(fixture.sim);
}

Test(cli_select_reader, simulating_needs_a_driver_and_no_device)
{
    CHECK_TEXT(json_at(CHECK_DONE(RUN("dump", "--simulate"))->out, "reader.driver"), "cvend");
    CHECK_FAILS(RUN("dump", "--simulate", "--reader=sl500:/nowhere"), 2, "its own device");
    CHECK_FAILS(RUN("dump", "--simulate", "--reader=sl500", "--device=/nowhere"), 2, "its own");
    CHECK_FAILS(RUN("dump", "--reader=sl500:/nowhere", "--profile=F"), 2, "only goes with");
    CHECK_FAILS(RUN("dump", "--reader=sl500:/nowhere", "--device=/nowhere"), 2, "already names");
    CHECK_FAILS(RUN("dump", "--reader=sl500:"), 2, "lacks the device");

    run_set_config("[reader hall]\ndriver = sl500\ndevice = /nowhere\nbaud = 9600\n");
    const char *out = CHECK_DONE(RUN("dump", "--simulate"))->out;
    CHECK_TEXT(json_at(out, "reader.name"), "hall");
    CHECK_TEXT(json_at(out, "reader.simulated"), "true");
}

Test(cli_select_reader, a_bad_config_stops_only_what_uses_it)
{
    run_set_config("[reader hall]\ndrivr = sl500\n");
    CHECK_FAILS(RUN("dump", "--reader=cvend", "--simulate"), 2, "nfcgw.conf:2: ");
    CHECK_DONE(RUN("dump", "--help"));
    CHECK_DONE(RUN("password", "0471675A544280"));
}
