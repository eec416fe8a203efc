/* Using the tag library of a running gateway, which its user may be the only one to write to. */
#include "base/json.h"
#include "cli/options.h"
#include "cli/remote/remote.h"

static bool has_wanted_library(const struct cli *cli, const struct served_reader *served)
{
    const char *named = option_value(cli, &option_library);

    /* If it has none, the gateway says so. */
    if (option_given(cli, &option_socket))
        return true;
    if (named == NULL && cli->config.library[0] != '\0')
        named = cli->config.library;
    if (named != NULL)
        return served_has_library(served, named);
    return served->library[0] != '\0';
}

enum nfcgw_status remote_library_find(struct cli *cli, bool *found)
{
    struct served_list list = {0};
    enum nfcgw_status status = remote_check_socket_options(cli);

    if (status == NFCGW_OK && cli->reader == NULL && cli->remote == NULL)
        status = served_list_ask(&list, cli, METHOD_STATUS);
    for (size_t i = 0; i < list.count && status == NFCGW_OK && cli->remote == NULL; i++)
        if (has_wanted_library(cli, &list.item[i]))
            status = remote_open(cli, &list.item[i]);
    served_list_free(&list);
    *found = cli->remote != NULL && has_wanted_library(cli, &cli->remote->served);
    return status;
}

static enum nfcgw_status call(struct cli *cli, enum method method, cJSON *params, cJSON **result)
{
    TRY(remote_call(cli->remote->served.socket, method, params, result, cli->error));
    remote_show_warnings(cli, *result, method == METHOD_LIBRARY_LIST);
    cJSON_DeleteItemFromObject(*result, "warnings");
    return NFCGW_OK;
}

/* A long list comes in parts. Appends the entries of the next part, and takes over its "next". */
static enum nfcgw_status append_part(struct cli *cli, const cJSON *params, cJSON *list)
{
    cJSON *entries = cJSON_GetObjectItem(list, "entries");
    cJSON *again = cJSON_Duplicate(params, true);
    cJSON *part = NULL;

    json_add(&again, "after", cJSON_DetachItemFromObject(list, "next"));
    TRY(call(cli, METHOD_LIBRARY_LIST, again, &part));

    cJSON *more = cJSON_GetObjectItem(part, "entries");
    while (entries != NULL && more != NULL && more->child != NULL)
        cJSON_AddItemToArray(entries, cJSON_DetachItemViaPointer(more, more->child));
    cJSON_AddItemToObjectCS(list, "next", cJSON_DetachItemFromObject(part, "next"));
    cJSON_Delete(part);
    return NFCGW_OK;
}

enum nfcgw_status remote_library_call(struct cli *cli, enum method method, const cJSON *params,
                                      cJSON **result)
{
    enum nfcgw_status status = call(cli, method, cJSON_Duplicate(params, true), result);

    while (status == NFCGW_OK && json_text(*result, "next") != NULL)
        status = append_part(cli, params, *result);
    if (status != NFCGW_OK) {
        cJSON_Delete(*result);
        *result = NULL;
    }
    return status;
}
