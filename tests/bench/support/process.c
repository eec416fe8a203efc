#include "tests/bench/support/process.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "tests/bench/support/bench.h"

enum {
    EXIT_NOT_STARTED = 127,
    TIMEOUT_S = 20,
    NS_PER_US = 1000,
};

/* Starting a program changes none of its words, but the calls are older than const. */
static char *const *as_arguments(const char *const *words)
{
    char *const *arguments = NULL;

    memcpy(&arguments, &words, sizeof(arguments));
    return arguments;
}

void process_start(struct process *process, const char *const *words)
{
    process_start_logged(process, words, NULL);
}

void process_start_logged(struct process *process, const char *const *words, const char *log_path)
{
    int ends[2];

    if (access(words[0], X_OK) != 0 || pipe2(ends, O_CLOEXEC) != 0)
        give_up("cannot start %s: %s", words[0], strerror(errno));
    *process = (struct process){.pid = fork(), .output = ends[0]};
    if (process->pid < 0)
        give_up("cannot start %s: %s", words[0], strerror(errno));
    if (process->pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(ends[1], STDOUT_FILENO);
        if (log_path != NULL)
            dup2(open(log_path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, DEFFILEMODE),
                 STDERR_FILENO);
        execv(words[0], as_arguments(words));
        _exit(EXIT_NOT_STARTED);
    }
    close(ends[1]);
}

static bool fill(struct process *process, nfcgw_time until)
{
    struct pollfd output = {.fd = process->output, .events = POLLIN};

    process->length -= process->taken;
    memmove(process->buffer, process->buffer + process->taken, process->length);
    process->taken = 0;
    if (poll_until(&output, 1, until) <= 0)
        return false;

    const ssize_t count = read(process->output, process->buffer + process->length,
                               sizeof(process->buffer) - process->length);
    if (count <= 0)
        give_up("the program's output ended, or a line of it is too long");
    process->read_at = nfcgw_now();
    process->length += (size_t)count;
    return true;
}

const char *process_line(struct process *process, nfcgw_time until)
{
    do {
        char *line = process->buffer + process->taken;
        char *end = memchr(line, '\n', process->length - process->taken);

        if (end != NULL) {
            *end = '\0';
            process->taken = (size_t)(end + 1 - process->buffer);
            return line;
        }
    } while (fill(process, until));
    return NULL;
}

int process_finish(struct process *process, int signal)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(TIMEOUT_S);
    struct pollfd output = {.fd = process->output, .events = POLLIN};
    int ending = 0;
    int ready = 0;

    kill(process->pid, signal);
    while ((ready = poll_until(&output, 1, until)) > 0 &&
           read(process->output, process->buffer, sizeof(process->buffer)) > 0)
        continue;
    if (ready <= 0)
        kill(process->pid, SIGKILL);
    waitpid(process->pid, &ending, 0);
    close(process->output);
    return WIFEXITED(ending) ? WEXITSTATUS(ending) : -1;
}

nfcgw_time process_time(const char *const *words, const char *output_path)
{
    posix_spawn_file_actions_t actions;
    pid_t pid = 0;
    int ending = 0;

    /* Emptying an old file takes time, and makes ext4 write the new one out when it is closed. */
    unlink(output_path);
    if (posix_spawn_file_actions_init(&actions) != 0 ||
        posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output_path,
                                         O_WRONLY | O_CREAT | O_EXCL, DEFFILEMODE) != 0)
        give_up("out of memory");

    const nfcgw_time start = nfcgw_now();
    const int failure = posix_spawnp(&pid, words[0], &actions, NULL, as_arguments(words), environ);
    if (failure != 0)
        give_up("cannot start %s: %s", words[0], strerror(failure));
    if (waitpid(pid, &ending, 0) != pid || ending != 0)
        give_up("%s %s failed", words[0], words[1]);

    const nfcgw_time taken = nfcgw_now() - start;
    posix_spawn_file_actions_destroy(&actions);
    return taken;
}

static long number_after(const char *text, const char *key)
{
    const char *found = strstr(text, key);

    if (found == NULL)
        give_up("this kernel does not report %s", key + 1);
    return strtol(found + strlen(key), NULL, 10);
}

static glob_t list_descriptors(pid_t pid)
{
    char pattern[PATH_MAX];
    glob_t found = {0};

    snprintf(pattern, sizeof(pattern), "/proc/%d/fd/*", pid);
    glob(pattern, GLOB_NOSORT, NULL, &found);
    return found;
}

static nfcgw_time cpu_time(pid_t pid)
{
    struct timespec used;
    clockid_t clock;

    if (clock_getcpuclockid(pid, &clock) != 0 || clock_gettime(clock, &used) != 0)
        give_up("cannot read the CPU time of process %d", pid);
    return SECONDS(used.tv_sec) + used.tv_nsec / NS_PER_US;
}

struct footprint footprint_of(pid_t pid)
{
    char path[PATH_MAX];

    snprintf(path, sizeof(path), "/proc/%d/smaps_rollup", pid);
    char *memory = read_text(path);
    glob_t descriptors = list_descriptors(pid);
    const struct footprint footprint = {pid, number_after(memory, "\nPss:"),
                                        number_after(memory, "\nAnonymous:"),
                                        (long)descriptors.gl_pathc, cpu_time(pid)};

    globfree(&descriptors);
    free(memory);
    return footprint;
}

long process_peak_kib(pid_t pid)
{
    char path[PATH_MAX];

    snprintf(path, sizeof(path), "/proc/%d/status", pid);
    char *status = read_text(path);
    const long peak = number_after(status, "\nVmHWM:");

    free(status);
    return peak;
}

size_t process_children(pid_t parent, pid_t *children, size_t capacity)
{
    char path[PATH_MAX];
    size_t count = 0;

    snprintf(path, sizeof(path), "/proc/%d/task/%d/children", parent, parent);
    char *list = read_text(path);
    for (char *rest = list; count < capacity; count++)
        if ((children[count] = (pid_t)strtol(rest, &rest, 10)) == 0)
            break;
    free(list);
    return count;
}

bool process_has_open(pid_t pid, const char *path)
{
    glob_t descriptors = list_descriptors(pid);
    bool found = false;

    for (size_t i = 0; i < descriptors.gl_pathc && !found; i++) {
        char target[PATH_MAX] = "";

        found = readlink(descriptors.gl_pathv[i], target, sizeof(target) - 1) > 0 &&
                strcmp(target, path) == 0;
    }
    globfree(&descriptors);
    return found;
}
