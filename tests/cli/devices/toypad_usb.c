/* The real libusb inside nfcgw, with simulated pads on the emulated bus of tests/support/usb. */
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/sim_fixture.h"

#ifdef WITH_toypad

SUITE(cli_toypad_usb);

#define BORROWED  "1-1 detached\n1-1 claimed\n1-1 released\n1-1 attached\n"
#define LOST      "1-1 detached\n1-1 claimed\n"
#define READ_SENT "[5504D2"

enum {
    PADS_MAX = 2,
    LOG_MAX = 64 * 1024,
    COMMAND_MAX = 512,
};

struct bus {
    struct sim *pads[PADS_MAX]; /* at 1-1 and 1-2; NULL once unplugged */
    pid_t fixture;
    int input, output;
    const char *root;
    char log[LOG_MAX]; /* as of the last bus_handovers */
};

static void start_rig(struct bus *bus, const char *arguments)
{
    char shell[] = "sh", flag[] = "-c", command[COMMAND_MAX];
    posix_spawn_file_actions_t streams;
    int input[2], output[2];

    snprintf(command, sizeof(command), "exec umockdev-wrapper \"$NFCGW_BUILD/usb-rig\"%s",
             arguments);
    CHECK(pipe2(input, O_CLOEXEC) == 0 && pipe2(output, O_CLOEXEC) == 0);
    posix_spawn_file_actions_init(&streams);
    posix_spawn_file_actions_adddup2(&streams, input[0], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&streams, output[1], STDOUT_FILENO);
    CHECK_EQ(posix_spawnp(&bus->fixture, shell, &streams, NULL,
                          (char *[]){shell, flag, command, NULL}, environ),
             0);
    posix_spawn_file_actions_destroy(&streams);
    close(input[0]);
    close(output[1]);
    bus->input = input[1];
    bus->output = output[0];
}

/* Plugs in `count` empty pads of one kind. */
static void bus_start(struct bus *bus, const char *kind, size_t count)
{
    const char *arguments = "";
    char root[PATH_MAX] = "";

    *bus = (struct bus){0};
    for (size_t i = 0; i < count; i++) {
        bus->pads[i] = sim_fixture_start("toypad", kind, NULL).sim;
        arguments = text_printf("%s 1-%zu %s %s", arguments, i + 1, kind,
                                strchr(sim_device(bus->pads[i]), '/'));
    }
    CHECKF(getenv("NFCGW_BUILD") != NULL, "NFCGW_BUILD is not set; use `make test`");
    start_rig(bus, arguments);
    CHECKF(read(bus->output, root, sizeof(root) - 1) > 0, "the USB rig did not start");
    bus->root = text_printf("%.*s", (int)strcspn(root, "\n"), root);
    CHECK(fcntl(bus->output, F_SETFL, O_NONBLOCK) == 0);
}

static void bus_unplug(struct bus *bus, size_t index)
{
    sim_stop(bus->pads[index]);
    bus->pads[index] = NULL;
}

static void bus_stop(struct bus *bus)
{
    int status = -1;

    close(bus->input);
    CHECK_EQ(waitpid(bus->fixture, &status, 0), bus->fixture);
    close(bus->output);
    for (size_t i = 0; i < PADS_MAX; i++)
        bus_unplug(bus, i);
    CHECK_EQ(status, 0);
}

/* Returns the log of claims and releases of USB interfaces since the last call. */
static const char *bus_handovers(struct bus *bus)
{
    const ssize_t length = read(bus->output, bus->log, sizeof(bus->log) - 1);
    const char *handovers = "";

    bus->log[MAX(length, 0)] = '\0';
    for (const char *line = bus->log; *line != '\0'; line = line_at(line, 1))
        if (line[strcspn(line, ">\n")] != '>')
            handovers = text_printf("%s%.*s\n", handovers, (int)strcspn(line, "\n"), line);
    return handovers;
}

