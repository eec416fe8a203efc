#include "gateway/web/origin.h"

#include <string.h>

#include "base/bytes.h"
#include "core/config/config.h"

struct span {
    const char *text;
    size_t length;
};

static struct span span_of(const char *text)
{
    return (struct span){text, strlen(text)};
}

static bool same(struct span one, struct span other)
{
    return one.length == other.length && strncasecmp(one.text, other.text, one.length) == 0;
}

static struct span without_port(struct span host)
{
    size_t end = host.length;

    while (end > 0 && host.text[end - 1] >= '0' && host.text[end - 1] <= '9')
        end--;
    if (end > 0 && host.text[end - 1] == ':')
        host.length = end - 1;
    return host;
}

const char *host_port(const char *host)
{
    return host + without_port(span_of(host)).length;
}

/* Moves `entry` on to the list's next one. False at the end. */
static bool next_entry(struct span *entry)
{
    entry->text += entry->length;
    entry->text += strspn(entry->text, WEB_HOST_SEPARATORS);
    entry->length = strcspn(entry->text, WEB_HOST_SEPARATORS);
    return entry->length > 0;
}

static bool is_machine(struct span name, const char *machine)
{
    /* Domains of home networks, which nobody can register in the public DNS. */
    static const char *const domains[] = {"",      ".local",    ".localdomain", ".lan",
                                          ".home", ".internal", ".home.arpa"};
    const size_t label = strcspn(machine, ".");

    if (label == 0 || name.length < label || strncasecmp(name.text, machine, label) != 0)
        return false;
    for (size_t i = 0; i < COUNT_OF(domains); i++)
        if (same((struct span){name.text + label, name.length - label}, span_of(domains[i])))
            return true;
    return same(name, span_of(machine));
}

bool host_is_ours(const char *host, const struct own_hosts *own)
{
    struct span name = without_port(span_of(host));
    union endpoint address;

    if (name.length > 0 && name.text[name.length - 1] == '.')
        name.length--;
    if (endpoint_parse_host(&address, name.text, name.length) &&
        (endpoint_is_loopback(&address) || endpoint_same_host(&address, &own->local)))
        return true;
    for (struct span entry = {own->listed, 0}; next_entry(&entry);)
        if (same(name, without_port(entry)))
            return true;
    return is_machine(name, own->machine);
}

bool origin_is_ours(const char *origin, const char *host, const struct own_hosts *own)
{
    if (strncmp(origin, "http://", strlen("http://")) != 0 &&
        strncmp(origin, "https://", strlen("https://")) != 0)
        return false;

    const struct span authority = span_of(strstr(origin, "//") + strlen("//"));
    for (struct span entry = {own->listed, 0}; next_entry(&entry);)
        if (same(authority, entry))
            return true;
    return same(authority, span_of(host));
}
