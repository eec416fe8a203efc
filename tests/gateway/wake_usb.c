/* A worker waits on libusb's descriptors and on its channel together. */
#include "tests/support/socket_client.h"
#include "tests/support/usb_bus.h"

SUITE(wake_usb);

Test(wake_usb, a_toy_pad_serves_taps_and_requests_until_it_is_unplugged)
{
    struct sim_tag toy = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);
    struct usb_bus bus;

    usb_bus_start(&bus);
    usb_bus_plug(&bus, "1-1", "standard", fixture.sim);
    struct run *gateway = run_start(&(struct launch){
        .arguments = WORDS("serve", "--reader=toypad:1-1", socket_option()), .tree = bus.root});
    run_await(gateway, " up ");
    const int fd = connect_client();
    CHECK(json_at(call(fd, CALL(1, "subscribe", "")), "result") != NULL);
    sync_with_worker(fd);
    CHECK(sim_place(fixture.sim, &toy, NFCGW_PAD_LEFT));
    CHECK_TEXT(json_at(receive_line(fd), "params.event"), "tag");
    CHECK_TEXT(json_at(call(fd, CALL(2, "info", "")), "result.lego.name"), "Batman");
    sim_stop(fixture.sim);
    CHECK_HAS(receive_line(fd), "unplugged");
    CHECK_EQ(run_stop(gateway, SIGTERM)->exit_code, 0);
    usb_bus_stop(&bus);
}
