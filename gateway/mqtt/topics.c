#include "gateway/mqtt/topics.h"

#include <stdarg.h>
#include <stdio.h>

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

struct topic topic_of_own_reader(const struct credentials *credentials, const char *reader,
                                 const char *leaf)
{
    return topic_format("%s/gateway/%s/reader/%s/%s", credentials->settings->prefix,
                        credentials->id, reader, leaf);
}

struct topic topic_of_library(const struct credentials *credentials, const char *uid)
{
    return topic_format("%s/library/%s", credentials->settings->prefix, uid);
}

struct topic topic_of_discovery(const struct credentials *credentials, const char *component,
                                const char *reader)
{
    return topic_format("%s/%s/%s/%s/config", credentials->settings->discovery_prefix, component,
                        credentials->id, reader);
}

struct topic topic_of_birth(const struct credentials *credentials)
{
    return topic_format("%s/status", credentials->settings->discovery_prefix);
}
