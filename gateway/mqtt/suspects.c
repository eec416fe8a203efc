#include "gateway/mqtt/suspects.h"

#include <string.h>

#include "base/clock.h"

enum {
    LIFETIME_SECONDS = 3600, /* the broker's rules may change */
};

struct suspect *suspects_find(struct suspects *suspects, const struct topic *topic, size_t size)
{
    const nfcgw_time now = nfcgw_now();
    struct suspect *found = NULL;

    for (size_t i = 0; i < suspects->count; i++) {
        struct suspect *entry = &suspects->entries[i];

        if (entry->expires <= now || entry->size > size ||
            strcmp(entry->topic.text, topic->text) != 0)
            continue;
        if (entry->rejected)
            return entry;
        if (entry->size == size)
            found = entry;
    }
    return found;
}

/* An expired entry, else a new one, else the one with the fewest disconnects. */
static struct suspect *free_entry(struct suspects *suspects)
{
    const nfcgw_time now = nfcgw_now();
    struct suspect *least_likely = suspects->entries;

    for (size_t i = 0; i < suspects->count; i++) {
        struct suspect *entry = &suspects->entries[i];

        if (entry->expires <= now)
            return entry;
        if (entry->disconnects < least_likely->disconnects ||
            (entry->disconnects == least_likely->disconnects &&
             entry->expires < least_likely->expires))
            least_likely = entry;
    }
    return suspects->count < SUSPECTS_MAX ? &suspects->entries[suspects->count++] : least_likely;
}

struct suspect *suspects_add(struct suspects *suspects, const struct topic *topic, size_t size)
{
    struct suspect *entry = suspects_find(suspects, topic, size);

    if (entry != NULL)
        return entry;
    entry = free_entry(suspects);
    *entry = (struct suspect){
        .topic = *topic, .size = size, .expires = nfcgw_now() + SECONDS(LIFETIME_SECONDS)};
    return entry;
}

void suspects_remove(struct suspects *suspects, const struct topic *topic, size_t size)
{
    for (struct suspect *entry; (entry = suspects_find(suspects, topic, size)) != NULL;)
        *entry = suspects->entries[--suspects->count];
}
