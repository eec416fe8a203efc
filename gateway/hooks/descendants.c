#include "gateway/hooks/descendants.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text.h"

enum {
    KILL_AFTER_MS = 500,
    GIVE_UP_AFTER_MS = 3000, /* a process of another user, as under sudo, cannot be killed */
    EXIT_POLL_MS = 10,
};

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
    while (has_children() && nfcgw_now() < start + MILLISECONDS(GIVE_UP_AFTER_MS)) {
        if (nfcgw_now() >= start + MILLISECONDS(KILL_AFTER_MS))
            descendants_signal(getpid(), SIGKILL);
        sleep_until(nfcgw_now() + MILLISECONDS(EXIT_POLL_MS));
    }
    return true;
}