static struct run *bus_launch(const struct bus *bus, struct launch launch)
{
    launch.tree = bus->root;
    return run_start(&launch);
}

#define START_ON(bus, ...) bus_launch(bus, (struct launch){.arguments = WORDS(__VA_ARGS__)})
#define RUN_ON(bus, ...)   run_finish(START_ON(bus, __VA_ARGS__))

/* Starts a program that has the pad open, and waits for a tag. */
static struct run *start_waiting(const struct bus *bus)
{
    struct run *run = bus_launch(
        bus, (struct launch){.arguments = WORDS("uid", "--reader=toypad", "--wait=100", "--json"),
                             .terminal = true});

    run_await(run, "aiting");
    return run;
}

static void check_dumps_a_genuine_toy(const char *kind)
{
    struct sim_tag toy = tag_from("locked-toy");
    struct bus bus;

    bus_start(&bus, kind, 1);
    CHECK(sim_place(bus.pads[0], &toy, NFCGW_PAD_LEFT));

    /* With no --reader, the ids alone must find it. */
    const char *dump = CHECK_DONE(RUN_ON(&bus, "dump"))->out;
    CHECK_TEXT(json_at(dump, "reader.device"), "1-1");
    CHECK_HAS(json_at(dump, "lego.name"), "Gandalf");
    check_dump_pages(dump, &toy, 0x2B);
    CHECK_TEXT(bus_handovers(&bus), BORROWED);

    /* Opened again, now by its path. */
    CHECK_TEXT(CHECK_DONE(RUN_ON(&bus, "dump", "--reader=toypad:1-1"))->out, dump);
    CHECK_TEXT(bus_handovers(&bus), BORROWED);
    CHECK_TEXT(json_at(CHECK_DONE(RUN_ON(&bus, "toypad", "info"))->out, "variant"), kind);
    bus_stop(&bus);
}

Test(cli_toypad_usb, dumps_a_genuine_toy_twice)
{
    check_dumps_a_genuine_toy("standard");
}

Test(cli_toypad_usb, an_xbox_360_pad_dumps_a_genuine_toy)
{
    check_dumps_a_genuine_toy("xbox360");
}

Test(cli_toypad_usb, an_xbox_one_pad_dumps_a_genuine_toy)
{
    check_dumps_a_genuine_toy("xboxone");
}

Test(cli_toypad_usb, two_pads_are_told_apart_by_bus_path)
{
    struct sim_tag toys[] = {tag_from("open-toy"), tag_from("locked-toy")};
    struct bus bus;

    bus_start(&bus, "standard", COUNT_OF(toys));
    for (size_t i = 0; i < COUNT_OF(toys); i++)
        CHECK(sim_place(bus.pads[i], &toys[i], NFCGW_PAD_CENTER));

    CHECK_HAS(CHECK_FAILS(RUN_ON(&bus, "uid", "--reader=toypad"), 2, "1-1")->err, "1-2");
    CHECK_TEXT(bus_handovers(&bus), "");
    for (size_t i = 0; i < COUNT_OF(toys); i++) {
        const struct run *run = RUN_ON(&bus, "uid", text_printf("--reader=toypad:1-%zu", i + 1));

        CHECK_TEXT(json_at(run->out, "uid"), nfcgw_uid_format(&toys[i].uid).text);
    }
    CHECK_FAILS(RUN_ON(&bus, "uid", "--reader=toypad:1-3"), 4, "1-3");
    bus_stop(&bus);
}

Test(cli_toypad_usb, absent)
{
    struct bus bus;

    bus_start(&bus, "standard", 0);
    CHECK_FAILS(RUN_ON(&bus, "toypad", "info"), 4, "plug it in");
    bus_stop(&bus);
}

Test(cli_toypad_usb, denied)
{
    struct bus bus;

    bus_start(&bus, "standard", 1);
    CHECK(chmod(text_printf("%s/dev/bus/usb/001/002", bus.root), 0) == 0);
    CHECK_FAILS(run_finish(bus_launch(&bus, (struct launch){.arguments = WORDS("toypad", "info"),
                                                            .unprivileged = true})),
                4, "udev");
    bus_stop(&bus);
}

