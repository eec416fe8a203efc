/* `nfcgw serve` opens USB readers as they are plugged in. */
#include <string.h>

#include "tests/support/service.h"
#include "tests/support/usb_bus.h"

SUITE(gateway_hotplug);

#ifdef WITH_toypad

static struct run *start_on(const struct usb_bus *bus, const char *config)
{
    service_set_config(config);
    return run_start(&(struct launch){
        .arguments = WORDS("serve", service_config_option(), socket_option()), .tree = bus->root});
}

static struct sim *plug_pad(struct usb_bus *bus, const char *port)
{
    struct sim *pad = sim_fixture_start("toypad", NULL, NULL).sim;

    usb_bus_plug(bus, port, "standard", pad);
    return pad;
}

/* A pad that comes or goes may be reported down for more than one cause. */
static const char *expect_up(const struct service *service, const char *reader)
{
    const char *line = "";

    for (int i = 0; i < 10 && strstr(line, "reader-up") == NULL; i++)
        line = receive_line(service->events);
    CHECK_TEXT(json_at(line, "params.event"), "reader-up");
    CHECK_TEXT(json_at(line, "params.reader"), reader);
    return json_at(line, "params.device");
}

Test(gateway_hotplug, pads_are_taken_up_as_they_come_and_keep_their_names)
{
    struct usb_bus bus;

    usb_bus_start(&bus);
    const struct service service = service_attach(start_on(&bus, ""), "listening at");
    CHECK_TEXT(json_at(service_readers(&service), "result"), "[]");
    CHECK_TEXT(json_at(call(service.requests, CALL(1, "uid", "")), "error.data.status"), "absent");
    CHECK_FAILS(RUN("uid", socket_option()), 4, "has no reader yet");
    CHECK_DONE(RUN("library", "label", "04112233", "Box", socket_option()));
    CHECK_HAS(call(service.requests, CALL(1, "library_list", "")), "Box");

    struct sim *first = plug_pad(&bus, "1-3");
    CHECK_TEXT(expect_up(&service, "toypad"), "1-3");
    sim_stop(first);
    service_expect(&service, "reader-down", "toypad");
    first = plug_pad(&bus, "1-2");
    CHECK_TEXT(expect_up(&service, "toypad"), "1-2");

    struct sim *second = plug_pad(&bus, "1-1");
    CHECK_TEXT(expect_up(&service, "toypad-1-1"), "1-1");
    service_reload(&service, WRITES_ON, "reloaded");
    sim_stop(second);
    service_expect(&service, "reader-down", "toypad-1-1");
    second = plug_pad(&bus, "1-1");
    CHECK_TEXT(expect_up(&service, "toypad-1-1"), "1-1");

    service_reload(&service, "[reader desk]\ndriver = toypad\ndevice = 1-2\n", "reloaded");
    CHECK_TEXT(expect_up(&service, "desk"), "1-2");
    CHECK(json_at(service_readers(&service), "result.1") == NULL);
    service_stop(&service);

    const struct service again = service_attach(start_on(&bus, ""), "listening at");
    CHECK_TEXT(json_at(service_readers(&again), "result.0.name"), "toypad-1-1");
    CHECK_TEXT(json_at(service_readers(&again), "result.1.name"), "toypad-1-2");
    service_stop(&again);
    sim_stop(first);
    sim_stop(second);
    usb_bus_stop(&bus);
}

Test(gateway_hotplug, a_configured_reader_starts_beside_a_pad_that_is_not)
{
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    struct usb_bus bus;

    usb_bus_start(&bus);
    struct sim *pad = plug_pad(&bus, "1-1");
    const struct service service =
        service_attach(start_on(&bus, reader_section("hall", "cvend", &hall)), " up ");
    CHECK_TEXT(json_at(service_readers(&service), "result.0.name"), "hall");
    CHECK(json_at(service_readers(&service), "result.1") == NULL);
    service_stop(&service);
    sim_stop(pad);
    sim_stop(hall.sim);
    usb_bus_stop(&bus);
}

#endif
