#include "tests/support/usb_bus.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"

/* Waits until usb-rig has printed `part`, and returns all of its output. */
static const char *await_log(const struct usb_bus *bus, const char *part)
{
    for (;;) {
        const char *log = text_of_file(bus->log.text);

        if (strstr(log, part) != NULL)
            return log;
        CHECKF(waitpid(bus->fixture, NULL, WNOHANG) == 0, "the USB rig has ended");
        sleep_until(nfcgw_now() + MILLISECONDS(10));
    }
}

void usb_bus_start(struct usb_bus *bus)
{
    char wrapper[] = "umockdev-wrapper";
    char program[PATH_MAX];
    posix_spawn_file_actions_t streams;
    int input[2];

    *bus = (struct usb_bus){.log = scratch_file("usb-rig.log", "")};
    CHECKF(getenv("NFCGW_BUILD") != NULL, "NFCGW_BUILD is not set; use `make test`");
    snprintf(program, sizeof(program), "%s/usb-rig", getenv("NFCGW_BUILD"));
    CHECK(pipe2(input, O_CLOEXEC) == 0);
    posix_spawn_file_actions_init(&streams);
    posix_spawn_file_actions_adddup2(&streams, input[0], STDIN_FILENO);
    posix_spawn_file_actions_addopen(&streams, STDOUT_FILENO, bus->log.text, O_WRONLY, 0);
    CHECK_EQ(posix_spawnp(&bus->fixture, wrapper, &streams, NULL,
                          (char *[]){wrapper, program, NULL}, environ),
             0);
    posix_spawn_file_actions_destroy(&streams);
    close(input[0]);
    bus->input = input[1];

    const char *log = await_log(bus, "\n");
    bus->root = text_printf("%.*s", (int)strcspn(log, "\n"), log);
}

void usb_bus_plug(struct usb_bus *bus, const char *port, const char *kind, const struct sim *sim)
{
    CHECK(dprintf(bus->input, "%s %s %s\n", port, kind, strchr(sim_device(sim), '/')) > 0);
    await_log(bus, text_printf("%s plugged in as %u\n", port, 2 + bus->plugged++));
}

void usb_bus_stop(const struct usb_bus *bus)
{
    int status = -1;

    close(bus->input);
    CHECK_EQ(waitpid(bus->fixture, &status, 0), bus->fixture);
    CHECK_EQ(status, 0);
}
