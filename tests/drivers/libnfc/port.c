/* Finding and holding devices, in a made-up /sys, /dev and /etc. libnfc itself is not called. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drivers/libnfc/port.h"
#include "tests/support/run.h"

SUITE(libnfc_port);

static void put_file(const char *name, const char *text)
{
    for (const char *slash = strchr(name, '/'); slash != NULL; slash = strchr(slash + 1, '/'))
        mkdir(scratch_path(text_printf("%.*s", (int)(slash - name), name)).text, S_IRWXU);
    scratch_file(name, text);
}

static void plug_in(unsigned number, const char *vendor, const char *product)
{
    const char *folder = text_printf("sys/bus/usb/devices/1-%u", number);

    put_file(text_printf("%s/idVendor", folder), vendor);
    put_file(text_printf("%s/idProduct", folder), product);
    put_file(text_printf("%s/busnum", folder), "1\n");
    put_file(text_printf("%s/devnum", folder), text_printf("%u\n", number));
    put_file(text_printf("%s:1.0/bInterfaceNumber", folder), "00\n");
    put_file(text_printf("dev/bus/usb/001/%03u", number), "");
}

static void claim(unsigned number, const char *driver)
{
    const struct path link =
        scratch_path(text_printf("sys/bus/usb/devices/1-%u:1.0/driver", number));

    CHECK(symlink(text_printf("../../../bus/usb/drivers/%s", driver), link.text) == 0);
}

/* `text` is the connstring for libnfc, or else a part of the message. */
static void check_hold(const char *connstring, enum nfcgw_status wanted, const char *text)
{
    struct libnfc_port port;
    struct nfcgw_error error = {0};

    check_context("%s", connstring);
    CHECK_STATUS(libnfc_port_hold(&port, scratch_path(".").text, connstring, &error), wanted,
                 error);
    CHECK_HAS(wanted == NFCGW_OK ? port.connstring : error.message, text);
    libnfc_port_release(&port);
}

Test(libnfc_port, finds_usb_readers_and_those_in_the_settings)
{
    struct nfcgw_candidates found = {0};

    unsetenv("LIBNFC_DEVICE");
    unsetenv("LIBNFC_AUTO_SCAN");
    unsetenv("LIBNFC_DEFAULT_DEVICE");
    plug_in(2, "046d\n", "c077\n");
    plug_in(3, "072f\n", "2200\n");
    put_file("etc/nfc/libnfc.conf", "#device.connstring = \"pn532_uart:/nowhere/a\"\n"
                                    "device.name = \"board\"\n"
                                    "device.connstring = \"pn532_uart:/nowhere/b\"\n"
                                    "device.connstring = \"acr122_usb\"\n");
    put_file("etc/nfc/devices.d/a.conf", "connstring=pn532_i2c:/nowhere/c\noptional = true\n");
    put_file("etc/nfc/devices.d/b.conf", "connstring = pn532_uart:/nowhere/b\n");
    libnfc_find(&found, scratch_path(".").text);
    CHECK_EQ(found.count, 3);
    CHECK_TEXT(found.item[0].device, "pn532_uart:/nowhere/b");
    CHECK_TEXT(found.item[1].device, "pn532_i2c:/nowhere/c");
    CHECK_TEXT(found.item[2].device, "acr122_usb:1-3");
    CHECK_TEXT(found.item[2].description, "ACR122");

    found.count = 0;
    setenv("LIBNFC_DEVICE", "pn532_uart:/nowhere/d", 1);
    libnfc_find(&found, scratch_path(".").text);
    CHECK_EQ(found.count, 1);
    CHECK_TEXT(found.item[0].device, "pn532_uart:/nowhere/d");

    found.count = 0;
    setenv("LIBNFC_DEVICE", "", 1);
    setenv("LIBNFC_AUTO_SCAN", "false", 1);
    libnfc_find(&found, scratch_path(".").text);
    CHECK_EQ(found.count, 0);
}

Test(libnfc_port, gives_libnfc_only_the_address_of_a_reader)
{
    plug_in(2, "046d\n", "c077\n");
    check_hold("acr122_usb", NFCGW_ERR_ABSENT, "plug it in");
    check_hold("acr122_usb:001:002", NFCGW_ERR_ABSENT, "plug it in");
    plug_in(3, "072f\n", "2200\n");
    check_hold("usb", NFCGW_OK, "acr122_usb:001:003");
    check_hold("usb:001:00", NFCGW_ERR_ABSENT, "plug it in");
    plug_in(14, "04e6\n", "5591\n");
    check_hold("acr122_usb", NFCGW_OK, "acr122_usb:001:003");
    check_hold("usb:001:014", NFCGW_OK, "pn53x_usb:001:014");
    check_hold("usb", NFCGW_ERR_AMBIGUOUS, " libnfc:pn53x_usb:1-14");
    check_hold("1-14", NFCGW_OK, "pn53x_usb:001:014");
    check_hold("usb:1-3", NFCGW_OK, "acr122_usb:001:003");
    check_hold("acr122_usb:1-14", NFCGW_ERR_ABSENT, "plug it in");
    check_hold("1-1", NFCGW_ERR_ABSENT, "plug it in");
}

Test(libnfc_port, names_what_holds_a_usb_reader)
{
    plug_in(3, "072f\n", "2200\n");
    plug_in(4, "072f\n", "2200\n");
    claim(3, "pn533_usb");
    claim(4, "usbfs");
    check_hold("usb:001:003", NFCGW_ERR_BUSY, "modprobe -r pn533_usb");
    check_hold("usb:001:004", NFCGW_ERR_BUSY, "sudo fuser -v");
    plug_in(5, "054c\n", "02e1\n");
    claim(5, "other");
    check_hold("usb:001:005", NFCGW_ERR_BUSY, "modprobe -r other");
}

Test(libnfc_port, holds_a_usb_reader_and_notices_when_it_is_unplugged)
{
    struct nfcgw_error error = {0};
    const struct nfcgw_call call = {.error = &error};
    struct libnfc_port port;

    plug_in(3, "072f\n", "2200\n");
    CHECK_OK(libnfc_port_hold(&port, scratch_path(".").text, "usb", &error), error);
    check_hold("usb", NFCGW_ERR_BUSY, "in use");
    CHECK_OK(libnfc_port_check(&port, &call), error);
    CHECK(unlink(port.node) == 0);
    CHECK_STATUS(libnfc_port_check(&port, &call), NFCGW_ERR_ABSENT, error);
    libnfc_port_release(&port);
}

Test(libnfc_port, says_what_is_wrong_with_a_connstring)
{
    const struct path file = scratch_file("node", "");

    check_hold("pcsc:ACS ACR122U 00 00", NFCGW_ERR_UNSUPPORTED, "raw tag commands");
    check_hold("pn532_uart", NFCGW_ERR_USAGE, "needs a device");
    check_hold("pn532_uart:/nowhere", NFCGW_ERR_ABSENT, "/nowhere does not exist");
    check_hold("pn532_uart:/nowhere:1234", NFCGW_ERR_USAGE, "no baud rate \"1234\"");
    check_hold(text_printf("pn532_uart:%s", file.text), NFCGW_ERR_ABSENT, "not a serial port");
    check_hold(text_printf("pn532_spi:%s:500000", file.text), NFCGW_OK, "/node:500000");
}
