#include "cli/remote/find_gateway.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/select_reader.h"
#include "cli/signals.h"
#include "core/config/reader_list.h"
#include "core/reader/registry.h"
#include "gateway/ipc/status.h"
#include "gateway/socket/address.h"
#include "gateway/socket/client.h"

enum {
    ANSWER_SECONDS = 5, /* the supervisor answers without waiting for a reader */
};

bool served_reader_parse(struct served_reader *served, const cJSON *item, const char *socket)
{
    struct config_reader *reader = &served->reader;

    *served = (struct served_reader){.simulated = cJSON_HasObjectItem(item, "simulated"),
                                     .down = json_has_text(item, "state", "down")};
    text_copy(reader->name, sizeof(reader->name), json_text_or(item, "name", ""));
    text_copy(reader->device, sizeof(reader->device), json_text_or(item, "device", ""));
    text_copy(served->socket, sizeof(served->socket), socket);
    text_copy(served->model, sizeof(served->model), json_text_or(item, "model", ""));
    text_copy(served->library, sizeof(served->library), json_text_or(item, "library", ""));
    served->allow_writes = json_is_true(item, "allow_writes");
    if (served->down)
        failure_parse_down(item, &served->cause);
    return driver_by_name(&reader->driver, json_text_or(item, "driver", ""), NULL, NULL) ==
           NFCGW_OK;
}

static bool same_file(const char *one, const char *other)
{
    struct stat first;
    struct stat second;

    return stat(one, &first) == 0 && stat(other, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool served_has_library(const struct served_reader *served, const char *directory)
{
    return served->library[0] != '\0' &&
           (strcmp(served->library, directory) == 0 || same_file(served->library, directory));
}

static enum nfcgw_status add_readers(struct served_list *list, const cJSON *readers,
                                     const char *path, struct nfcgw_error *error)
{
    if (!cJSON_IsArray(readers))
        return FAIL(error, NFCGW_ERR_ABSENT, "what answers at %s is no gateway", path);
    if (readers->child == NULL)
        return FAIL(error, NFCGW_ERR_ABSENT, "the gateway at %s has no reader yet; plug one in",
                    path);

    const size_t count = list->count + (size_t)cJSON_GetArraySize(readers);
    struct served_reader *items = realloc(list->item, count * sizeof(*items));
    if (items == NULL)
        return FAIL_MEMORY(error);
    list->item = items;

    bool first_library = true;
    for (size_t i = 0; i < list->count; i++)
        first_library &= items[i].library[0] == '\0';
    for (const cJSON *item = readers->child; item != NULL; item = item->next)
        if (served_reader_parse(&items[list->count], item, path))
            items[list->count++].first_library = first_library;
    if (list->count == 0)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED,
                    "this nfcgw was built without the drivers of the gateway at %s", path);
    return NFCGW_OK;
}

static enum nfcgw_status add_library(struct served_list *list, const cJSON *status,
                                     const char *path, struct nfcgw_error *error)
{
    struct served_reader *items = realloc(list->item, (list->count + 1) * sizeof(*items));

    if (items == NULL)
        return FAIL_MEMORY(error);
    list->item = items;

    struct served_reader *served = &items[list->count++];
    *served = (struct served_reader){0};
    text_copy(served->socket, sizeof(served->socket), path);
    text_copy(served->library, sizeof(served->library), json_text_or(status, "library", ""));
    return NFCGW_OK;
}

/* `method` is METHOD_READERS, or METHOD_STATUS for the library. */
static enum nfcgw_status ask(struct served_list *list, const char *path, enum method method,
                             struct nfcgw_error *error)
{
    const struct client_request call = {.path = path,
                                        .method = method,
                                        .params = cJSON_CreateObject(),
                                        .deadline = nfcgw_now() + SECONDS(ANSWER_SECONDS),
                                        .cancel = signals_cancel_flag()};
    cJSON *result = NULL;

    TRY(socket_call(&call, &result, error));
    const enum nfcgw_status status = method == METHOD_READERS
                                         ? add_readers(list, result, path, error)
                                         : add_library(list, result, path, error);
    cJSON_Delete(result);
    return status;
}

static bool is_new_socket(const char *path, const char *const *earlier, size_t count)
{
    struct stat file;

    if (stat(path, &file) != 0 || !S_ISSOCK(file.st_mode))
        return false;
    for (size_t i = 0; i < count; i++)
        if (same_file(path, earlier[i]))
            return false;
    return true;
}

enum nfcgw_status served_list_ask(struct served_list *list, const struct cli *cli,
                                  enum method method)
{
    char usual[PATH_MAX];
    const char *const paths[] = {cli->config.socket, usual, socket_system_path()};

    *list = (struct served_list){0};
    if (option_given(cli, &option_socket))
        return ask(list, option_value(cli, &option_socket), method, cli->error);
    if (option_given(cli, &option_simulate))
        return NFCGW_OK;
    if (socket_default_path(usual, NULL) != NFCGW_OK)
        usual[0] = '\0';
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        if (!is_new_socket(paths[i], paths, i))
            continue;

        const enum nfcgw_status status = ask(list, paths[i], method, cli->error);
        if (status == NFCGW_ERR_MEMORY || status == NFCGW_ERR_CANCELLED)
            return status;
        if (status == NFCGW_ERR_DENIED)
            text_copy(list->denied, sizeof(list->denied), paths[i]);
    }
    return NFCGW_OK;
}

enum nfcgw_status served_list_scan(struct served_list *list, const struct cli *cli)
{
    return served_list_ask(list, cli, METHOD_READERS);
}

static enum nfcgw_status try_socket(const char *path, char found[PATH_MAX],
                                    struct nfcgw_error *error)
{
    int fd = -1;

