/*
 * stress DUMPS SEED [DRIVER]: that many dumps on each driver, of random tags and with random
 * faults.
 *
 * A damaged frame has one wrong byte, which every protocol's checksum can detect; two could cancel
 * out in the XOR of the SL500 or the sum of the toy pad. Lost replies cost time but no CPU, so many
 * series run at once, each in its own process because libnfc is not thread-safe.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/bytes.h"
#include "tests/stress/series.h"

enum {
    PROCESSES_MAX = 200,
    DRIVERS_MAX = 16,
    FAILED_PERCENT_MAX = 35, /* one dump in six has its tag lifted or swapped */
    DUMPS_TO_JUDGE = 500,
    EXIT_USAGE = 2,
};

struct job {
    pid_t pid; /* 0 when free */
    const struct sim_model *model;
    unsigned seed;
};

struct stress {
    struct job jobs[PROCESSES_MAX];
    size_t running;
    unsigned broken;
};

static void reap(struct stress *stress)
{
    int status = 0;
    const pid_t pid = wait(&status);

    for (struct job *job = stress->jobs; job < stress->jobs + PROCESSES_MAX; job++) {
        if (job->pid != pid)
            continue;
        job->pid = 0;
        stress->running--;
        if (status == 0)
            return;
        stress->broken++;
        fprintf(stderr, "%s; to repeat it: make stress DUMPS=%d SEED=%u DRIVER=%s\n",
                WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "Failed", SERIES_LENGTH,
                job->seed, job->model->driver);
        fflush(stderr);
    }
}

static void launch(struct stress *stress, const struct sim_model *model, unsigned seed,
                   struct totals *totals)
{
    struct job *job = stress->jobs;

    while (stress->running == PROCESSES_MAX)
        reap(stress);
    while (job->pid != 0)
        job++;
    *job = (struct job){fork(), model, seed};
    if (job->pid < 0) {
        perror("fork");
        exit(EXIT_FAILURE);
    }
    if (job->pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        exit(series_run(model, seed, totals) ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    stress->running++;
}

/* Also limits the share of failed dumps: a driver that always failed would break no invariant. */
static bool print_totals(const char *driver, const struct totals *totals)
{
    const unsigned dumps = totals->whole + totals->locked + totals->failed;
    const bool acceptable =
        dumps < DUMPS_TO_JUDGE || totals->failed * 100 <= dumps * FAILED_PERCENT_MAX;

    if (dumps > 0)
        printf("%-7s %u dumps: %u whole, %u as far as the tag is open, %u given up%s\n", driver,
               dumps, totals->whole, totals->locked, totals->failed,
               acceptable ? "" : ", too many");
    return acceptable;
}

int main(int argc, char **argv)
{
    static struct stress stress;
    struct totals *totals = mmap(NULL, DRIVERS_MAX * sizeof(*totals), PROT_READ | PROT_WRITE,
                                 MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    if (argc < 3 || totals == MAP_FAILED) {
        fputs("usage: stress DUMPS SEED [DRIVER]\n", stderr);
        return EXIT_USAGE;
    }
    /* Keeps the lines of one report together. */
    setvbuf(stderr, NULL, _IOFBF, BUFSIZ);

    const unsigned long dumps = strtoul(argv[1], NULL, 0);
    unsigned seed = (unsigned)strtoul(argv[2], NULL, 0);
    for (unsigned long done = 0; done < dumps; done += SERIES_LENGTH, seed++)
        for (size_t i = 0; sim_models[i] != NULL; i++)
            if (argc == 3 || strcmp(argv[3], sim_models[i]->driver) == 0)
                launch(&stress, sim_models[i], seed, &totals[i]);

    bool passed = stress.running > 0;
    while (stress.running > 0)
        reap(&stress);
    for (size_t i = 0; sim_models[i] != NULL; i++)
        passed &= print_totals(sim_models[i]->driver, &totals[i]);
    printf("%u series broke a rule\n", stress.broken);
    return passed && stress.broken == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
