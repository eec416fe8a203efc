/* Many readers, many taps and many failures: is the stream right, and does anything leak? */
#include <stdio.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "tests/bench/gateway/parts.h"
#include "tests/bench/gateway/tapper.h"

enum {
    WARM_UP_ONE_IN = 10,
    LAST_EVENTS_MS = 2000,
    /* Allow growth by a few pages: the heap and the stack may still reach a new maximum. */
    PROCESS_GROWTH_KIB = 32,
    TOTAL_GROWTH_PERCENT = 5,
};

struct soak {
    struct site site;
    struct tapper *tappers;
    struct tally tally;
};

struct snapshot {
    struct footprint total;
    struct footprint *each;
};

static struct tapper *next_to_act(const struct soak *soak)
{
    struct tapper *next = soak->tappers;

    for (size_t i = 1; i < soak->site.count; i++)
        if (soak->tappers[i].due < next->due)
            next = &soak->tappers[i];
    return next;
}

static bool hear(struct soak *soak, nfcgw_time until)
{
    cJSON *event = site_event(&soak->site, until);

    if (event == NULL)
        return false;
    tapper_handle_event(&soak->tappers[site_reader_of(&soak->site, event)], event);
    cJSON_Delete(event);
    return true;
}

/* Ends with every reader up and empty. */
static struct snapshot play(struct soak *soak, size_t taps)
{
    const size_t readers = soak->site.count;

    for (size_t i = 0; i < readers; i++)
        tapper_assign(&soak->tappers[i], (taps + i) / readers);
    for (struct tapper *next = NULL; (next = next_to_act(soak))->due != NEVER;)
        if (!hear(soak, next->due))
            tapper_step(next);

    const nfcgw_time end = nfcgw_now() + MILLISECONDS(LAST_EVENTS_MS);
    while (hear(soak, end))
        continue;
    return (struct snapshot){site_total(&soak->site), site_footprints(&soak->site)};
}

static void report_count(struct table *table, const char *name, unsigned count)
{
    table_row(table, (struct figure){.value = count}, "%s", name);
}

static void report_tally(struct table *table, const struct tally *tally)
{
    report_count(table, "taps", tally->taps);
    report_count(table, "  of the same tag as the tap before", tally->same_tag);
    report_count(table, "  of a locked toy that the library named", tally->from_library);
    report_count(table, "  with only a UID, since the read was cut off", tally->unread);
    report_count(table, "readers unplugged", tally->unplugs);
    report_count(table, "workers killed", tally->kills);
    report_count(table, "  of both, with a tag on the reader", tally->with_tag);
    table_row(table, (struct figure){.value = tally->unprovoked, .bound = BOUND_EXACTLY},
              "readers down for no reason");
}

static void report_flaws(struct table *table, const struct soak *soak)
{
    unsigned defects[DEFECT_COUNT] = {0};
    unsigned noticed = 0;

    for (size_t i = 0; i < soak->site.count; i++) {
        const struct kind *kind = soak->site.sim_readers[i].kind;
        char name[NFCGW_NAME_MAX];

        snprintf(name, sizeof(name), "r%zu (%s %s)", i, kind->driver, kind->profile);
        tap_log_check(&soak->tappers[i].tap_log, name, defects);
    }
    for (enum defect defect = 0; defect < DEFECT_COUNT; defect++) {
        table_row(table, (struct figure){.value = defects[defect], .bound = BOUND_EXACTLY}, "%s",
                  defect_names[defect]);
        noticed += tap_log_detects(&soak->tappers[0].tap_log, defect);
    }
    table_row(table, (struct figure){noticed, BOUND_EXACTLY, DEFECT_COUNT, NULL},
              "of these, noticed when planted in a copy of the events");
}

static struct figure growth(long kib)
{
    return (struct figure){(double)kib, BOUND_UNDER, PROCESS_GROWTH_KIB, "KiB"};
}

static void report_workers(struct table *table, const struct snapshot *first,
                           const struct snapshot *last, size_t workers)
{
    unsigned survivors = 0;
    long most = 0;

    for (size_t i = 1; i <= workers; i++) {
        for (size_t j = 1; j <= workers; j++) {
            if (first->each[i].pid != last->each[j].pid)
                continue;
            survivors++;
            most = MAX(most, last->each[j].anonymous_kib - first->each[i].anonymous_kib);
        }
    }
    table_row(table, (struct figure){survivors, BOUND_AT_LEAST, 1, NULL},
              "workers that lived throughout");
    table_row(table, growth(most), "heap and stack: most growth in one of them");
}

static void report_growth(struct table *table, const struct snapshot *first,
                          const struct snapshot *last)
{
    const double pss = (double)first->total.pss_kib;
    const double pss_limit = pss * (100 + TOTAL_GROWTH_PERCENT) / 100;
    const double descriptors = (double)first->total.descriptors;

    table_row(table, growth(last->each->anonymous_kib - first->each->anonymous_kib),
              "heap and stack: growth in the supervisor");
    table_row(table, (struct figure){pss, .unit = "KiB"}, "PSS of all, before");
    table_row(table, (struct figure){(double)last->total.pss_kib, BOUND_UNDER, pss_limit, "KiB"},
              "PSS of all, after");
    table_row(table,
              (struct figure){(double)last->total.descriptors, BOUND_EXACTLY, descriptors, NULL},
              "descriptors of all, after against before");
}

void measure_soak(struct table *table, const struct settings *settings)
{
    const uint32_t warm_up = settings->taps / WARM_UP_ONE_IN;
    struct soak soak = {.tappers = allocate(settings->readers, sizeof(*soak.tappers))};
    uint64_t random = settings->seed;

    table_heading("%u readers, seed %u", settings->readers, settings->seed);
    site_open(&soak.site, settings->program, settings->readers, kinds, KIND_COUNT);
    for (size_t i = 0; i < settings->readers; i++)
        soak.tappers[i] =
            (struct tapper){&soak.site, &soak.site.sim_readers[i], &soak.tally,
                            random_between(&random, 0, INT32_MAX),
                            .never_killed = i < MIN(KIND_COUNT, settings->readers / 2)};
    const struct snapshot first = play(&soak, warm_up);
    const struct snapshot last = play(&soak, settings->taps - warm_up);

    report_tally(table, &soak.tally);
    report_flaws(table, &soak);
    table_heading("From tap %u to tap %u", warm_up, settings->taps);
    report_workers(table, &first, &last, settings->readers);
    report_growth(table, &first, &last);

    site_close(&soak.site);
    for (size_t i = 0; i < settings->readers; i++) {
        free(soak.tappers[i].tap_log.taps);
        free(soak.tappers[i].tap_log.seen_events);
    }
    free(soak.tappers);
    free(first.each);
    free(last.each);
}
