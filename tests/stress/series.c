#include "tests/stress/series.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/error.h"
#include "tests/stress/invariants.h"

enum {
    WAIT_MS = 3000,
    OPEN_ATTEMPTS = 5, /* a busy machine can make a reader look silent */
};

struct series {
    struct sim_settings settings;
    struct sim *sim;
    struct nfcgw_reader *reader;
    struct trial trial;
    unsigned notices;
    struct nfcgw_error error;
};

static const char *draw_profile(const struct sim_model *model, struct rng *rng)
{
    size_t count = 0;

    while (model->profiles[count].name != NULL)
        count++;
    return model->profiles[rng_below(rng, count)].name;
}

static void restart_when_due(const struct nfcgw_notice *notice, void *context)
{
    struct series *series = context;

    if (notice->kind == NFCGW_NOTICE_PROGRESS && series->trial.disturbance == DISTURBANCE_RESTART &&
        ++series->notices == series->trial.disturbance_after)
        sim_restart(series->sim);
}

static enum nfcgw_status open_reader(struct series *series)
{
    char name[2 * NFCGW_NAME_MAX];

    snprintf(name, sizeof(name), "%s:%s", series->settings.driver, sim_device(series->sim));
    for (unsigned attempt = 0; series->reader == NULL && attempt < OPEN_ATTEMPTS; attempt++)
        nfcgw_open(&series->reader, name, NULL, &series->error);
    if (series->reader == NULL)
        return series->error.status;

    struct nfcgw_options *options = nfcgw_reader_options(series->reader);
    nfcgw_options_set_wait(options, WAIT_MS);
    nfcgw_options_set_notices(options, restart_when_due, series);
    nfcgw_options_set_password(options, series->trial.password_use, series->trial.password);
    nfcgw_options_choose(options, &series->trial.first.tag.uid, NFCGW_PAD_NONE);
    return NFCGW_OK;
}

static void arm(struct series *series)
{
    struct trial *trial = &series->trial;
    struct sim_tag *const replacements[DISTURBANCE_KINDS] = {
        [DISTURBANCE_NUDGE] = &trial->first.tag,
        [DISTURBANCE_SWAP] = &trial->second.tag,
    };

    series->notices = 0;
    sim_set_faults(series->sim, &trial->faults);
    if (trial->planned.request != 0)
        sim_plan_fault(series->sim, &trial->planned);
    if (trial->disturbance != DISTURBANCE_NONE && trial->disturbance != DISTURBANCE_RESTART)
        sim_lift_after(series->sim, &trial->first.tag, trial->disturbance_after, trial->answer_lost,
                       replacements[trial->disturbance]);
}

static enum nfcgw_status dump(struct series *series, struct nfcgw_image **image)
{
    struct trial *trial = &series->trial;
    struct nfcgw_tags tags;

    if (trial->faults_on_arrival)
        sim_set_faults(series->sim, &trial->faults);
    sim_place(series->sim, &trial->first.tag, NFCGW_PAD_CENTER);

    enum nfcgw_status status = nfcgw_tags(series->reader, &tags, &series->error);
    if (status == NFCGW_OK) {
        arm(series);
        status = nfcgw_dump(series->reader, &tags.tag[0], image, &series->error);
    }
    sim_set_faults(series->sim, &(struct sim_faults){0});
    sim_lift(series->sim, &trial->first.tag);
    sim_lift(series->sim, &trial->second.tag);
    return status;
}

static void count(struct totals *totals, const struct trial_tag *subject,
                  const struct nfcgw_image *image)
{
    if (image != NULL && nfcgw_image_complete(image))
        totals->whole++;
    else if (image != NULL && image_known_end(image) >= subject->open_end)
        totals->locked++;
    else
        totals->failed++;
}

static void report(const struct series *series, const char *violation, enum nfcgw_status status,
                   const struct nfcgw_image *image)
{
    char *json = image != NULL ? nfcgw_image_json(image) : NULL;

    fprintf(stderr, "%s %s: %s\n  %s\n", series->settings.driver, series->settings.profile,
            violation, status == NFCGW_OK ? "the dump succeeded" : series->error.message);
    trial_describe(&series->trial);
    if (json != NULL)
        fprintf(stderr, "  %s\n", json);
    free(json);
}

static bool run_trial(struct series *series, struct totals *totals)
{
    struct nfcgw_image *image = NULL;
    struct nfcgw_error violation;
    enum nfcgw_status status = open_reader(series);

    if (status == NFCGW_OK)
        status = dump(series, &image);
    count(totals, &series->trial.first, image);

    const bool passed = check_invariants(&series->trial, series->settings.driver, status, image,
                                         &violation) == NFCGW_OK;
    if (!passed)
        report(series, violation.message, status, image);
    nfcgw_image_free(image);

    /* As the gateway does with a reader that has failed. */
    if (status == NFCGW_ERR_SILENT || status == NFCGW_ERR_ABSENT || status == NFCGW_ERR_NO_TAG) {
        nfcgw_close(series->reader);
        series->reader = NULL;
    }
    return passed;
}

bool series_run(const struct sim_model *model, unsigned seed, struct totals *totals)
{
    struct rng rng = {seed};
    struct series series = {.settings = {model->driver, draw_profile(model, &rng)}};
    bool passed = sim_start(&series.sim, &series.settings, &series.error) == NFCGW_OK;

    if (!passed)
        fprintf(stderr, "%s\n", series.error.message);
    for (unsigned i = 0; passed && i < SERIES_LENGTH; i++) {
        alarm(HANG_SECONDS);
        trial_draw(&series.trial, &rng);
        passed = run_trial(&series, totals);
    }
    nfcgw_close(series.reader);
    sim_stop(series.sim);
    return passed;
}
