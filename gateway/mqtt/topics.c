#include "gateway/mqtt/topics.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/json.h"

NFCGW_PRINTF(1, 2) static struct topic topic_format(const char *format, ...)
{
    struct topic topic;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(topic.text, sizeof(topic.text), format, arguments);
    va_end(arguments);
    return topic;
}

struct topic topic_of_reader(const struct credentials *credentials, const char *reader,
                             const char *leaf)
{
    return topic_format("%s/%s/%s", credentials->settings->prefix, reader, leaf);
}

/* One level deeper than a reader's, so that no reader's name can collide with it. */
struct topic topic_of_gateway(const struct credentials *credentials, const char *leaf)
{
    return topic_format("%s/gateway/%s/%s", credentials->settings->prefix, credentials->id, leaf);
}

struct topic topic_of_discovery(const struct credentials *credentials, const char *reader)
{
    return topic_format("%s/tag/%s/%s/config", credentials->settings->discovery_prefix,
                        credentials->id, reader);
}

struct topic topic_of_birth(const struct credentials *credentials)
{
    return topic_format("%s/status", credentials->settings->discovery_prefix);
}

char *discovery_payload(const struct credentials *credentials, const struct config_reader *reader)
{
    cJSON *identifiers = cJSON_CreateArray();
    cJSON *device = cJSON_CreateObject();
    cJSON *scanner = cJSON_CreateObject();

    json_add_text(&identifiers, NULL,
                  topic_format("nfcgw/%s/%s", credentials->id, reader->name).text);
    json_add(&device, "identifiers", identifiers);
    json_add_text(&device, "name", topic_format("nfcgw %s", reader->name).text);
    json_add_text(&device, "model", reader->driver->name);
    json_add_text(&scanner, "topic", topic_of_reader(credentials, reader->name, "scan").text);
    json_add_text(&scanner, "value_template", "{{ value_json.uid }}");
    json_add(&scanner, "device", device);
    return json_finish(scanner);
}
