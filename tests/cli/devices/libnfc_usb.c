/* The real libnfc and libusb-0.1 inside nfcgw, with a simulated ACR122U on an emulated bus. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "sim/readers/libnfc/models.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/sim_fixture.h"
#include "tests/support/usb_bus.h"

#ifdef WITH_libnfc

SUITE(cli_libnfc_usb);

enum {
    LATE_MS = 1500,
    TOY_READABLE_PAGES = 43,
    SELECT_REQUEST = 13, /* the requests before it open the reader */
};

static struct usb_bus bus;
static struct sim *reader;
static struct sim_tag tag;

static struct sim *plug_in(const char *port, const char *profile)
{
    struct nfcgw_error error;
    struct sim *sim = NULL;

    CHECK_OK(
        sim_start_model(&sim, &acr122u_model, &(struct sim_settings){.profile = profile}, &error),
        error);
    usb_bus_plug(&bus, port, "ACR122U", sim);
    return sim;
}

static void set_up(const char *profile)
{
    usb_bus_start(&bus);
    reader = plug_in("1-1.2", profile);
    fixture_genuine_toy(&tag, &fixture_chell);
    CHECK(sim_place(reader, &tag, NFCGW_PAD_NONE));
}

static void tear_down(void)
{
    usb_bus_stop(&bus);
    sim_stop(reader);
}

#define START_ON_BUS(...)                                                                          \
    run_start(&(struct launch){.arguments = WORDS(__VA_ARGS__),                                    \
                               .environment = WORDS("LIBNFC_AUTO_SCAN=true"),                      \
                               .tree = bus.root})
#define RUN_ON_BUS(...) run_finish(START_ON_BUS(__VA_ARGS__))

static void check_dump(void)
{
    const struct run *run = CHECK_DONE(RUN_ON_BUS("dump"));

    CHECK_TEXT(json_at(run->out, "lego.name"), "Chell");
    check_dump_pages(run->out, &tag, TOY_READABLE_PAGES);
}

Test(cli_libnfc_usb, dumps_a_genuine_toy_in_few_requests)
{
    set_up(NULL);
    check_dump();
    CHECK_EQ(sim_counters(reader).frames_in, SELECT_REQUEST + 6 + 3);
    tear_down();
}

Test(cli_libnfc_usb, every_select_may_take_longer_than_libnfc_allows)
{
    set_up("slow-select");
    check_dump();
    tear_down();
}

struct disturbance {
    enum sim_fault fault;
    unsigned request;
    unsigned delay_ms;
};

static void plan(const struct disturbance *disturbance, bool tag_requests_only)
{
    check_context("fault %d at request %u, %u ms", disturbance->fault, disturbance->request,
                  disturbance->delay_ms);
    sim_plan_fault(reader,
                   &(struct sim_planned_fault){.fault = disturbance->fault,
                                               .request = disturbance->request,
                                               .tag_requests_only = tag_requests_only,
                                               .delay = MILLISECONDS(disturbance->delay_ms)});
}

ParameterizedTestParameters(cli_libnfc_usb, dump_survives)
{
    static struct disturbance disturbances[] = {
        {SIM_FAULT_DELAY, 1, LATE_MS}, /* power on, which libnfc does not retry */
        {SIM_FAULT_DELAY, 3, LATE_MS}, /* the firmware version, which it does */
        {SIM_FAULT_DELAY, 8, LATE_MS},
        {SIM_FAULT_DELAY, SELECT_REQUEST, LATE_MS},
        {SIM_FAULT_DELAY, SELECT_REQUEST + 2, LATE_MS}, /* FAST_READ */
        {SIM_FAULT_DELAY, SELECT_REQUEST + 4, LATE_MS}, /* PWD_AUTH */
        {SIM_FAULT_LATE, SELECT_REQUEST + 5, 0},        /* later than any timeout */
        {SIM_FAULT_DROP, SELECT_REQUEST + 5, 0},
        {SIM_FAULT_DOUBLE, 4, 0},
        {SIM_FAULT_DOUBLE, SELECT_REQUEST + 1, 0},
        {SIM_FAULT_DOUBLE, SELECT_REQUEST + 1, 200},
        {SIM_FAULT_DOUBLE, SELECT_REQUEST + 4, 200},
    };

    return cr_make_param_array(struct disturbance, disturbances, COUNT_OF(disturbances));
}

ParameterizedTest(const struct disturbance *disturbance, cli_libnfc_usb, dump_survives)
{
    set_up(NULL);
    plan(disturbance, false);
    check_dump();
    tear_down();
}

Test(cli_libnfc_usb, a_reply_that_one_run_left_unread_does_not_fail_the_next)
{
    set_up(NULL);
    plan(&(struct disturbance){SIM_FAULT_LATE, SELECT_REQUEST + 8, 0}, false);
    check_dump();
    check_dump();
    tear_down();
}

Test(cli_libnfc_usb, a_password_is_sent_once_though_replies_are_late_or_doubled)
{
    set_up(NULL);
    sim_lift(reader, &tag);
    fixture_filled_tag(&tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&tag, "11223344", 8, ACCESS_PROT);
    CHECK(sim_place(reader, &tag, NFCGW_PAD_NONE));
    CHECK_DONE(RUN_ON_BUS("dump", "--password=11223344"));
    /* The last three tag requests are PWD_AUTH, FAST_READ and READ_SIG. */
    plan(&(struct disturbance){SIM_FAULT_DELAY, sim_counters(reader).tag_requests - 2, LATE_MS},
         true);
    check_dump_pages(CHECK_DONE(RUN_ON_BUS("dump", "--password=11223344"))->out, &tag, 43);
    plan(&(struct disturbance){SIM_FAULT_DOUBLE, sim_counters(reader).tag_requests / 2 - 3, 200},
         true);
    check_dump_pages(CHECK_DONE(RUN_ON_BUS("dump", "--password=11223344"))->out, &tag, 43);
    tear_down();
    CHECK_EQ(tag.passwords_seen, 3);
}

