/*
 * sweep [DRIVER[:PROFILE] [JOB [FAULT [FRAME]]]]: injects each fault into each frame of each job
 * in turn, and requires the same outcome as without it. An empty argument stands for all.
 *
 * The cases mostly wait, so many run at once, each in its own process because libnfc is not
 * thread-safe.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/model.h"
#include "tests/sweep/jobs.h"

enum {
    PROCESSES_MAX = 100,
    HANG_SECONDS = 120,
    ATTEMPTS = 2, /* a busy machine can add a second late reply to the planned one */
};

static const struct fault {
    const char *name;
    enum sim_fault kind;
    unsigned delay_ms;
} faults[] = {
    {"drop", SIM_FAULT_DROP, 0},           {"corrupt", SIM_FAULT_CORRUPT, 0},
    {"late", SIM_FAULT_LATE, 0},           {"double", SIM_FAULT_DOUBLE, 0},
    {"double-20", SIM_FAULT_DOUBLE, 20},   {"delay-350", SIM_FAULT_DELAY, 350},
    {"delay-1500", SIM_FAULT_DELAY, 1500},
};

struct sweep {
    const char *only_job, *only_fault, *only_frame;
    struct sim_settings settings;
    const struct job *job;
    struct outcome undisturbed;
    unsigned running, cases, failed;
};

static bool is_chosen(const char *choice, const char *name)
{
    return choice[0] == '\0' || strcmp(choice, name) == 0;
}

static bool run_case(const struct sweep *sweep, const struct fault *fault, unsigned frame)
{
    const struct sim_planned_fault planned = {fault->kind, .skip_frames = frame - 1,
                                              .delay = MILLISECONDS(fault->delay_ms)};
    const char *flaw = NULL;
    struct outcome got;

    for (unsigned attempt = 0; attempt < ATTEMPTS; attempt++) {
        job_run(sweep->job, &sweep->settings, &planned, &got);
        flaw = job_compare(sweep->job, sweep->settings.driver, &sweep->undisturbed, &got);
        if (flaw == NULL)
            return true;
    }
    fprintf(stderr, "make sweep CASE='%s:%s %s %s %u': %s: %s\n", sweep->settings.driver,
            sweep->settings.profile, sweep->job->name, fault->name, frame, flaw,
            got.status == NFCGW_OK ? "no error" : got.error.message);
    return false;
}

static void reap(struct sweep *sweep)
{
    int status = 0;

    wait(&status);
    if (WIFSIGNALED(status))
        fprintf(stderr, "a case ended with: %s\n", strsignal(WTERMSIG(status)));
    sweep->running--;
    sweep->failed += status != 0;
}

static void launch(struct sweep *sweep, const struct fault *fault, unsigned frame)
{
    if (sweep->running == PROCESSES_MAX)
        reap(sweep);

    const pid_t pid = fork();
    if (pid < 0) {
        perror("fork");
        exit(EXIT_FAILURE);
    }
    if (pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        alarm(HANG_SECONDS);
        /* Skips the leak check, which costs more than the case. */
        _exit(run_case(sweep, fault, frame) ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    sweep->running++;
    sweep->cases++;
}

/* A job that the reader does not support must fail in the same way with a fault. */
static bool is_acceptable_outcome(enum nfcgw_status status)
{
    return status == NFCGW_OK || status == NFCGW_ERR_PASSWORD || status == NFCGW_ERR_GUARDED ||
           status == NFCGW_ERR_NO_TAG;
}

static void sweep_job(struct sweep *sweep)
{
    const struct outcome *undisturbed = &sweep->undisturbed;
    const unsigned long only_frame = strtoul(sweep->only_frame, NULL, 0);

    job_run(sweep->job, &sweep->settings, NULL, &sweep->undisturbed);
    if (!is_acceptable_outcome(undisturbed->status) ||
        (sweep->job == jobs && undisturbed->status != NFCGW_OK)) {
        fprintf(stderr, "%s:%s %s fails without a fault: %s\n", sweep->settings.driver,
                sweep->settings.profile, sweep->job->name, undisturbed->error.message);
        sweep->failed++;
        return;
    }

    /* Opening is the same for every job. */
    const unsigned first = sweep->job == jobs ? 1 : undisturbed->frames_to_open + 1;
    for (unsigned frame = first; frame <= undisturbed->frames; frame++)
        for (const struct fault *fault = faults; fault < faults + COUNT_OF(faults); fault++)
            if (is_chosen(sweep->only_fault, fault->name) &&
                (only_frame == 0 || only_frame == frame))
                launch(sweep, fault, frame);
}

static void sweep_reader(struct sweep *sweep, const char *driver, const char *profile)
{
    sweep->settings = (struct sim_settings){driver, .profile = profile};
    for (sweep->job = jobs; sweep->job->name != NULL; sweep->job++)
        if (is_chosen(sweep->only_job, sweep->job->name))
            sweep_job(sweep);
}

int main(int argc, char **argv)
{
    static struct sweep sweep;
    const char *words[] = {"", "", "", ""};
    char *profile = argc > 1 ? strchr(argv[1], ':') : NULL;

    if (profile != NULL)
        *profile++ = '\0';
    for (int i = 1; i < argc && i <= (int)COUNT_OF(words); i++)
        words[i - 1] = argv[i];
    sweep.only_job = words[1];
    sweep.only_fault = words[2];
    sweep.only_frame = words[3];

    for (const struct sim_model *const *model = sim_models; *model != NULL; model++) {
        const char *driver = (*model)->driver;

        if (!is_chosen(words[0], driver))
            continue;
        sweep_reader(&sweep, driver, profile != NULL ? profile : (*model)->profiles[0].name);
        /* The first SL500 profile cannot send a password. */
        if (profile == NULL && strcmp(driver, "sl500") == 0)
            sweep_reader(&sweep, driver, "F");
        /* The first PC/SC profile has no transparent session. */
        if (profile == NULL && strcmp(driver, "pcsc") == 0)
            sweep_reader(&sweep, driver, "ACR1552U");
    }
    while (sweep.running > 0)
        reap(&sweep);
    printf("%u cases with one faulty frame, %u failed\n", sweep.cases, sweep.failed);
    return sweep.cases > 0 && sweep.failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
