#include "tests/support/run.h"

#include <cJSON.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <pty.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"

#define CONFIG_FOLDER "config/nfcgw"
#define CONFIG_FILE   CONFIG_FOLDER "/nfcgw.conf"

enum {
    TIMEOUT_SECONDS = 60,
    OUTPUT_MAX = 1024 * 1024,
    ARGUMENTS_MAX = 256,
    EXEC_FAILED = 127,
};

/* Memory that lives as long as the test's process. */
struct kept {
    struct kept *next;
    max_align_t bytes[];
};

static struct kept *all_kept;

static void *keep(size_t size)
{
    struct kept *kept = calloc(1, sizeof(*kept) + size);

    CHECK(kept != NULL);
    kept->next = all_kept;
    all_kept = kept;
    return kept->bytes;
}

static char *keep_text(const char *text)
{
    CHECK(text != NULL);
    return memcpy(keep(strlen(text) + 1), text, strlen(text) + 1);
}

const char *text_printf(const char *format, ...)
{
    char *text = NULL;
    va_list arguments;

    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    CHECK(length >= 0);

    const char *kept = keep_text(text);
    free(text);
    return kept;
}

const char *text_of_file(const char *path)
{
    struct nfcgw_error error;
    struct contents contents;

    CHECK_OK(file_read(&contents, path, &error), error);
    const char *kept = keep_text((const char *)contents.bytes);
    free(contents.bytes);
    return kept;
}

void run_set_config(const char *text)
{
    struct nfcgw_error error;

    CHECK_OK(directory_make(scratch_path(CONFIG_FOLDER).text, 0700, &error), error);
    scratch_file(CONFIG_FILE, text);
}

static const char *built(const char *name)
{
    const char *build = getenv("NFCGW_BUILD");

    CHECKF(build != NULL, "NFCGW_BUILD is not set; use `make test`");
    return text_printf("%s/%s", build, name);
}

static char **environment_for(const struct launch *launch)
{
    const char *const fixed[] = {
        text_printf("HOME=%s", scratch_path("home").text),
        text_printf("XDG_CONFIG_HOME=%s", scratch_path("config").text),
        text_printf("XDG_DATA_HOME=%s", scratch_path("data").text),
        text_printf("NFCGW_SYSTEM_SOCKET=%s", scratch_path("system.sock").text),
        text_printf("XDG_STATE_HOME=%s", scratch_path("state").text),
        text_printf("LD_PRELOAD=%s %s%s", launch->shim ? built("ptyshim.so") : "",
                    launch->oom ? built("oom.so") : "",
                    launch->tree != NULL ? " libumockdev-preload.so.0" : ""),
        text_printf("UMOCKDEV_DIR=%s", launch->tree != NULL ? launch->tree : ""),
        "TERM=xterm",
        /* Keeps the readers in this machine's /etc/nfc and on its USB out of reach. */
        "LIBNFC_DEVICE=",
        "LIBNFC_AUTO_SCAN=false",
        text_printf("PCSCLITE_CSOCK_NAME=%s", getenv("PCSCLITE_CSOCK_NAME")),
        /* Aborting keeps a sanitizer's finding apart from exit code 1. Filling freed memory shows
         * its use in libraries, which ASan does not watch. */
        "ASAN_OPTIONS=abort_on_error=1:verify_asan_link_order=0:max_free_fill_size=4096",
        "UBSAN_OPTIONS=abort_on_error=1",
    };
    char **environment = keep((ARGUMENTS_MAX + COUNT_OF(fixed)) * sizeof(*environment));
    size_t count = 0;

    /* The test's own come first, since getenv takes the first match. */
    for (; launch->environment != NULL && launch->environment[count] != NULL; count++)
        environment[count] = keep_text(launch->environment[count]);
    for (size_t i = 0; i < COUNT_OF(fixed); i++)
        environment[count++] = keep_text(fixed[i]);
    return environment;
}

static char **arguments_for(const struct launch *launch)
{
    char **arguments = keep((ARGUMENTS_MAX + 2) * sizeof(*arguments));

    arguments[0] = keep_text(built("nfcgw"));
    for (size_t i = 0; launch->arguments[i] != NULL; i++) {
        CHECK(i < ARGUMENTS_MAX);
        arguments[i + 1] = keep_text(launch->arguments[i]);
    }
    return arguments;
}

