/* The serial link, on ptys. */
#include "core/link/serial.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include "base/clock.h"
#include "core/link/port_owner.h"
#include "tests/support/test.h"

SUITE(serial);

enum {
    NOBODY = 65534,
};

static struct nfcgw_error error;

struct pty {
    int master;
    char path[32];
};

static struct pty new_pty(void)
{
    struct pty pty = {.master = posix_openpt(O_RDWR | O_NOCTTY)};

    CHECK(pty.master >= 0 && unlockpt(pty.master) == 0);
    CHECK(ptsname_r(pty.master, pty.path, sizeof(pty.path)) == 0);
    return pty;
}

static struct nfcgw_call call_of(nfcgw_time budget)
{
    return (struct nfcgw_call){.deadline = nfcgw_now() + budget, .error = &error};
}

static struct nfcgw_link *open_link(const char *path)
{
    struct nfcgw_link *link = NULL;

    CHECK_OK(nfcgw_serial_open(&link, path, 19200, &error), error);
    return link;
}

static void check_refused(const char *path, enum nfcgw_status status, const char *words)
{
    struct nfcgw_link *link = NULL;

    CHECK_STATUS(nfcgw_serial_open(&link, path, 9600, &error), status, error);
    CHECK(link == NULL);
    CHECK_HAS(error.message, path);
    CHECK_HAS(error.message, words);
}

/* A process called "rival" that has the port open. */
static pid_t start_rival(const char *path, bool locking)
{
    int ready[2];
    char byte = 0;

    CHECK(pipe(ready) == 0);
    const pid_t pid = fork();
    if (pid == 0) {
        const int fd = open(path, O_RDWR | O_NOCTTY);

        prctl(PR_SET_NAME, "rival");
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (fd >= 0 && (!locking || flock(fd, LOCK_EX) == 0) && write(ready[1], &byte, 1) == 1)
            pause();
        _exit(1);
    }
    close(ready[1]);
    CHECK(pid > 0 && read(ready[0], &byte, 1) == 1);
    close(ready[0]);
    return pid;
}

static void stop_named_rival(pid_t pid)
{
    char words[32];

    kill(pid, SIGKILL);
    waitpid(pid, NULL, 0);
    snprintf(words, sizeof(words), "rival (pid %d)", pid);
    CHECK_HAS(error.message, words);
}

Test(serial, carries_every_byte_value_through_a_symlink)
{
    const struct pty pty = new_pty();
    const struct path alias = scratch_path("usb-Bridge-if00-port0");
    const struct nfcgw_call call = call_of(SECONDS(30));
    uint8_t all[256];
    uint8_t got[sizeof(all)];

    for (size_t i = 0; i < sizeof(all); i++)
        all[i] = (uint8_t)i;
    CHECK(symlink(pty.path, alias.text) == 0);
    CHECK(serial_is_pty(alias.text));
    struct nfcgw_link *link = open_link(alias.text);

    CHECK_EQ(write(pty.master, all, sizeof(all)), sizeof(all));
    for (size_t used = 0, length = 0; used < sizeof(got); used += length) {
        CHECK_OK(
            link->ops->receive(link, &call, call.deadline, got + used, sizeof(got) - used, &length),
            error);
        CHECK(length > 0);
    }
    CHECK(memcmp(got, all, sizeof(all)) == 0);

    for (size_t i = 0; i < sizeof(all); i++) {
        CHECK_OK(link->ops->send(link, &call, &all[UINT8_MAX - i], 1), error);
        CHECK_EQ(read(pty.master, got, sizeof(got)), 1);
        CHECK_EQ(got[0], UINT8_MAX - i);
    }
    link->ops->close(link);
}

Test(serial, sets_any_rate)
{
    static const uint32_t rates[] = {9600, 14400, 19200, 28800, 38400, 57600, 115200};
    const struct pty pty = new_pty();
    const struct nfcgw_call call = call_of(SECONDS(30));
    struct nfcgw_link *link = open_link(pty.path);

    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        CHECK_OK(link->ops->set_baud(link, &call, rates[i]), error);
        CHECK_EQ(serial_pty_baud(pty.master), rates[i]);
    }
    CHECK_STATUS(link->ops->set_baud(link, &call, 0), NFCGW_ERR_USAGE, error);
    link->ops->close(link);
}

Test(serial, drops_stale_input_and_waits_no_longer_than_the_deadline)
{
    const struct pty pty = new_pty();
    uint8_t byte = 0;
    size_t length = 1;

    CHECK_EQ(write(pty.master, "old\n", 4), 4);
    struct nfcgw_link *link = open_link(pty.path);
    const struct nfcgw_call call = call_of(MILLISECONDS(30));
    CHECK_OK(link->ops->receive(link, &call, call.deadline + SECONDS(600), &byte, 1, &length),
             error);
    CHECK_EQ(length, 0);
    CHECK(nfcgw_now() >= call.deadline);
    link->ops->close(link);
}

Test(serial, times_out_when_the_port_accepts_no_data)
{
    static const uint8_t flood[1024 * 1024];
    const struct pty pty = new_pty();
    struct nfcgw_link *link = open_link(pty.path);
    const struct nfcgw_call call = call_of(MILLISECONDS(30));

    CHECK_STATUS(link->ops->send(link, &call, flood, sizeof(flood)), NFCGW_ERR_SILENT, error);
    link->ops->close(link);
}

