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
    /* Without SA_RESTART, so that a blocked standard stream lets go. */
    const struct sigaction action = {.sa_handler = signals_cancel};

    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction inherited;

        /* What nohup or the shell has switched off stays off. */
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
