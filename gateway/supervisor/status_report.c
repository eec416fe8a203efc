/* The results of the socket's methods `readers` and `status`. */
#include "base/clock.h"
#include "base/json.h"
#include "gateway/ipc/status.h"
#include "gateway/supervisor/supervised_reader.h"
#include "tag/report.h"

/* A tag that is still being read is left out, or a subscriber would get it twice. */
static cJSON *report_tags(const struct presence *presence)
{
    cJSON *tags = cJSON_CreateArray();

    for (size_t i = 0; i < presence->count; i++)
        if (presence->tags[i].announced)
            json_add(&tags, NULL, report_uid(&presence->tags[i].tag));
    return tags;
}

cJSON *supervised_reader_report(const struct supervised_reader *reader)
{
    static const char *const states[] = {
        [READER_STARTING] = "starting", [READER_UP] = "up", [READER_DOWN] = "down"};
    const struct config_reader *settings = reader->config.settings;
    const char *device = json_text(reader->details, "device");
    cJSON *object = cJSON_CreateObject();

    if (device == NULL && settings->device[0] != '\0')
        device = settings->device;
    json_add_text(&object, "name", settings->name);
    json_add_text(&object, "driver", settings->driver->name);
    json_add_text(&object, "device", device);
    json_add_text(&object, "model", json_text(reader->details, "model"));
    if (cJSON_HasObjectItem(reader->details, "simulated"))
        json_add_bool(&object, "simulated", true);
    json_add_text(&object, "state", states[reader->state]);
    if (reader->state == READER_UP)
        json_add(&object, "tags", report_tags(&reader->config.announced));
    if (reader->state == READER_DOWN) {
        failure_add_down(&object, &reader->cause);
    }
    return object;
}

cJSON *gateway_report_readers(const struct gateway *gateway, bool allow_writes)
{
    cJSON *readers = cJSON_CreateArray();

    for (size_t i = 0; i < gateway->reader_count; i++) {
        cJSON *reader = supervised_reader_report(gateway->readers[i]);

        json_add_text(&reader, "library", gateway_library(gateway));
        json_add_bool(&reader, "allow_writes", allow_writes);
        json_add(&readers, NULL, reader);
    }
    return readers;
}

static cJSON *report_read_times(const struct reader_counters *counters)
{
    cJSON *object = cJSON_CreateObject();
    cJSON *buckets = cJSON_CreateArray();

    for (size_t i = 0; i < READ_TIME_BUCKETS; i++) {
        cJSON *bucket = cJSON_CreateObject();

        json_add_number(&bucket, "le", IN_SECONDS(MILLISECONDS(read_time_bounds_ms[i])));
        json_add_number(&bucket, "count", (double)counters->read_time_buckets[i]);
        json_add(&buckets, NULL, bucket);
    }
    json_add_number(&object, "count", (double)counters->taps);
    json_add_number(&object, "sum", IN_SECONDS(counters->read_time_sum));
    json_add(&object, "buckets", buckets);
    return object;
}

cJSON *gateway_status(const struct gateway *gateway)
{
    cJSON *object = cJSON_CreateObject();
    cJSON *readers = cJSON_CreateArray();

    for (size_t i = 0; i < gateway->reader_count; i++) {
        const struct reader_counters *counters = &gateway->readers[i]->counters;
        cJSON *reader = supervised_reader_report(gateway->readers[i]);

        json_add_number(&reader, "taps", (double)counters->taps);
        json_add_number(&reader, "read_errors", (double)counters->read_errors);
        json_add_number(&reader, "downs", (double)counters->downs);
        json_add(&reader, "read_seconds", report_read_times(counters));
        json_add(&readers, NULL, reader);
    }
    json_add_text(&object, "version", nfcgw_version());
    json_add_text(&object, "gateway", gateway->id);
    json_add_text(&object, "run", gateway->run);
    json_add_number(&object, "seq", (double)gateway->seq);
    json_add_number(&object, "uptime", IN_SECONDS(gateway_uptime(gateway)));
    json_add(&object, "readers", readers);
    return object;
}
