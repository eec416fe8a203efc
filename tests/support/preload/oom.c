/*
 * Preloaded, this fails one allocation whenever a test arms it (oom.h), in the program, its
 * libraries or its children. The rest go on to ASan, which still finds leaks and overflows.
 */
#include "tests/support/preload/oom.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <unwind.h>

enum {
    PAGE_MASK = 0xFFF, /* the bits of an address that are the same in every run */
    HASH_FACTOR = 1000003,
};

static struct oom *oom;

__attribute__((constructor)) static void begin(void)
{
    const char *path = getenv("OOM_STATE");
    const int fd = path != NULL ? open(path, O_RDWR | O_CLOEXEC) : -1;

    oom = mmap(NULL, sizeof(*oom), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (oom == MAP_FAILED)
        abort();
    close(fd);
}

/* For tests/support/preload/coverage.c, since gcov does not survive a failure. */
void oom_end(void);
void oom_end(void)
{
    oom = NULL;
}

static _Unwind_Reason_Code add_frame(struct _Unwind_Context *frame, void *context)
{
    uint64_t *hash = context;

    *hash = *hash * HASH_FACTOR + (_Unwind_GetIP(frame) & PAGE_MASK);
    return _URC_NO_REASON;
}

/* Not by backtrace(), which allocates. */
static uint64_t hash_of_stack(void)
{
    uint64_t hash = 0;

    _Unwind_Backtrace(add_frame, &hash);
    return hash;
}

static bool fails(void)
{
    if (oom == NULL || !oom->armed || oom->failures == OOM_FAILURES_MAX)
        return false;
    /* ASan gives up when it cannot set a thread up. Only simulators run in one. */
    if (gettid() != getpid())
        return false;

    const uint64_t name = oom->by_number ? oom->turn++ : hash_of_stack();
    for (unsigned i = 0; i < oom->failures; i++)
        if (oom->failed[i] == name)
            return false;
    if (!atomic_exchange(&oom->armed, false))
        return false;
    oom->failed[oom->failures++] = name;
    errno = ENOMEM;
    return true;
}

/* NOLINTBEGIN(bugprone-macro-parentheses,readability-inconsistent-declaration-*): as glibc's. */
#define FALLIBLE(type, name, parameters, arguments)                                                \
    type name parameters                                                                           \
    {                                                                                              \
        static type(*next) parameters;                                                             \
                                                                                                   \
        if (next == NULL)                                                                          \
            *(void **)&next = dlsym(RTLD_NEXT, #name);                                             \
        return fails() ? NULL : next arguments;                                                    \
    }

/* The rest of libc allocates through these. */
FALLIBLE(void *, malloc, (size_t size), (size))
FALLIBLE(void *, calloc, (size_t count, size_t size), (count, size))
FALLIBLE(void *, realloc, (void *old, size_t size), (old, size))
FALLIBLE(void *, reallocarray, (void *old, size_t count, size_t size), (old, count, size))
FALLIBLE(char *, strdup, (const char *text), (text))
FALLIBLE(char *, strndup, (const char *text, size_t most), (text, most))
/* NOLINTEND(bugprone-macro-parentheses,readability-inconsistent-declaration-*) */
