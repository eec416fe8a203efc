#include "cli/signals.h"

#include "base/bytes.h"

static volatile sig_atomic_t caught;

void signals_cancel(int number)
{
    if (caught == 0)
        caught = number;
}

void signals_catch(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    /* No SA_RESTART, so that a blocked read or write on a standard stream returns EINTR. */
    const struct sigaction action = {.sa_handler = signals_cancel};

    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction inherited;

        /* A signal that nohup or the shell has set to be ignored stays ignored. */
        if (sigaction(numbers[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
}

const volatile sig_atomic_t *signals_cancel_flag(void)
{
    return &caught;
}

void signals_resume(void)
{
    if (caught != 0) {
        signal(caught, SIG_DFL);
        raise(caught);
    }
}
