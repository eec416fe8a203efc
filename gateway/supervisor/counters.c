#include "gateway/supervisor/counters.h"

#include "base/clock.h"
#include "base/json.h"
#include "gateway/supervisor/supervised_reader.h"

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

const struct reader_counters *gateway_reader_counters(const struct gateway *gateway, size_t index)
{
    return &gateway->readers[index]->counters;
}

nfcgw_time gateway_uptime(const struct gateway *gateway)
{
    return nfcgw_now() - gateway->started_at;
}

static double in_seconds(nfcgw_time time)
{
    return (double)time / (double)SECONDS(1);
}

static cJSON *report_read_times(const struct reader_counters *counters)
{
    cJSON *object = cJSON_CreateObject();
    cJSON *buckets = cJSON_CreateArray();

    for (size_t i = 0; i < READ_TIME_BUCKETS; i++) {
        cJSON *bucket = cJSON_CreateObject();

        json_add_number(&bucket, "le", in_seconds(MILLISECONDS(read_time_bounds_ms[i])));
        json_add_number(&bucket, "count", (double)counters->read_time_buckets[i]);
        json_add(&buckets, NULL, bucket);
    }
    json_add_number(&object, "count", (double)counters->taps);
    json_add_number(&object, "sum", in_seconds(counters->read_time_sum));
    json_add(&object, "buckets", buckets);
    return object;
}

cJSON *gateway_status(const struct gateway *gateway)
{
    cJSON *object = cJSON_CreateObject();
    cJSON *readers = cJSON_CreateArray();

    for (size_t i = 0; i < gateway->reader_count; i++) {
        const struct reader_counters *counters = gateway_reader_counters(gateway, i);
        cJSON *reader = jobs_report_reader(gateway->readers[i]);

        json_add_number(&reader, "taps", (double)counters->taps);
        json_add_number(&reader, "read_errors", (double)counters->read_errors);
        json_add_number(&reader, "downs", (double)counters->downs);
        json_add(&reader, "read_seconds", report_read_times(counters));
        json_add(&readers, NULL, reader);
    }
    json_add_text(&object, "version", nfcgw_version());
    json_add_text(&object, "gateway", gateway->identity.id);
    json_add_text(&object, "run", gateway->identity.run);
    json_add_number(&object, "seq", (double)gateway->seq);
    json_add_number(&object, "uptime", in_seconds(gateway_uptime(gateway)));
    json_add(&object, "readers", readers);
    return object;
}
