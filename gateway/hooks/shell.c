#include "gateway/hooks/shell.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "gateway/ipc/events.h"

enum {
    EXIT_CANNOT_RUN = 126, /* as a shell reports it */
    KILL_AFTER_MS = 500,
    GIVE_UP_AFTER_MS = 3000, /* a process of another user, as under sudo, cannot be killed */
    EXIT_POLL_MS = 10,
};

/* The first `key` among the NDEF records of this type, or of any type if that is NULL. */
static const char *record_text(const cJSON *event, const char *type, const char *key)
{
    const cJSON *record = NULL;

    cJSON_ArrayForEach (record, cJSON_GetObjectItem(event, "ndef"))
        if (json_text(record, key) != NULL && (type == NULL || json_has_text(record, "type", type)))
            return json_text(record, key);
    return NULL;
}

/* A missing value is set to "", so that a hook never sees one from nfcgw's own environment. */
static bool set_variable(const char *name, const char *value)
{
    return setenv(name, value != NULL ? value : "", true) == 0;
}

static bool set_environment(const cJSON *event)
{
    const bool at_start = json_is_true(event, "at_start");
    const char *text = record_text(event, "text", "text");

    if (text == NULL)
        text = record_text(event, "mime", "text");
    return event != NULL && set_variable("NFCGW_EVENT", json_text(event, "event")) &&
           set_variable("NFCGW_READER", json_text(event, "reader")) &&
           set_variable("NFCGW_UID", json_text(event, "uid")) &&
           set_variable("NFCGW_AT_START", at_start ? "true" : "false") &&
           set_variable("NFCGW_NAME", event_tag_name(event)) &&
           set_variable("NFCGW_URI", record_text(event, NULL, "uri")) &&
           set_variable("NFCGW_TEXT", text);
}

/* A file, and not a pipe: writing it cannot block, whether or not the hook reads it. */
static bool set_input(const char *line)
{
    const int file = memfd_create("event", 0);

    return file >= 0 && dprintf(file, "%s\n", line) > 0 && lseek(file, 0, SEEK_SET) == 0 &&
           dup2(file, STDIN_FILENO) >= 0;
}

/* Ignored and blocked signals would outlive exec. */
static void reset_signals(void)
{
    sigset_t none;

    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, NULL);
}

static _Noreturn void run_shell(const char *command, const char *line, int output)
{
    /* In a process group of its own, a hook's `kill 0` does not reach the runner. */
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    reset_signals();
    if (dup2(output, STDOUT_FILENO) >= 0 && dup2(output, STDERR_FILENO) >= 0 && set_input(line) &&
        set_environment(cJSON_Parse(line))) {
        closefrom(STDERR_FILENO + 1);
        execl("/bin/sh", "sh", "-c", command, (char *)NULL);
    }
    dprintf(STDERR_FILENO, "cannot run /bin/sh: %s\n", strerror(errno));
    _exit(EXIT_CANNOT_RUN);
}

pid_t shell_spawn(const char *command, const char *line, int *output)
{
    int ends[2];

    if (pipe2(ends, O_CLOEXEC) != 0)
        return -1;

    const pid_t pid = fork();
    if (pid == 0)
        run_shell(command, line, ends[1]);

    const int cause = errno;
    close(ends[1]);
    if (pid > 0) {
        fcntl(ends[0], F_SETFL, O_NONBLOCK);
        *output = ends[0];
    } else {
        close(ends[0]);
    }
    errno = cause;
    return pid;
}

/* /proc/PID/stat begins "PID (NAME) STATE PARENT GROUP SESSION". NAME may hold any character. */
static bool belongs_to(uint32_t pid, pid_t leader)
{
    char path[sizeof("/proc/4294967295/stat")], text[256] = "";

    snprintf(path, sizeof(path), "/proc/%u/stat", pid);
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    const ssize_t length = read(file, text, sizeof(text) - 1);
    close(file);

    char *next = strrchr(text, ')');
    if (length <= 0 || next == NULL || strlen(next) < strlen(") S "))
        return false;
    const long parent = strtol(next + strlen(") S "), &next, 10);
    (void)strtol(next, &next, 10);
    const long session = strtol(next, NULL, 10);
    return parent == leader || session == leader;
}

void descendants_signal(pid_t leader, int number)
{
    DIR *processes = opendir("/proc");
    const struct dirent *entry = NULL;
    uint32_t pid = 0;

    if (processes == NULL)
        return;
    while ((entry = readdir(processes)) != NULL)
        if (text_to_number(entry->d_name, INT32_MAX, &pid) && (pid_t)pid != leader &&
            belongs_to(pid, leader))
            kill((pid_t)pid, number);
    closedir(processes);
}

/* Reaps the children that have exited, and returns whether any is left. */
static bool has_children(void)
{
    pid_t reaped = 0;

    do
        reaped = waitpid(-1, NULL, WNOHANG);
    while (reaped > 0);
    return reaped == 0;
}

bool descendants_end(void)
{
    const nfcgw_time start = nfcgw_now();

    if (!has_children())
        return false;
    descendants_signal(getpid(), SIGTERM);
    /* A killed process's children become ours, so each round reaches one more generation. */
    for (nfcgw_time waited = 0; has_children() && waited < MILLISECONDS(GIVE_UP_AFTER_MS);) {
        waited = nfcgw_now() - start;
        if (waited >= MILLISECONDS(KILL_AFTER_MS))
            descendants_signal(getpid(), SIGKILL);
        sleep_until(nfcgw_now() + MILLISECONDS(EXIT_POLL_MS));
    }
    return true;
}
