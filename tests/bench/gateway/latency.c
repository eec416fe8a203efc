/* Latency, from the reader's last byte about a tag to the event's line of output. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "tests/bench/gateway/parts.h"
#include "tests/bench/gateway/site.h"
#include "tests/bench/gateway/tags.h"

enum {
    TARGET_MS = 5,
    LIBRARY_WRITE_MS = 20, /* time for the worker to write to the tag library */
};

static nfcgw_time time_one_tap(struct site *site, uint32_t serial)
{
    static const enum tag_sort sorts[] = {SORT_CHARACTER, SORT_VEHICLE, SORT_NDEF};
    const struct sim_reader *sim_reader = site->sim_readers;
    struct sim_tag tag;
    const struct sample_tag sample_tag =
        sample_tag_make(&tag, sorts[serial % COUNT_OF(sorts)], serial);
    const nfcgw_time placed_at = nfcgw_now();

    sim_reader_place(sim_reader, &tag, NFCGW_PAD_CENTER);
    cJSON *event = site_await(site, "tag");
    /* Use the last reply about the tag: the very last byte may belong to the next poll. */
    const nfcgw_time answered_at = sim_counters(sim_reader->sim).tag_answered;
    const nfcgw_time printed_at = site->gateway.read_at;

    if (strcmp(label_of_event(event).text, sample_tag.label.text) != 0)
        give_up("%s did not read %s", sim_reader->kind->driver, sample_tag.label.text);
    if (answered_at < placed_at || answered_at > printed_at)
        give_up("%s was not last asked about the tag before its event", sim_reader->kind->driver);
    cJSON_Delete(event);
    sleep_until(printed_at + MILLISECONDS(LIBRARY_WRITE_MS));
    sim_lift(sim_reader->sim, &tag);
    return printed_at - answered_at;
}

void measure_latency(struct table *table, const struct settings *settings)
{
    const uint32_t count = settings->latency_taps;
    nfcgw_time *samples = allocate(count, sizeof(*samples));

    table_heading("Added latency with one reader, %u taps each", count);
    for (const struct kind *kind = kinds; kind < kinds + DRIVER_COUNT; kind++) {
        struct site site;

        site_open(&site, settings->program, 1, kind, 1);
        for (uint32_t i = 0; i < count; i++)
            samples[i] = time_one_tap(&site, i);
        site_close(&site);
        table_row(table, (struct figure){in_ms(percentile(samples, count, 50)), .unit = "ms"},
                  "%s, median", kind->driver);
        table_row(
            table,
            (struct figure){in_ms(percentile(samples, count, 95)), BOUND_UNDER, TARGET_MS, "ms"},
            "%s, p95", kind->driver);
    }
    free(samples);
}
