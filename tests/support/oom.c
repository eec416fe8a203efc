#include "tests/support/oom.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define SHARED_FILE "oom-state"

struct oom *oom_new(void)
{
    const int fd = open(scratch_path(SHARED_FILE).text, O_RDWR | O_CREAT | O_TRUNC, 0600);

    CHECK(fd >= 0 && ftruncate(fd, sizeof(struct oom)) == 0);
    struct oom *oom = mmap(NULL, sizeof(*oom), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    CHECK(oom != MAP_FAILED);
    close(fd);
    oom->by_number = getenv("EVERY_ALLOCATION") != NULL;
    return oom;
}

struct run *oom_start(const char *const *arguments)
{
    return run_start(&(struct launch){
        .arguments = arguments,
        .environment = WORDS(text_printf("OOM_STATE=%s", scratch_path(SHARED_FILE).text)),
        .oom = true,
    });
}

void oom_arm(struct oom *oom)
{
    check_context("failure %u", oom->failures + 1);
    oom->turn = 0;
    oom->armed = true;
}

bool oom_disarm(struct oom *oom)
{
    const bool failed = !atomic_exchange(&oom->armed, false);

    CHECK(failed || (oom->failures > 0 && oom->failures < OOM_FAILURES_MAX));
    return failed;
}

bool reports_oom(const char *text)
{
    /* EAGAIN is how pthread_create says it. */
    return strstr(text, "out of memory") != NULL || strstr(text, strerror(ENOMEM)) != NULL ||
           strstr(text, strerror(EAGAIN)) != NULL;
}