Test(serial, notices_a_hang_up)
{
    const struct pty pty = new_pty();
    const struct nfcgw_call call = call_of(SECONDS(30));
    struct nfcgw_link *link = open_link(pty.path);
    uint8_t byte = 0;
    size_t length = 0;

    close(pty.master);
    CHECK_STATUS(link->ops->receive(link, &call, call.deadline, &byte, 1, &length),
                 NFCGW_ERR_ABSENT, error);
    CHECK_STATUS(link->ops->send(link, &call, &byte, 1), NFCGW_ERR_ABSENT, error);
    CHECK_STATUS(link->ops->set_baud(link, &call, 9600), NFCGW_ERR_ABSENT, error);
    link->ops->close(link);
}

/* A real port with VMIN=0 reads 0 bytes when it has none. A pty does so for an EOF character. */
Test(serial, a_read_of_no_bytes_is_no_hang_up)
{
    const struct pty pty = new_pty();
    const struct nfcgw_call call = call_of(SECONDS(30));
    struct nfcgw_link *link = open_link(pty.path);
    struct termios mode;
    uint8_t byte = 0;
    size_t length = 0;

    CHECK(tcgetattr(pty.master, &mode) == 0);
    mode.c_lflag |= ICANON;
    mode.c_cc[VEOF] = '\4';
    CHECK(tcsetattr(pty.master, TCSANOW, &mode) == 0);
    CHECK_EQ(write(pty.master, "\4x\n", 3), 3);
    CHECK_OK(link->ops->receive(link, &call, call.deadline, &byte, 1, &length), error);
    CHECK_EQ(byte, 'x');
    link->ops->close(link);
}

Test(serial, is_not_inherited_by_other_programs)
{
    const struct pty pty = new_pty();
    const int next_fd = dup(pty.master);

    CHECK(next_fd >= 0 && close(next_fd) == 0);
    struct nfcgw_link *link = open_link(pty.path);
    CHECK_EQ(fcntl(next_fd, F_GETFD), FD_CLOEXEC);
    link->ops->close(link);
}

Test(serial, tells_a_missing_port_from_something_else)
{
    check_refused(scratch_path("missing").text, NFCGW_ERR_ABSENT, "does not exist");
    check_refused(scratch_file("plain", "text").text, NFCGW_ERR_ABSENT, "not a serial port");
    check_refused(scratch_path(".").text, NFCGW_ERR_ABSENT, "not a serial port");
    check_refused("/dev/null", NFCGW_ERR_ABSENT, "not a serial port");
    CHECK(!serial_is_pty("/dev/null"));
}

Test(serial, names_the_lock_owner_and_keeps_the_baud_rate)
{
    const struct pty pty = new_pty();

    CHECK(serial_pty_configure(pty.master, 28800));
    const pid_t rival = start_rival(pty.path, true);
    check_refused(pty.path, NFCGW_ERR_BUSY, "in use");
    stop_named_rival(rival);
    CHECK_EQ(serial_pty_baud(pty.master), 28800);
}

Test(serial, is_locked_until_closed)
{
    const struct pty pty = new_pty();
    struct nfcgw_link *link = open_link(pty.path);

    check_refused(pty.path, NFCGW_ERR_BUSY, "in use");
    link->ops->close(link);
    link = open_link(pty.path);
    link->ops->close(link);
}

Test(serial, finds_a_process_that_took_no_lock)
{
    const struct pty pty = new_pty();
    const pid_t rival = start_rival(pty.path, false);
    struct port_owner port_owner;

    CHECK(!port_owner_find(pty.path, PORT_LOCKED, &port_owner));
    /* Being open elsewhere makes a real port busy, but not a pty. */
    struct nfcgw_link *link = open_link(pty.path);
    CHECK_STATUS(serial_check_unused(pty.path, &error), NFCGW_ERR_BUSY, error);
    stop_named_rival(rival);
    CHECK_OK(serial_check_unused(pty.path, &error), error);
    link->ops->close(link);
}

Test(serial, is_denied_without_permission)
{
    const struct pty pty = new_pty();
    const uid_t user = geteuid();

    CHECK(chmod(pty.path, 0) == 0);
    CHECK(user != 0 || seteuid(NOBODY) == 0);
    check_refused(pty.path, NFCGW_ERR_DENIED, "udev rule");
    CHECK(seteuid(user) == 0);
    /* Changing the user cleared this, and the leak check needs it. */
    prctl(PR_SET_DUMPABLE, 1);
}

Test(serial, names_the_group_to_join)
{
    const struct pty pty = new_pty();
    const struct group *group = getgrgid(geteuid() == 0 ? NOBODY : getegid());
    char fix[128];

    if (group == NULL)
        cr_skip_test("this user's group has no name");
    snprintf(fix, sizeof(fix), "usermod -aG %s ", group->gr_name);
    CHECK(chown(pty.path, geteuid(), group->gr_gid) == 0 && chmod(pty.path, 0660) == 0);
    CHECK_STATUS(serial_open_failure(pty.path, EACCES, &error), NFCGW_ERR_DENIED, error);
    CHECK_HAS(error.message, fix);
}
