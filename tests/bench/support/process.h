/* The program under measurement, and what the kernel knows of it. */
#ifndef TESTS_BENCH_SUPPORT_PROCESS_H
#define TESTS_BENCH_SUPPORT_PROCESS_H

#include <sys/types.h>

#include "nfcgw_driver.h"

enum {
    PROCESS_LINE_MAX = 16384,
};

struct process {
    pid_t pid;
    int output;
    nfcgw_time read_at; /* when the latest line came out of the pipe */
    size_t taken, length;
    char buffer[PROCESS_LINE_MAX];
};

/* `words` ends with NULL. The process gets SIGKILL should the benchmark die. */
void process_start(struct process *process, const char *const *words);
/* The same, and appends its standard error to a file, unless `log_path` is NULL. */
void process_start_logged(struct process *process, const char *const *words, const char *log_path);
/* The next line of its output, valid until the next call; NULL when none has come by `until`. */
const char *process_line(struct process *process, nfcgw_time until);
/* Sends `signal` unless it is 0, and waits. Returns the exit code, or -1 if a signal ended it. */
int process_finish(struct process *process, int signal);
/*
 * Runs a program, from $PATH if need be, with its output in a file. Returns the time from its start
 * to its exit, and gives up unless it succeeded.
 */
nfcgw_time process_time(const char *const *words, const char *output_path);

struct footprint {
    pid_t pid;
    long pss_kib;
    long anonymous_kib; /* heap, stack and changed data, whether shared or not */
    long descriptors;
    nfcgw_time cpu;
};

struct footprint footprint_of(pid_t pid);
long process_peak_kib(pid_t pid);
size_t process_children(pid_t parent, pid_t *children, size_t capacity);
bool process_has_open(pid_t pid, const char *path);

#endif
