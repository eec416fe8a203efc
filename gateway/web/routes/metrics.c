/* /metrics, in the text format of Prometheus. */
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "gateway/supervisor/counters.h"
#include "gateway/web/routes/routes.h"

static void print_family(FILE *out, const char *name, const char *type, const char *help)
{
    fprintf(out, "# HELP nfcgw_%s %s\n# TYPE nfcgw_%s %s\n", name, help, name, type);
}

static void print_single(FILE *out, const char *name, const char *type, const char *help,
                         double value)
{
    print_family(out, name, type, help);
    fprintf(out, "nfcgw_%s %.15g\n", name, value);
}

/* `bound` is the upper bound of a histogram's bucket, or NULL. */
static void print_sample(FILE *out, const char *name, const char *reader, const char *bound,
                         double value)
{
    char label[4 * READER_NAME_MAX];

    text_repair(label, sizeof(label), (const uint8_t *)reader, strlen(reader));
    fprintf(out, "nfcgw_%s{reader=\"", name);
    for (const char *next = label; *next != '\0'; next++) {
        if (strchr("\"\\\n", *next) != NULL)
            fputc('\\', out);
        fputc(*next == '\n' ? 'n' : *next, out);
    }
    if (bound != NULL)
        fprintf(out, "\",le=\"%s", bound);
    fprintf(out, "\"} %.15g\n", value);
}

static void print_histogram(FILE *out, const char *reader, const struct reader_counters *counters)
{
    for (size_t i = 0; i < READ_TIME_BUCKETS; i++) {
        char bound[16];

        snprintf(bound, sizeof(bound), "%g", IN_SECONDS(MILLISECONDS(read_time_bounds_ms[i])));
        print_sample(out, "read_seconds_bucket", reader, bound,
                     (double)counters->read_time_buckets[i]);
    }
    print_sample(out, "read_seconds_bucket", reader, "+Inf", (double)counters->taps);
    print_sample(out, "read_seconds_sum", reader, NULL, IN_SECONDS(counters->read_time_sum));
    print_sample(out, "read_seconds_count", reader, NULL, (double)counters->taps);
}

static void print_readers(FILE *out, const struct gateway *gateway)
{
    static const struct {
        const char *name, *type, *help;
    } families[] = {
        {"reader_up", "gauge", "Whether the reader is up."},
        {"taps_total", "counter", "Tags that came to the reader."},
        {"read_errors_total", "counter", "Taps whose tag was not read in full, or was locked."},
        {"reader_downs_total", "counter", "Outages of the reader."},
    };
    const size_t count = gateway_reader_count(gateway);

    for (size_t family = 0; family < COUNT_OF(families); family++) {
        print_family(out, families[family].name, families[family].type, families[family].help);
        for (size_t i = 0; i < count; i++) {
            const struct gateway_reader reader = gateway_reader_at(gateway, i);
            const struct reader_counters *counters = reader.counters;
            const uint64_t values[COUNT_OF(families)] = {reader.state == READER_UP, counters->taps,
                                                         counters->read_errors, counters->downs};

            print_sample(out, families[family].name, reader.name, NULL, (double)values[family]);
        }
    }
    print_family(out, "read_seconds", "histogram", "Time from seeing a tag until its event.");
    for (size_t i = 0; i < count; i++)
        print_histogram(out, gateway_reader_at(gateway, i).name,
                        gateway_reader_at(gateway, i).counters);
}

enum nfcgw_status route_metrics(struct api_call *call, struct nfcgw_error *error)
{
    const struct api_sources *sources = &call->api->sources;
    const struct mqtt_status mqtt = server_mqtt_status(sources->server);
    struct buffer text;
    FILE *out = buffer_open(&text);

    if (out == NULL)
        return FAIL_MEMORY(error);
    print_family(out, "build_info", "gauge", "The version of nfcgw.");
    fprintf(out, "nfcgw_build_info{version=\"%s\"} 1\n", nfcgw_version());
    print_single(out, "uptime_seconds", "gauge", "Time since the gateway started.",
                 IN_SECONDS(gateway_uptime(sources->gateway)));
    print_readers(out, sources->gateway);
    print_single(out, "mqtt_connected", "gauge", "Whether the broker is connected.",
                 strcmp(mqtt.state, "connected") == 0);
    print_single(out, "mqtt_queued_events", "gauge", "Events that the broker has not acknowledged.",
                 (double)mqtt.queued);
    print_single(out, "mqtt_lost_events_total", "counter", "Events that never reached the broker.",
                 (double)mqtt.lost);

    const bool whole = buffer_close(&text, out);
    if (whole)
        reply_bytes(call->http, HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", text.bytes,
                    text.length);
    free(text.bytes);
    return whole ? NFCGW_OK : FAIL_MEMORY(error);
}
