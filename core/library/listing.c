#include "core/library/listing.h"

#include <stdlib.h>
#include <strings.h>

#include "base/json.h"

const cJSON *listing_toy(const cJSON *entry)
{
    return cJSON_HasObjectItem(entry, "uid") ? cJSON_GetObjectItem(entry, "lego") : entry;
}

const char *listing_world(const cJSON *entry)
{
    return json_text_or(listing_toy(entry), "world", "");
}

static double id_of(const cJSON *entry)
{
    const cJSON *id = cJSON_GetObjectItem(listing_toy(entry), "id");

    return cJSON_IsNumber(id) ? id->valuedouble : 0;
}

struct sort_item {
    cJSON *entry;
    size_t position; /* keeps equal entries in their order */
};

static int compare_items(const void *one, const void *other)
{
    const struct sort_item *a = one, *b = other;
    const char *world_a = listing_world(a->entry), *world_b = listing_world(b->entry);
    const double id_a = id_of(a->entry), id_b = id_of(b->entry);
    const int order = strcasecmp(world_a, world_b);

    if (order != 0)
        return world_a[0] == '\0' || world_b[0] == '\0' ? -order : order;
    if (id_a != id_b)
        return id_a < id_b ? -1 : 1;
    return a->position < b->position ? -1 : 1;
}

bool listing_sort(cJSON *entries)
{
    const size_t count = (size_t)cJSON_GetArraySize(entries);
    struct sort_item *items = calloc(count + 1, sizeof(*items));

    if (items == NULL)
        return false;
    for (size_t i = 0; i < count; i++)
        items[i] = (struct sort_item){cJSON_DetachItemFromArray(entries, 0), i};
    qsort(items, count, sizeof(*items), compare_items);
    for (size_t i = 0; i < count; i++)
        cJSON_AddItemToArray(entries, items[i].entry);
    free(items);
    return true;
}