static void close_stream(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

/* Gives our end of a new pipe. */
static int open_pipe(int *theirs, bool they_write)
{
    int ends[2];

    CHECK(pipe2(ends, O_CLOEXEC) == 0);
    *theirs = ends[they_write];
    return ends[!they_write];
}

static void open_streams(struct run *run, const struct launch *launch, int theirs[3])
{
    run->input = open_pipe(&theirs[STDIN_FILENO], false);
    if (launch->terminal) {
        CHECK(openpty(&run->output, &theirs[STDOUT_FILENO], NULL, NULL, NULL) == 0);
        theirs[STDERR_FILENO] = dup(theirs[STDOUT_FILENO]);
        if (launch->keyboard) {
            CHECK(dup3(theirs[STDOUT_FILENO], theirs[STDIN_FILENO], O_CLOEXEC) >= 0);
            CHECK(dup3(run->output, run->input, O_CLOEXEC) >= 0);
        }
        return;
    }
    run->errors = open_pipe(&theirs[STDERR_FILENO], true);
    if (launch->output_path != NULL)
        theirs[STDOUT_FILENO] = open(launch->output_path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    else
        run->output = open_pipe(&theirs[STDOUT_FILENO], true);
    if (launch->closed_output)
        close_stream(&run->output);
}

static _Noreturn void exec_program(const struct launch *launch, const int streams[3],
                                   char **arguments, char **environment)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (launch->unprivileged)
        prctl(PR_CAPBSET_DROP, CAP_DAC_OVERRIDE);
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        dup2(streams[fd], fd);
    closefrom(STDERR_FILENO + 1);
    execve(arguments[0], arguments, environment);
    _exit(EXEC_FAILED);
}

struct run *run_start(const struct launch *launch)
{
    struct run *run = keep(sizeof(*run));
    char **arguments = arguments_for(launch);
    char **environment = environment_for(launch);
    int theirs[3];

    /* So that the machine's own /etc/nfcgw.conf is never reached. */
    if (access(scratch_path(CONFIG_FILE).text, F_OK) != 0)
        run_set_config("");
    *run = (struct run){.output = -1, .errors = -1, .exit_code = -1};
    run->out = keep(OUTPUT_MAX + 1);
    run->err = keep(OUTPUT_MAX + 1);
    open_streams(run, launch, theirs);

    run->pid = fork();
    CHECK(run->pid >= 0);
    if (run->pid == 0)
        exec_program(launch, theirs, arguments, environment);
    if (launch->input != NULL) {
        run_send(run, launch->input);
        run_close_input(run);
    }
    for (size_t i = 0; i < COUNT_OF(theirs); i++)
        close(theirs[i]);
    return run;
}

void run_send(const struct run *run, const char *text)
{
    CHECK_EQ(write(run->input, text, strlen(text)), strlen(text));
}

void run_close_input(struct run *run)
{
    close_stream(&run->input);
}

static void collect_from(int *fd, char *text)
{
    const size_t used = strlen(text);

    CHECKF(used < OUTPUT_MAX, "too much output");
    if (read(*fd, text + used, OUTPUT_MAX - used) <= 0)
        close_stream(fd);
}

/* Reads once from each output that is ready. False if none is ready by `deadline`. */
static bool collect_ready(struct run *run, nfcgw_time deadline)
{
    struct pollfd streams[] = {{run->output, POLLIN, 0}, {run->errors, POLLIN, 0}};

    if (poll_until(streams, COUNT_OF(streams), deadline) <= 0)
        return false;
    if (streams[0].revents != 0)
        collect_from(&run->output, run->out);
    if (streams[1].revents != 0)
        collect_from(&run->errors, run->err);
    return true;
}

/* False once both outputs have ended. */
static bool collect(struct run *run, nfcgw_time deadline)
{
    if (run->output < 0 && run->errors < 0)
        return false;
    CHECKF(collect_ready(run, deadline), "nfcgw hangs after <%s> <%s>", run->out, run->err);
    return true;
}

void run_await(struct run *run, const char *part)
{
    const nfcgw_time deadline = nfcgw_now() + SECONDS(TIMEOUT_SECONDS);

    while (strstr(run->out, part) == NULL && strstr(run->err, part) == NULL)
        CHECKF(collect(run, deadline), "nfcgw ended without <%s>: <%s> <%s>", part, run->out,
               run->err);
    collect_ready(run, 0);
}

void run_await_lines(struct run *run, size_t count)
{
    const nfcgw_time deadline = nfcgw_now() + SECONDS(TIMEOUT_SECONDS);

    while (strchr(line_at(run->out, count - 1), '\n') == NULL)
        CHECKF(collect(run, deadline), "nfcgw ended before line %zu: <%s> <%s>", count, run->out,
               run->err);
    collect_ready(run, 0);
}

struct run *run_finish(struct run *run)
{
    const nfcgw_time deadline = nfcgw_now() + SECONDS(TIMEOUT_SECONDS);
    int status = 0;

    run_close_input(run);
    while (collect(run, deadline))
        continue;
    CHECK_EQ(waitpid(run->pid, &status, 0), run->pid);
    run->exit_code = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
    run->signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    return run;
}

struct run *run_stop(struct run *run, int signal)
{
    CHECK(kill(run->pid, signal) == 0);
    return run_finish(run);
}

struct run *check_run(const char *file, int line, struct run *run, int code, const char *cause)
{
    if (run->exit_code != code || line_at(run->err, cause != NULL)[0] != '\0')
        check_failed(file, line, "wanted exit %d, got %d (signal %d): <%s> <%s>", code,
                     run->exit_code, run->signal, run->err, run->out);
    if (cause != NULL)
        check_has(file, line, run->err, cause);
    return run;
}

const char *line_at(const char *text, size_t index)
{
    for (; index > 0 && *text != '\0'; index--) {
        text = strchrnul(text, '\n');
        text += *text == '\n';
    }
    return text;
}

const char *json_at(const char *text, const char *path)
{
    cJSON *root = cJSON_ParseWithLength(text, strcspn(text, "\n"));
    const cJSON *value = root;
    const char *result = NULL;
    char *steps = keep_text(path);

    CHECKF(root != NULL, "not a line of JSON: <%s>", text);
    for (const char *step = strsep(&steps, "."); step != NULL; step = strsep(&steps, "."))
        value = cJSON_IsArray(value) ? cJSON_GetArrayItem(value, (int)strtol(step, NULL, 0))
                                     : cJSON_GetObjectItemCaseSensitive(value, step);
    if (cJSON_IsString(value)) {
        result = keep_text(cJSON_GetStringValue(value));
    } else if (value != NULL) {
        char *printed = cJSON_PrintUnformatted(value);

        result = keep_text(printed);
        free(printed);
    }
    cJSON_Delete(root);
    return result;
}
