/* What readers cost while nothing happens. */
#include "base/clock.h"
#include "tests/bench/gateway/parts.h"
#include "tests/bench/gateway/site.h"
#include "tests/bench/gateway/tags.h"

enum {
    SETTLE_SECONDS = 1,
    CPU_TARGET_PERCENT = 1,
    PSS_TARGET_KIB = 1024,
    FURTHER_READERS = 4,
};

/* Lays a toy on every reader. */
static void load(struct site *site, struct sim_tag *tags)
{
    for (uint32_t i = 0; i < site->count; i++) {
        sample_tag_make(&tags[i], SORT_CHARACTER, i);
        sim_reader_place(&site->sim_readers[i], &tags[i], NFCGW_PAD_CENTER);
    }
    for (size_t i = 0; i < site->count; i++)
        cJSON_Delete(site_await(site, "tag"));
}

static void await_quiet(struct site *site, nfcgw_time until)
{
    if (site_event(site, until) != NULL)
        give_up("an idle gateway printed an event");
}

static struct figure cpu_share(struct site *site, uint32_t seconds)
{
    /* The worker writes to the tag library after it has sent the event. */
    await_quiet(site, nfcgw_now() + SECONDS(SETTLE_SECONDS));

    const nfcgw_time start = nfcgw_now();
    const nfcgw_time before = site_total(site).cpu;

    await_quiet(site, start + SECONDS(seconds));
    const nfcgw_time used = site_total(site).cpu - before;
    return (struct figure){100.0 * (double)used / (double)(nfcgw_now() - start), BOUND_UNDER,
                           CPU_TARGET_PERCENT, "%"};
}

/* Measure after each reader has read a tag, since a worker is smaller before its first read. */
static long pss_with(const char *program, const struct kind *kind, size_t readers)
{
    struct sim_tag tags[1 + FURTHER_READERS];
    struct site site;

    site_open(&site, program, readers, kind, 1);
    load(&site, tags);
    const long pss = site_total(&site).pss_kib;
    site_close(&site);
    return pss;
}

void measure_idle(struct table *table, const struct settings *settings)
{
    struct sim_tag tags[DRIVER_COUNT];
    struct site site;

    table_heading("Idle, supervisor and workers together");
    site_open(&site, settings->program, DRIVER_COUNT, kinds, DRIVER_COUNT);
    table_row(table, cpu_share(&site, settings->idle_seconds), "CPU, four empty readers");
    load(&site, tags);
    table_row(table, cpu_share(&site, settings->idle_seconds), "CPU, a tag resting on each");
    site_close(&site);

    for (const struct kind *kind = kinds; kind < kinds + DRIVER_COUNT; kind++) {
        /* A real toy pad is on USB, whose cost a pty does not represent. */
        if (kind_is_toy_pad(kind))
            continue;

        const long more = pss_with(settings->program, kind, 1 + FURTHER_READERS) -
                          pss_with(settings->program, kind, 1);
        table_row(
            table,
            (struct figure){(double)more / FURTHER_READERS, BOUND_UNDER, PSS_TARGET_KIB, "KiB"},
            "PSS of each further %s", kind->driver);
    }
}
