/* The public list of the readers that are plugged in. */
#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/text.h"
#include "core/config/reader_list.h"

struct found_reader {
    char name[2 * NFCGW_NAME_MAX];
    char description[NFCGW_NAME_MAX];
    bool identified;
};

struct nfcgw_reader_list {
    size_t count;
    struct found_reader item[];
};

static enum nfcgw_status copy_list(struct nfcgw_reader_list **list, const struct reader_list *found,
                                   struct nfcgw_error *error)
{
    *list = calloc(1, sizeof(**list) + found->count * sizeof(struct found_reader));
    if (*list == NULL)
        return FAIL_MEMORY(error);
    (*list)->count = found->count;
    for (size_t i = 0; i < found->count; i++) {
        const struct listed_reader *from = &found->item[i];
        struct found_reader *to = &(*list)->item[i];

        snprintf(to->name, sizeof(to->name), "%s:%s", from->reader.driver->name,
                 from->reader.device);
        text_copy(to->description, sizeof(to->description), from->description);
        to->identified = from->source == READER_IDENTIFIED;
    }
    return NFCGW_OK;
}

enum nfcgw_status nfcgw_reader_list_scan(struct nfcgw_reader_list **list, struct nfcgw_error *error)
{
    const struct config no_config = {0};
    struct reader_list found;
    enum nfcgw_status status = reader_list_scan(&found, &no_config, error);

    *list = NULL;
    if (status == NFCGW_OK)
        status = copy_list(list, &found, error);
    reader_list_free(&found);
    return status;
}

size_t nfcgw_reader_list_count(const struct nfcgw_reader_list *list)
{
    return list->count;
}

const char *nfcgw_reader_list_name(const struct nfcgw_reader_list *list, size_t index)
{
    return index < list->count ? list->item[index].name : NULL;
}

const char *nfcgw_reader_list_description(const struct nfcgw_reader_list *list, size_t index)
{
    return index < list->count ? list->item[index].description : NULL;
}

bool nfcgw_reader_list_identified(const struct nfcgw_reader_list *list, size_t index)
{
    return index < list->count && list->item[index].identified;
}

void nfcgw_reader_list_free(struct nfcgw_reader_list *list)
{
    free(list);
}