    TRY(socket_connect(&fd, path, error));
    close(fd);
    return path_format(found, error, "%s", path);
}

enum nfcgw_status find_gateway_socket(const struct cli *cli, char found[PATH_MAX])
{
    char usual[PATH_MAX];
    const char *const paths[] = {cli->config.socket, usual, socket_system_path()};
    struct nfcgw_error reason = {0};

    TRY(option_excludes(cli, &option_socket, &option_config));
    if (option_given(cli, &option_socket))
        return path_format(found, cli->error, "%s", option_value(cli, &option_socket));
    if (socket_default_path(usual, NULL) != NFCGW_OK)
        usual[0] = '\0';
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        struct nfcgw_error error;

        if (paths[i][0] == '\0')
            continue;
        if (try_socket(paths[i], found, &error) == NFCGW_OK)
            return NFCGW_OK;
        /* A gateway that this user may not use explains more than a path without one. */
        if (reason.status == NFCGW_OK || error.status == NFCGW_ERR_DENIED)
            reason = error;
    }
    if (reason.status == NFCGW_OK || reason.status == NFCGW_ERR_ABSENT)
        return FAIL(cli->error, NFCGW_ERR_ABSENT,
                    "%s. Start `nfcgw serve`, or name its socket with --socket",
                    reason.status == NFCGW_OK ? "no gateway was found" : reason.message);
    *cli->error = reason;
    return reason.status;
}

void served_list_free(struct served_list *list)
{
    free(list->item);
    *list = (struct served_list){0};
}

static bool has_name(const struct served_reader *served, const struct config_reader *wanted)
{
    return strcasecmp(served->reader.name, wanted->name) == 0;
}

/* A member of `wanted` that is NULL or empty matches anything. The name counts if no driver does.
 */
static bool matches(const struct served_reader *served, const struct config_reader *wanted)
{
    if (wanted->driver != NULL && wanted->driver != served->reader.driver)
        return false;
    if (wanted->driver == NULL && wanted->name[0] != '\0' && !has_name(served, wanted))
        return false;
    if (wanted->device[0] == '\0')
        return true;
    /* A simulator stands in for a configured reader, but on a device of its own. */
    if (served->simulated && has_name(served, wanted) &&
        strcmp(wanted->name, served->reader.driver->name) != 0)
        return true;
    return reader_list_same_device(&served->reader, wanted->device);
}

/* Counts the matches and stores one in `*found`. A match that has the wanted name beats others. */
static size_t find_matches(const struct served_list *list, const struct config_reader *wanted,
                           const struct served_reader **found)
{
    size_t count = 0;

    *found = NULL;
    for (size_t i = 0; i < list->count; i++) {
        if (!matches(&list->item[i], wanted))
            continue;
        *found = &list->item[i];
        if (has_name(*found, wanted))
            return 1;
        count++;
    }
    return count;
}

const struct served_reader *served_list_find(const struct served_list *list,
                                             const struct config_reader *reader)
{
    const struct served_reader *found = NULL;

    find_matches(list, reader, &found);
    return found;
}

static enum nfcgw_status count_local_readers(const struct cli *cli, size_t *count)
{
    struct reader_list local;
    const enum nfcgw_status status = reader_list_scan(&local, &cli->config, cli->error);

    for (size_t i = 0; status == NFCGW_OK && i < local.count; i++)
        if (local.item[i].source != READER_POSSIBLE)
            ++*count;
    reader_list_free(&local);
    return status;
}

/* What was typed, for a reader that only a gateway may know. */
static struct config_reader as_typed(const struct cli *cli, const char *text)
{
    const char *device = option_value(cli, &option_device);
    struct config_reader wanted = {0};

    if (text != NULL && strchr(text, ':') != NULL)
        device = strchr(text, ':') + 1;
    if (device != NULL)
        text_copy(wanted.device, sizeof(wanted.device), device);
    if (text != NULL)
        snprintf(wanted.name, sizeof(wanted.name), "%.*s", (int)strcspn(text, ":"), text);
    return wanted;
}

enum nfcgw_status served_list_choose(const struct served_list *list, const struct cli *cli,
                                     const char *text, const struct served_reader **chosen)
{
    const bool socket_given = option_given(cli, &option_socket);
    struct config_reader wanted = as_typed(cli, text);
    struct config_reader local;
    size_t local_count = 0;

    *chosen = NULL;
    if (list->count == 0)
        return NFCGW_OK;
    if (socket_given) {
        if (find_matches(list, &wanted, chosen) == 0)
            driver_by_name(&wanted.driver, wanted.name, NULL, NULL);
    } else if (select_reader(cli, text, &local) == NFCGW_OK) {
        wanted = local;
    } else if (wanted.name[0] == '\0' && wanted.device[0] == '\0') {
        /* A choice among several local readers stays open, even if a gateway has just one. */
        TRY(count_local_readers(cli, &local_count));
        if (text != NULL || local_count > 1)
            return NFCGW_OK;
    }

    const size_t count = find_matches(list, &wanted, chosen);
    if (count == 1 || (count == 0 && !socket_given))
        return NFCGW_OK;
    *chosen = NULL;
    if (count == 0)
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "the gateway has no reader \"%s\"; it has",
                   wanted.name);
    else
        nfcgw_fail(cli->error, NFCGW_ERR_AMBIGUOUS, "say which reader; the gateway has");

    const char *separator = "";
    for (size_t i = 0; i < list->count; i++) {
        if (count == 0 || matches(&list->item[i], &wanted)) {
            error_append(cli->error, "%s %s", separator, list->item[i].reader.name);
            separator = ",";
        }
    }
    return cli->error->status;
}
