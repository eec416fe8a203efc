#include "tests/support/test.h"

#include <ftw.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/hex.h"

enum {
    PARALLEL_PARTS_MAX = 12,
};

static char context[256];
static bool in_child; /* a child of run_in_parallel cannot use the connection to Criterion */

/*
 * Criterion initialises libgit2 in every test process, and that parses all of the system's CA
 * certificates. It needs libgit2 only for the diffs of <criterion/new/assert.h>, which no test
 * uses, so these two take the place of libgit2's functions.
 */
__attribute__((visibility("default"))) int git_libgit2_init(void);
__attribute__((visibility("default"))) int git_libgit2_shutdown(void);

int git_libgit2_init(void)
{
    return 1;
}

int git_libgit2_shutdown(void)
{
    return 0;
}

/* Keeps this machine's pcscd out of reach. pcscd_start gives the name of a private one. */
__attribute__((constructor)) static void hide_system_pcscd(void)
{
    setenv("PCSCLITE_CSOCK_NAME", "/nonexistent/pcscd.comm", true);
}

void check_context(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(context, sizeof(context), format, arguments);
    va_end(arguments);
}

void skip_unless(bool condition, const char *reason)
{
    if (!condition)
        cr_skip_test("%s", reason);
}

void check_failed(const char *file, int line, const char *format, ...)
{
    char message[8192];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);
    if (in_child) {
        fprintf(stderr, "%s:%d: %s [%s]\n", file, line, message, context);
        _exit(EXIT_FAILURE);
    }
    cr_assert_fail("%s:%d: %s [%s]", file, line, message, context);
    abort();
}

void check_number(const char *file, int line, const char *what, int64_t got, int64_t wanted)
{
    if (got != wanted)
        check_failed(file, line, "%s is %" PRId64 ", not %" PRId64, what, got, wanted);
}

void check_text(const char *file, int line, const char *got, const char *wanted)
{
    if (got == NULL || strcmp(got, wanted) != 0)
        check_failed(file, line, "got <%s>, not <%s>", got != NULL ? got : "NULL", wanted);
}

void check_has(const char *file, int line, const char *text, const char *part)
{
    if (text == NULL || strstr(text, part) == NULL)
        check_failed(file, line, "<%s> is not in <%s>", part, text != NULL ? text : "NULL");
}

void check_hex(const char *file, int line, const uint8_t *bytes, size_t length, const char *hex)
{
    const struct bytes wanted = from_hex(hex);
    char got[HEX_SIZE(sizeof(wanted.data))] = "NULL";

    if (bytes != NULL && length == wanted.length && memcmp(bytes, wanted.data, length) == 0)
        return;
    if (bytes != NULL)
        hex_encode(got, bytes, MIN(length, sizeof(wanted.data)));
    check_failed(file, line, "got %s, not %s", got, hex);
}

void check_status(const char *file, int line, enum nfcgw_status got, enum nfcgw_status wanted,
                  const struct nfcgw_error *error)
{
    if (got != wanted)
        check_failed(file, line, "the status is %s, not %s: %s", nfcgw_status_name(got),
                     nfcgw_status_name(wanted), got != NFCGW_OK ? error->message : "");
}

/* Defined only in a program that is linked with LeakSanitizer. */
/* NOLINTNEXTLINE(*-reserved-identifier,cert-dcl*): the name is the sanitizer's */
__attribute__((weak)) void __lsan_do_leak_check(void);

static pid_t start_part(void (*part)(size_t index), size_t index)
{
    const pid_t pid = fork();

    CHECK(pid >= 0);
    if (pid > 0)
        return pid;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    in_child = true;
    part(index);
    /* _exit skips the exit handlers: Criterion's, but the leak check too. */
    if (__lsan_do_leak_check != NULL)
        __lsan_do_leak_check();
    _exit(EXIT_SUCCESS);
}

void run_in_parallel(size_t count, void (*part)(size_t index))
{
    pid_t pids[PARALLEL_PARTS_MAX] = {0};
    size_t started = 0;

    scratch_path(""); /* creates the folder here, so that this process removes it */
    for (size_t index = 0; index < count; index++) {
        int status = 0;

        for (; started < MIN(count, index + COUNT_OF(pids)); started++)
            pids[started % COUNT_OF(pids)] = start_part(part, started);
        CHECK(waitpid(pids[index % COUNT_OF(pids)], &status, 0) > 0);
        CHECKF(status == 0, "part %zu failed with wait status 0x%X; see standard error", index,
               (unsigned)status);
    }
}

struct bytes from_hex(const char *hex)
{
    struct bytes bytes = {0};

    CHECKF(hex_decode(hex, bytes.data, sizeof(bytes.data), &bytes.length), "bad hex: %s", hex);
    return bytes;
}

struct nfcgw_uid uid_of(const char *hex)
{
    struct nfcgw_error error;
    struct nfcgw_uid uid;

    CHECK_OK(nfcgw_uid_parse(&uid, hex, &error), error);
    return uid;
}

/* Criterion runs each test in a process of its own. */
static char scratch[] = "/tmp/nfcgw-test-XXXXXX";
static pid_t scratch_owner;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_scratch(void)
{
    if (scratch_owner == getpid())
        nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

struct path scratch_path(const char *name)
{
    struct nfcgw_error error;
    struct path path;

    if (scratch_owner == 0) {
        CHECK(mkdtemp(scratch) != NULL);
        scratch_owner = getpid();
        atexit(remove_scratch);
    }
    CHECK_OK(path_format(path.text, &error, "%s/%s", scratch, name), error);
    return path;
}

struct path scratch_file(const char *name, const char *text)
{
    const struct path path = scratch_path(name);
    struct nfcgw_error error;

    CHECK_OK(file_replace(path.text, (const uint8_t *)text, strlen(text), 0644, &error), error);
    return path;
}

struct path shared_path(const char *name)
{
    const char *shared = getenv("NFCGW_SHARED");
    struct nfcgw_error error;
    struct path path;

    CHECK_OK(path_format(path.text, &error, "%s/%s", shared != NULL ? shared : "../shared", name),
             error);
    if (access(path.text, R_OK) != 0)
        cr_skip_test("%s is not here", path.text);
    return path;
}
