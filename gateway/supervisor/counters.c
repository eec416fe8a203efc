#include "gateway/supervisor/counters.h"

#include "base/clock.h"
#include "base/json.h"

const uint32_t read_time_bounds_ms[READ_TIME_BUCKETS] = {5,   10,  25,   50,   100,
                                                         250, 500, 1000, 2500, 5000};

void counters_add(struct reader_counters *counters, const struct gateway_event *event,
                  nfcgw_time now)
{
    const nfcgw_time read_time = now - event->seen_at;

    if (event->kind == EVENT_READER_UP)
        counters->down = false;
    if (event->kind == EVENT_READER_DOWN) {
        counters->downs += !counters->down;
        counters->down = true;
    }
    if (event->kind != EVENT_TAG)
        return;
    counters->taps++;
    counters->read_errors += json_text(event->object, "error") != NULL;
    counters->read_time_sum += read_time;
    for (size_t i = 0; i < READ_TIME_BUCKETS; i++)
        counters->read_time_buckets[i] += read_time <= MILLISECONDS(read_time_bounds_ms[i]);
}
