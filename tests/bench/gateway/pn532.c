/* The time from putting a tag on a PN532 to its event, at random phases of the driver's timers. */
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "tests/bench/gateway/parts.h"
#include "tests/bench/gateway/site.h"
#include "tests/bench/gateway/tags.h"

#define TARGET_RATIO 1.5

enum {
    PAUSE_MS_MAX = 500, /* the driver restarts the chip's search this often */
};

static nfcgw_time time_one_tap(struct site *site, uint32_t serial)
{
    struct sim_tag tag;
    const struct sample_tag sample_tag = sample_tag_make(&tag, SORT_CHARACTER, serial);
    const nfcgw_time placed_at = nfcgw_now();

    sim_reader_place(site->sim_readers, &tag, NFCGW_PAD_CENTER);
    cJSON *event = site_await(site, "tag");
    const nfcgw_time printed_at = site->gateway.read_at;

    if (strcmp(label_of_event(event).text, sample_tag.label.text) != 0)
        give_up("the PN532 did not read %s", sample_tag.label.text);
    cJSON_Delete(event);
    sim_lift(site->sim_readers->sim, &tag);
    cJSON_Delete(site_await(site, "tag-gone"));
    return printed_at - placed_at;
}

void measure_pn532(struct table *table, const struct settings *settings)
{
    static const struct kind pn532 = {"libnfc", "PN532", true};
    const uint32_t count = settings->pn532_taps;
    nfcgw_time *samples = allocate(count, sizeof(*samples));
    uint64_t random = settings->seed;
    struct site site;

    table_heading("Tag put down to event on a PN532, %u taps", count);
    site_open(&site, settings->program, 1, &pn532, 1);
    for (uint32_t i = 0; i < count; i++) {
        sleep_until(nfcgw_now() + random_between(&random, 0, (uint32_t)MILLISECONDS(PAUSE_MS_MAX)));
        samples[i] = time_one_tap(&site, i);
    }
    site_close(&site);

    const double p80 = in_ms(percentile(samples, count, 80));
    const double quickest = in_ms(samples[0]);
    table_row(table, (struct figure){quickest, .unit = "ms"}, "quickest");
    table_row(table, (struct figure){p80, .unit = "ms"}, "p80");
    table_row(table, (struct figure){p80 / quickest, BOUND_AT_MOST, TARGET_RATIO, "times"},
              "p80 over the quickest");
    free(samples);
}