Test(cli_toypad_usb, a_busy_pad_stays_with_its_owner)
{
    struct sim_tag toy = tag_from("open-toy");
    struct bus bus;

    bus_start(&bus, "standard", 1);
    struct run *owner = start_waiting(&bus);
    CHECK_FAILS(RUN_ON(&bus, "toypad", "info"), 4, "in use");

    CHECK(sim_place(bus.pads[0], &toy, NFCGW_PAD_RIGHT));
    CHECK_HAS(run_finish(owner)->out, nfcgw_uid_format(&toy.uid).text);
    CHECK_TEXT(bus_handovers(&bus), BORROWED);
    bus_stop(&bus);
}

Test(cli_toypad_usb, a_silent_pad_is_given_back)
{
    struct bus bus;

    bus_start(&bus, "standard", 1);
    sim_set_hung(bus.pads[0], true);
    CHECK_FAILS(RUN_ON(&bus, "toypad", "info"), 4, "answer");
    CHECK_TEXT(bus_handovers(&bus), BORROWED);
    bus_stop(&bus);
}

Test(cli_toypad_usb, ctrl_c_while_waiting_gives_the_pad_back)
{
    struct bus bus;

    bus_start(&bus, "standard", 1);
    CHECK_EQ(run_stop(start_waiting(&bus), SIGINT)->signal, SIGINT);
    CHECK_TEXT(bus_handovers(&bus), BORROWED);
    bus_stop(&bus);
}

/* The mode of each password command on the bus, in hex. */
static const char *password_modes(const struct bus *bus)
{
    const char *modes = "";

    for (const char *at = bus->log; (at = strstr(at, "> 5508E1")) != NULL; at++)
        modes = text_printf("%s%.2s ", modes, at + strlen("> 5508E1IDIX"));
    return modes;
}

/* Starts a dump without a password, and returns while its first read goes unanswered. */
static struct run *start_reading(struct bus *bus, struct sim_tag *toy)
{
    bus_start(bus, "standard", 1);

    struct run *run = START_ON(bus, "dump", "--reader=toypad", "--password=none", "-v");
    run_await(run, "[5502D0");
    sim_fault_reply(bus->pads[0], 1, SIM_FAULT_DROP);
    CHECK(sim_place(bus->pads[0], toy, NFCGW_PAD_CENTER));
    run_await(run, READ_SENT);
    return run;
}

Test(cli_toypad_usb, ctrl_c_in_mid_command_restores_the_password_mode)
{
    struct sim_tag toy = tag_from("open-toy");
    struct bus bus;

    CHECK_EQ(run_stop(start_reading(&bus, &toy), SIGINT)->signal, SIGINT);
    CHECK_TEXT(bus_handovers(&bus), BORROWED);
    CHECK_TEXT(password_modes(&bus), "00 01 ");
    bus_stop(&bus);
}

Test(cli_toypad_usb, unplugged_while_waiting)
{
    struct bus bus;

    bus_start(&bus, "standard", 1);
    struct run *run = start_waiting(&bus);
    bus_unplug(&bus, 0);
    CHECK_HAS(run_finish(run)->out, "unplugged");
    CHECK_EQ(run->exit_code, 4);
    CHECK_TEXT(bus_handovers(&bus), LOST);
    bus_stop(&bus);
}

Test(cli_toypad_usb, unplugged_in_mid_command)
{
    struct sim_tag toy = tag_from("open-toy");
    struct bus bus;
    struct run *run = start_reading(&bus, &toy);

    bus_unplug(&bus, 0);
    CHECK_HAS(run_finish(run)->err, "unplugged");
    CHECK_EQ(run->exit_code, 4);
    CHECK_TEXT(run->out, "");
    bus_stop(&bus);
}

#endif