/* `request` counts back from the last tag request of the write. */
ParameterizedTestParameters(cli_libnfc_usb, lego_write_survives)
{
    static struct disturbance disturbances[] = {
        {SIM_FAULT_DELAY, 5, LATE_MS}, /* PWD_AUTH, with the password just written */
        {SIM_FAULT_DELAY, 4, LATE_MS}, /* WRITE */
        {SIM_FAULT_LATE, 4, 0},        {SIM_FAULT_DOUBLE, 4, 200},
        {SIM_FAULT_LATE, 3, 0}, /* the READ that checks it */
    };

    return cr_make_param_array(struct disturbance, disturbances, COUNT_OF(disturbances));
}

static void write_chell_on_a_blank(void)
{
    sim_lift(reader, &tag);
    sim_tag_new(&tag, CHIP_NTAG213, &fixture_uid);
    CHECK(sim_place(reader, &tag, NFCGW_PAD_NONE));
    CHECK_DONE(RUN_ON_BUS("lego", "write", "Chell"));
}

ParameterizedTest(const struct disturbance *disturbance, cli_libnfc_usb, lego_write_survives)
{
    struct disturbance counted = *disturbance;

    set_up(NULL);
    write_chell_on_a_blank();
    const struct sim_tag undisturbed = tag;

    counted.request = sim_counters(reader).tag_requests - disturbance->request;
    plan(&counted, true);
    write_chell_on_a_blank();
    check_dump();
    tear_down();
    CHECK(memcmp(tag.memory, undisturbed.memory, sizeof(tag.memory)) == 0);
}

Test(cli_libnfc_usb, watch_finds_a_replugged_reader_at_its_new_address)
{
    set_up(NULL);
    struct run *watch = START_ON_BUS("watch");

    run_await(watch, "Chell");
    sim_stop(reader);
    run_await(watch, "reader-down");
    reader = plug_in("1-1.2", NULL);
    tag = tag_from("locked-toy");
    CHECK(sim_place(reader, &tag, NFCGW_PAD_NONE));
    run_await(watch, "Gandalf");
    CHECK_EQ(run_stop(watch, SIGTERM)->exit_code, 0);
    tear_down();
}

Test(cli_libnfc_usb, every_name_of_a_reader_opens_it_and_counts_as_one_reader)
{
    static const char *const names[] = {"acr122_usb",  "acr122_usb:001", "acr122_usb:001:002",
                                        "usb:001:002", "1-1.2",          "acr122_usb:1-1.2"};

    set_up(NULL);
    CHECK_TEXT(json_at(CHECK_DONE(RUN_ON_BUS("readers"))->out, "readers.0.device"),
               "acr122_usb:1-1.2");
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        check_context("%s", names[i]);
        run_set_config(text_printf("[reader desk]\ndriver = libnfc\ndevice = %s\n", names[i]));
        CHECK_DONE(RUN_ON_BUS("uid"));
        CHECK(json_at(CHECK_DONE(RUN_ON_BUS("readers"))->out, "readers.1") == NULL);
    }
    tear_down();
}

Test(cli_libnfc_usb, a_name_that_fits_two_readers_hides_neither)
{
    set_up(NULL);
    struct sim *second = plug_in("1-3", NULL);

    run_set_config("[reader desk]\ndriver = libnfc\ndevice = acr122_usb\n");
    CHECK_FAILS(RUN_ON_BUS("uid"), 2,
                "--reader=libnfc:acr122_usb:1-1.2 --reader=libnfc:acr122_usb:1-3");
    CHECK_DONE(RUN_ON_BUS("uid", "--reader=libnfc:acr122_usb:1-1.2"));
    CHECK_EQ(sim_counters(second).frames_in, 0);
    tear_down();
    sim_stop(second);
}

Test(cli_libnfc_usb, a_doubled_select_does_not_cost_a_new_password_its_reply)
{
    set_up(NULL);
    plan(&(struct disturbance){SIM_FAULT_DOUBLE, SELECT_REQUEST + 7, 100}, false);
    write_chell_on_a_blank();
    check_dump();
    tear_down();
}

static const char *run_selftest(const char *profile)
{
    set_up(profile);
    const char *output = CHECK_DONE(RUN_ON_BUS("selftest"))->out;
    tear_down();
    CHECK_TEXT(json_at(output, "problems"), "[]");
    return output;
}

Test(cli_libnfc_usb, selftest_names_the_bus_and_the_reader)
{
    const char *output = run_selftest(NULL);

    CHECK_TEXT(json_at(output, "findings.bus"), "usb");
    CHECK_TEXT(json_at(output, "findings.model"), "ACS ACR122");
    CHECK_TEXT(json_at(output, "findings.chip"), "PN532 v1.6");
}

Test(cli_libnfc_usb, selftest_shows_slow_selects)
{
    const char *output = run_selftest("slow-select");

    CHECK(strtod(json_at(output, "findings.select_ms"), NULL) >= 130);
    CHECK(strtod(json_at(output, "findings.failed_select_ms"), NULL) >= 130);
}

#endif
