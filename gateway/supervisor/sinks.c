/* What the supervisor gives out: events to its sinks, and warnings to its host. */
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "gateway/supervisor/supervised_reader.h"

void gateway_add_sink(struct gateway *gateway, struct gateway_sink *sink)
{
    struct gateway_sink **end = &gateway->sinks;

    while (*end != NULL)
        end = &(*end)->next;
    sink->next = NULL;
    *end = sink;
}

void gateway_add_first_sink(struct gateway *gateway, struct gateway_sink *sink)
{
    sink->next = gateway->sinks;
    gateway->sinks = sink;
}

void gateway_remove_sink(struct gateway *gateway, const struct gateway_sink *sink)
{
    struct gateway_sink **link = &gateway->sinks;

    while (*link != NULL && *link != sink)
        link = &(*link)->next;
    if (*link != NULL)
        *link = sink->next;
}

void gateway_warn(struct gateway *gateway, const char *format, ...)
{
    char text[NFCGW_MESSAGE_MAX];
    va_list arguments;

    va_start(arguments, format);
    text_format_escaped(text, sizeof(text), format, arguments);
    va_end(arguments);
    gateway->host->warn(gateway->host, text);
}

static void record(struct gateway *gateway, const struct gateway_event *event)
{
    history_add(&gateway->history, event);
    for (size_t i = 0; i < gateway->reader_count; i++)
        if (strcmp(gateway_reader_at(gateway, i).name, event->reader) == 0)
            counters_add(&gateway->readers[i]->counters, event, nfcgw_now());
}

void gateway_publish(struct gateway *gateway, struct gateway_event event,
                     const struct nfcgw_tag *tag, cJSON *details)
{
    if (event.seen_at == 0)
        event.seen_at = nfcgw_now();

    const struct timestamp time = timestamp_at(event.seen_at);
    if (event.time == NULL)
        event.time = time.text;
    if (event.gateway == NULL)
        event.gateway = gateway->id;
    event.run = gateway->run;
    event.seq = ++gateway->seq; /* an event that is lost below leaves a gap */

    cJSON *object = event_object(&event, tag, details);
    char *line = json_print(object);

    event.object = object;
    event.line = line;
    record(gateway, &event);
    if (line == NULL)
        gateway_warn(gateway, "an event of %s was lost: out of memory", event.reader);
    else if (!gateway->stopping)
        for (struct gateway_sink *sink = gateway->sinks; sink != NULL; sink = sink->next)
            sink->deliver(sink, &event);
    free(line);
    cJSON_Delete(object);
}

void gateway_stop(struct gateway *gateway)
{
    gateway->stopping = true;
    event_base_loopbreak(gateway->base);
}
