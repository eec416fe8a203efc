#include "tests/support/oom.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define SHARED_FILE "shortage"

struct shortage *shortage_new(void)
{
    const int fd = open(scratch_path(SHARED_FILE).text, O_RDWR | O_CREAT | O_TRUNC, 0600);

    CHECK(fd >= 0 && ftruncate(fd, sizeof(struct shortage)) == 0);
    struct shortage *shortage =
        mmap(NULL, sizeof(*shortage), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    CHECK(shortage != MAP_FAILED);
    close(fd);
    shortage->by_number = getenv("EVERY_ALLOCATION") != NULL;
    return shortage;
}

struct run *shortage_start(const char *const *arguments)
{
    return run_start(&(struct launch){
        .arguments = arguments,
        .environment = WORDS(text_printf("SHORTAGE=%s", scratch_path(SHARED_FILE).text)),
        .shortage = true,
    });
}

void shortage_arm(struct shortage *shortage)
{
    check_context("failure %u", shortage->failures + 1);
    shortage->turn = 0;
    shortage->armed = true;
}

bool shortage_struck(struct shortage *shortage)
{
    const bool struck = !atomic_exchange(&shortage->armed, false);

    CHECK(struck || (shortage->failures > 0 && shortage->failures < SHORTAGE_FAILURES_MAX));
    return struck;
}

bool blames_memory(const char *text)
{
    /* EAGAIN is how pthread_create says it. */
    return strstr(text, "out of memory") != NULL || strstr(text, strerror(ENOMEM)) != NULL ||
           strstr(text, strerror(EAGAIN)) != NULL;
}
