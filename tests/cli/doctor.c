/* `readers` and `doctor`, on a made-up /sys and /dev that umockdev puts in place of the real. */
#include <fcntl.h>
#include <pty.h>
#include <string.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/driver/hardware.h"
#include "core/reader/registry.h"
#include "drivers/pcsc/diagnose.h"
#include "tests/support/pcscd.h"
#include "tests/support/sim_fixture.h"

#define DEVICE    "sys/devices/usb1/1-4"
#define INTERFACE DEVICE "/1-4:1.0"
#define USB_NODE  "dev/bus/usb/001/007"

#define ASK(...) ask(WORDS(__VA_ARGS__), false)

SUITE(cli_doctor);

/* Makes the folders on the way. */
static const char *in_tree(const char *name)
{
    const char *path = text_printf("%s/%s", scratch_path("tree").text, name);
    struct nfcgw_error error;

    CHECK_OK(
        directory_make(text_printf("%.*s", (int)(strrchr(path, '/') - path), path), 0700, &error),
        error);
    return path;
}

static void put(const char *name, const char *text)
{
    in_tree(name);
    scratch_file(text_printf("tree/%s", name), text_printf("%s\n", text));
}

static void link_to(const char *target, const char *name)
{
    unlink(in_tree(name));
    CHECK(symlink(target, in_tree(name)) == 0);
}

static void bind_module(const char *module)
{
    link_to(text_printf("../../../../bus/usb/drivers/%s", module), INTERFACE "/driver");
}

static void plug_in(const char *vendor, const char *product, const char *module)
{
    put(DEVICE "/idVendor", vendor);
    put(DEVICE "/idProduct", product);
    put(DEVICE "/busnum", "1");
    put(DEVICE "/devnum", "7");
    put(USB_NODE, "");
    link_to("../../../devices/usb1/1-4", "sys/bus/usb/devices/1-4");
    link_to("../../../devices/usb1/1-4/1-4:1.0", "sys/bus/usb/devices/1-4:1.0");
    bind_module(module);
}

static void plug_in_bridge(const char *vendor, const char *product)
{
    plug_in(vendor, product, "cp210x");
    put(DEVICE "/product", "CP2102 USB to UART Bridge Controller");
    link_to("../../../ttyUSB0", INTERFACE "/ttyUSB0/tty/ttyUSB0/device");
    link_to("../../devices/usb1/1-4/1-4:1.0/ttyUSB0/tty/ttyUSB0", "sys/class/tty/ttyUSB0");
    put("dev/ttyUSB0", "");
}

static struct run *ask(const char *const *arguments, bool terminal)
{
    /* An empty bus, so that no library falls back on the machine's own. */
    in_tree("sys/bus/usb/devices/");
    in_tree("sys/class/tty/");
    in_tree("dev/bus/usb/");
    return LAUNCH(arguments, .terminal = terminal, .unprivileged = true,
                  .tree = scratch_path("tree").text);
}

struct pty {
    int master, slave;
    char path[PATH_MAX];
};

static struct pty open_pty(void)
{
    struct pty pty;

    CHECK(openpty(&pty.master, &pty.slave, pty.path, NULL, NULL) == 0);
    CHECK(fcntl(pty.master, F_SETFL, O_NONBLOCK) == 0);
    return pty;
}

static void check_nothing_sent(const struct pty *pty)
{
    char byte;

    CHECK(read(pty->master, &byte, 1) < 0);
}

static const char *section(const char *name, const char *driver, const char *device)
{
    return text_printf("[reader %s]\ndriver = %s\ndevice = %s\n", name, driver, device);
}

static const char *check_finding(const char *line, const char *state, const char *advice)
{
    CHECK_HAS(json_at(line, "advice"), advice);
    CHECK_TEXT(json_at(line, "state"), state);
    return line;
}

Test(cli_doctor, nothing_is_there)
{
    plug_in_bridge("0403", "6001");
    CHECK_TEXT(json_at(CHECK_DONE(ASK("readers"))->out, "readers"), "[]");
    CHECK_HAS(ask(WORDS("readers"), true)->out, "nfcgw doctor");
    CHECK_TEXT(CHECK_FAILS(ASK("doctor"), 4, "no reader was found: check the cable")->out, "");
}

Test(cli_doctor, readers_tells_what_each_can_do_and_sends_nothing)
{
    const struct pty pty = open_pty();

    run_set_config(
        text_printf("%s%s", section("bus", "cvend", pty.path), section("hall", "sl500", "/none")));

    const char *out = CHECK_DONE(ASK("readers"))->out;
    CHECK_TEXT(json_at(out, "drivers.0.name"), "cvend");
    CHECK_TEXT(json_at(out, "readers.0.name"), "bus");
    CHECK_TEXT(json_at(out, "readers.0.device"), pty.path);
    CHECK_TEXT(json_at(out, "readers.0.source"), "config");
    CHECK(strstr(json_at(out, "readers.0.can"), "password") == NULL);
    CHECK_HAS(json_at(out, "readers.1.can"), "\"read\",\"write\",\"password\",\"raw\"");
    CHECK_HAS(ask(WORDS("readers"), true)->out, "sl500:/none, from the config");
    check_nothing_sent(&pty);
}

