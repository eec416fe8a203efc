/* Runs $NFCGW_BUILD/nfcgw as a user would, with a home and an empty config of the test's own. */
#ifndef TESTS_SUPPORT_RUN_H
#define TESTS_SUPPORT_RUN_H

#include "tests/support/test.h"

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

struct launch {
    const char *const *arguments;   /* WORDS(...) */
    const char *const *environment; /* optional: WORDS("NAME=value", ...) */
    const char *input;              /* optional: the whole of standard input */
    const char *output_path;        /* optional: standard output goes there */
    const char *tree;               /* optional: umockdev takes /sys and /dev from there */
    bool terminal;                  /* both outputs go to a pty, and from there to `out` */
    bool keyboard;                  /* with `terminal`: standard input is that pty too */
    bool closed_output;             /* nobody reads standard output */
    bool shim;         /* libserialport accepts ptys: tests/support/preload/ptyshim.c */
    bool oom;          /* allocations can fail: tests/support/oom.h */
    bool unprivileged; /* file modes apply, even to root */
};

/* A run, and every string that this header returns, stays valid until the test ends. */
struct run {
    pid_t pid;
    int input, output, errors; /* -1 once closed */
    char *out, *err;           /* the output so far */
    int exit_code;             /* -1 until it exits, and when a signal ended it */
    int signal;
};

struct run *run_start(const struct launch *launch);
void run_send(const struct run *run, const char *text);
void run_close_input(struct run *run);
/*
 * Collects output until `out` or `err` holds `part`, and with it what the program wrote to its
 * other output before. Fails when the program ends first.
 */
void run_await(struct run *run, const char *part);
/* The same, until `out` holds this many whole lines. */
void run_await_lines(struct run *run, size_t count);
/* Closes standard input, and waits for the program to exit. */
struct run *run_finish(struct run *run);
struct run *run_stop(struct run *run, int signal);

#define START(...)  run_start(&(struct launch){.arguments = WORDS(__VA_ARGS__)})
#define RUN(...)    run_finish(START(__VA_ARGS__))
#define LAUNCH(...) run_finish(run_start(&(struct launch){.arguments = __VA_ARGS__}))

/* Both return `run`. Standard error must be empty on success, and one line on failure. */
#define CHECK_DONE(run)               check_run(__FILE__, __LINE__, run, 0, NULL)
#define CHECK_FAILS(run, code, cause) check_run(__FILE__, __LINE__, run, code, cause)
struct run *check_run(const char *file, int line, struct run *run, int code, const char *cause);

/*
 * The value at a path such as "lego.name" or "pages.36" in the first line of `text`: a string as it
 * is, anything else as JSON, and NULL when it is missing.
 */
const char *json_at(const char *text, const char *path);
/* The rest of `text` from line `index`, counted from 0; "" if there is no such line. */
const char *line_at(const char *text, size_t index);
const char *text_printf(const char *format, ...) NFCGW_PRINTF(1, 2);
const char *text_of_file(const char *path);

/* Replaces the user's config file. */
void run_set_config(const char *text);

#endif