Test(cli_doctor, a_cp210x_is_listed_but_never_opened)
{
    plug_in_bridge("10c4", "ea60");

    const char *out = CHECK_DONE(ASK("readers"))->out;
    CHECK_TEXT(json_at(out, "readers.0.driver"), "sl500");
    CHECK_TEXT(json_at(out, "readers.0.device"), "/dev/ttyUSB0");
    CHECK_TEXT(json_at(out, "readers.0.source"), "possible");
    CHECK_HAS(json_at(out, "readers.0.description"), "CP2102");
    check_finding(CHECK_DONE(ASK("doctor"))->out, "unchecked", "--reader=sl500:/dev/ttyUSB0");

    CHECK(chmod(in_tree("dev/ttyUSB0"), 0) == 0);
    check_finding(CHECK_FAILS(ASK("doctor"), 4, "1 reader has")->out, "denied", "/dev/ttyUSB0");

    const struct pty pty = open_pty();
    link_to(pty.path, "dev/ttyUSB0");
    out = check_finding(CHECK_FAILS(ASK("doctor"), 4, "1 reader has")->out, "busy", "stop that");
    CHECK_TEXT(json_at(out, "pid"), text_printf("%d", getpid()));
    check_nothing_sent(&pty);

    run_set_config(section("hall", "cvend", pty.path));
    out = CHECK_DONE(ASK("readers"))->out;
    CHECK_HAS(json_at(out, "readers.0.description"), "CP2102");
    CHECK(json_at(out, "readers.1") == NULL);
}

Test(cli_doctor, a_bridge_without_a_port_points_to_brltty)
{
    plug_in("10c4", "ea60", "none");
    CHECK(unlink(in_tree(INTERFACE "/driver")) == 0);
    check_finding(CHECK_FAILS(ASK("doctor"), 4, "1 reader")->out, "absent", "modprobe cp210x");

    bind_module("usbfs");
    CHECK(prctl(PR_SET_NAME, "brltty") == 0);
    check_finding(CHECK_FAILS(ASK("doctor"), 4, "1 reader")->out, "busy", "brltty is running");
}

Test(cli_doctor, each_configured_reader_gets_its_own_state)
{
    const struct sim_fixture good = sim_fixture_start("sl500", NULL, NULL);
    const struct pty busy = open_pty();
    const struct pty silent = open_pty();

    CHECK(flock(busy.slave, LOCK_EX) == 0);
    CHECK(prctl(PR_SET_NAME, "nx") == 0);
    run_set_config(text_printf("%s%s%s%s", section("a", "sl500", sim_device(good.sim)),
                               section("b", "sl500", "/none"), section("c", "cvend", busy.path),
                               section("d", "sl500", silent.path)));

    const char *out = CHECK_FAILS(ASK("doctor"), 4, "3 readers have a problem")->out;
    CHECK_TEXT(json_at(out, "state"), "ok");
    CHECK_HAS(json_at(out, "model"), "SL500");
    check_finding(line_at(out, 1), "absent", "/none does not exist");
    check_finding(line_at(out, 2), "busy", "NxExe watchdog 0");
    CHECK_TEXT(json_at(line_at(out, 2), "process"), "nx");
    check_finding(line_at(out, 3), "silent", "no SL500 answers");
    check_nothing_sent(&busy);

    CHECK_TEXT(line_at(CHECK_DONE(ASK("doctor", "--reader=a"))->out, 1), "");
    CHECK_HAS(CHECK_FAILS(ASK("doctor", "--reader=b", "--format=text"), 4, "1 reader has")->out,
              "b (/none): absent\nadvice    /none does not exist");
    CHECK_FAILS(ASK("doctor", "--trace=unused"), 2, "need a --reader");
    sim_stop(good.sim);
}

/* Outside the tree, because umockdev turns the cause of a failed open() into another. */
Test(cli_doctor, a_named_port_is_denied)
{
    const struct pty pty = open_pty();
    const char *reader = text_printf("--reader=sl500:%s", pty.path);

    CHECK(chmod(pty.path, 0) == 0);
    check_finding(
        CHECK_FAILS(LAUNCH(WORDS("doctor", reader), .unprivileged = true), 4, "1 reader")->out,
        "denied", "udev rule");
}

Test(cli_doctor, a_broken_config_is_a_finding_and_the_checks_go_on)
{
    plug_in_bridge("10c4", "ea60");
    run_set_config("[reader hall]\ndrivr = sl500\n");

    const char *out = CHECK_FAILS(ASK("doctor"), 2, "the config is broken")->out;
    check_finding(out, "broken-config", "nfcgw.conf:2: ");
    CHECK_TEXT(json_at(line_at(out, 1), "state"), "unchecked");
}

#ifdef WITH_libnfc
Test(cli_doctor, the_kernel_or_pcscd_holds_an_acr122)
{
    plug_in("072f", "2200", "pn533_usb");

    const char *out = CHECK_FAILS(ASK("doctor"), 4, "1 reader has")->out;
    check_finding(out, "busy", "modprobe -r pn533_usb pn533 nfc");
    CHECK_TEXT(json_at(out, "module"), "pn533_usb");

    bind_module("usbfs");
    link_to(open_pty().path, USB_NODE);
    CHECK(prctl(PR_SET_NAME, "pcscd") == 0);
    out = CHECK_FAILS(ASK("doctor"), 4, "1 reader has")->out;
    check_finding(out, "busy", "systemctl stop pcscd.socket");
    CHECK_TEXT(json_at(out, "process"), "pcscd");
}
#endif

#ifdef WITH_pcsc
Test(cli_doctor, an_acr122_that_pcscd_holds_is_one_reader)
{
    struct pcscd pcscd = {0};

    plug_in("072f", "2200", "usbfs");
    pcscd_add(&pcscd, "ACR122U", NULL);
    pcscd_start(&pcscd);

    const char *out = CHECK_DONE(ASK("doctor"))->out;
    CHECK_TEXT(json_at(out, "driver"), "pcsc");
    CHECK_TEXT(line_at(out, 1), "");
    CHECK(json_at(CHECK_DONE(ASK("readers"))->out, "readers.1") == NULL);
    CHECK_FAILS(ASK("dump", "--wait=0"), 3, "no tag");

    pcscd_freeze(&pcscd);
    out = CHECK_FAILS(ASK("doctor"), 4, "1 reader has")->out;
    check_finding(out, "silent", "systemctl restart pcscd");
    pcscd_finish(&pcscd);
}

Test(cli_doctor, says_why_pcscd_does_not_offer_a_reader)
{
    struct pcscd pcscd = {0};

    plug_in("072f", "223b", "");
    check_finding(CHECK_FAILS(ASK("doctor"), 4, "1 reader has")->out, "absent", "install pcscd");
    pcscd_add(&pcscd, "Omnikey", NULL);
    pcscd.readers[0].name = "ACS ACR39U ICC Reader";
    pcscd_start(&pcscd);

    plug_in("072f", "2200", "pn533_usb");
    check_finding(CHECK_FAILS(ASK("doctor", "--reader=pcsc"), 4, "1 reader has")->out, "busy",
                  "modprobe -r pn533_usb");

    plug_in("072f", "2303", "");
    const bool known = pcsc_ccid_knows("", 0x072F, 0x2303);
    check_finding(CHECK_FAILS(ASK("doctor"), 4, "1 reader has")->out, "absent",
                  known ? "journalctl" : "libccid 1.5.3");

    CHECK(kill(pcscd.pid, SIGKILL) == 0);
    CHECK(waitid(P_PID, (id_t)pcscd.pid, &(siginfo_t){0}, WEXITED | WNOWAIT) == 0);
    check_finding(CHECK_FAILS(ASK("doctor"), 4, "1 reader has")->out, "absent", "has stopped");
    pcscd_finish(&pcscd);
}
#endif

#ifdef WITH_toypad
Test(cli_doctor, a_toy_pad_needs_the_udev_rule)
{
    plug_in("0e6f", "0241", "usbhid");
    CHECK(chmod(in_tree(USB_NODE), S_IRUSR) == 0);
    check_finding(CHECK_FAILS(ASK("doctor"), 4, "1 reader")->out, "denied", "70-nfcgw.rules");
    check_finding(CHECK_FAILS(ASK("doctor", "--reader=toypad:1-4"), 4, "1 reader")->out, "denied",
                  "/dev/bus/usb/001/007");
}
#endif

Test(cli_doctor, the_udev_rules_cover_every_model)
{
    const char *rules = text_of_file("conf/70-nfcgw.rules");
    size_t checked = 0;

    for (size_t i = 0; builtin_drivers[i] != NULL; i++) {
        const struct nfcgw_hardware *hardware = builtin_drivers[i]->hardware;

        if (hardware == NULL || hardware->usb_models == NULL || hardware->diagnose != NULL)
            continue;
        for (const struct usb_model *model = hardware->usb_models; model->name != NULL; model++) {
            const char *key = model->port_module != NULL ? "ATTRS" : "ATTR";

            CHECK_HAS(rules, text_printf("%s{idVendor}==\"%04x\", %s{idProduct}==\"%04x\"", key,
                                         model->vendor, key, model->product));
            checked++;
        }
    }
    CHECK(checked > 0);
}
