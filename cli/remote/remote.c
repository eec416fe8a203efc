#include "cli/remote/remote.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/json.h"
#include "cli/options.h"
#include "cli/signals.h"
#include "core/driver/options.h"
#include "core/read/keys.h"
#include "gateway/ipc/results.h"
#include "gateway/socket/address.h"
#include "gateway/socket/client.h"
#include "gateway/worker/request_execute.h"
#include "tag/image.h"

enum {
    WATCH_MS_MAX = 60000,
    TIMEOUT_SECONDS = 180, /* added to --wait, since other requests may be ahead of ours */
};

static const size_t key_sizes[] = {NFCGW_CLASSIC_KEY_SIZE, NFCGW_ULTRALIGHT_KEY_SIZE};

enum nfcgw_status remote_socket_path(const struct cli *cli, char path[PATH_MAX],
                                     struct nfcgw_error *error)
{
    const char *given = option_value(cli, &option_socket);

    if (given == NULL && cli->config.socket[0] == '\0')
        return socket_default_path(path, error);
    return path_format(path, error, "%s", given != NULL ? given : cli->config.socket);
}

void remote_explain_busy(const struct cli *cli)
{
    const struct nfcgw_error busy = *cli->error;
    const struct served_reader *served = NULL;
    struct served_list list;

    if (served_list_scan(&list, cli) == NFCGW_OK)
        served = served_list_find(&list, &cli->choice);
    *cli->error = busy;
    if (served != NULL && !served->down)
        nfcgw_fail(cli->error, NFCGW_ERR_BUSY,
                   "%s is in use by the gateway at %s, and `%s` needs it to itself; stop the "
                   "gateway first",
                   served->reader.name, served->socket, cli->command->name);
    else if (list.denied[0] != '\0')
        error_append(cli->error, ". If it is the gateway at %s, join the group of that socket",
                     list.denied);
    else if (option_of_command(cli->command, option_socket.name) != NULL &&
             nfcgw_error_has_hint(cli->error, NFCGW_HINT_OTHER_NFCGW))
        error_append(cli->error, ". If it is `nfcgw serve`, ask it with --socket=PATH");
    served_list_free(&list);
}

enum nfcgw_status remote_check_socket_options(const struct cli *cli)
{
    static const struct cli_option *const local[] = {
        &option_device, &option_simulate, &option_profile,    &option_config, &option_trace,
        &option_keys,   &option_library,  &option_no_library, &option_restart};
    const char *reader = option_value(cli, &option_reader);

    if (!option_given(cli, &option_socket))
        return NFCGW_OK;
    for (size_t i = 0; i < COUNT_OF(local); i++)
        TRY(option_excludes(cli, &option_socket, local[i]));
    /* For a write, -v also means the table of pages. */
    if (option_of_command(cli->command, option_dry_run.name) == NULL)
        TRY(option_excludes(cli, &option_socket, &option_verbose));
    if (reader != NULL && strchr(reader, ':') != NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "with --socket, --reader is the gateway's name for a reader, without a device");
    return NFCGW_OK;
}

static enum nfcgw_status fail_option(const struct cli *cli, const struct served_reader *served,
                                     const struct cli_option *option)
{
    return FAIL(cli->error, NFCGW_ERR_BUSY,
                "%s is in use by the gateway at %s, so --%s cannot apply; leave it out, or stop "
                "the gateway",
                served->reader.name, served->socket, option->name);
}

enum nfcgw_status remote_check_options(const struct cli *cli, const struct served_reader *served)
{
    const char *library = option_value(cli, &option_library);

    if (option_given(cli, &option_profile))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--profile only goes with --simulate");
    if (option_given(cli, &option_trace))
        return fail_option(cli, served, &option_trace);
    if (option_given(cli, &option_restart))
        return fail_option(cli, served, &option_restart);
    /* A library command may ask the gateway for a tag, and store it in any library. */
    if (option_of_command(cli->command, option_password.name) == NULL)
        return NFCGW_OK;
    if (option_given(cli, &option_no_library) && served->library[0] != '\0')
        return fail_option(cli, served, &option_no_library);
    if (library != NULL && !served_has_library(served, library))
        return fail_option(cli, served, &option_library);
    return NFCGW_OK;
}

static enum nfcgw_status check_keys(const struct cli *cli, const struct served_reader *served)
{
    size_t count = 0;

    for (size_t i = 0; i < COUNT_OF(key_sizes); i++)
        count += keys_count(cli->keys, key_sizes[i]);
    if (count > REQUEST_KEYS_MAX)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "the gateway that holds %s takes at most %d keys in a request, not %zu; give "
                    "them to `nfcgw serve` with --keys",
                    served->reader.name, REQUEST_KEYS_MAX, count);
    if (keys_have(cli->keys, NFCGW_PASSWORD_SIZE))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "the gateway that holds %s takes no list of passwords in a request; give one "
                    "with --password, or the list to `nfcgw serve` with --keys",
                    served->reader.name);
    return NFCGW_OK;
}

enum nfcgw_status remote_open(struct cli *cli, const struct served_reader *served)
{
    const struct config_reader *configured = config_reader_named(&cli->config, served->reader.name);
    struct nfcgw_options options = default_options;

    TRY(remote_check_options(cli, served));
    TRY(tag_options_apply(cli, &options));
    TRY(check_keys(cli, served));
    cli->remote = malloc(sizeof(*cli->remote));
    if (cli->remote == NULL)
        return FAIL_MEMORY(cli->error);
    *cli->remote = (struct remote){.served = *served, .wait_ms = options.wait_ms};
    cli->choice = served->reader;
    /* A command line that is built from this must be valid, and --socket takes no device. */
    if (option_given(cli, &option_socket))
        cli->choice.device[0] = '\0';
    if (configured != NULL)
        cli->choice.feedback = configured->feedback;
    return NFCGW_OK;
}

struct client_request remote_request(const char *socket, enum method method, cJSON *params)
{
    return (struct client_request){.path = socket,
                                   .method = method,
                                   .params = params,
                                   .deadline = nfcgw_now() + SECONDS(TIMEOUT_SECONDS),
                                   .cancel = signals_cancel_flag()};
}

enum nfcgw_status remote_call(const char *socket, enum method method, cJSON *params, cJSON **result,
                              struct nfcgw_error *error)
{
    const struct client_request call = remote_request(socket, method, params);

    return socket_call(&call, result, error);
}

void remote_show_warnings(struct cli *cli, const cJSON *result, bool repeated)
{
    const cJSON *warnings = cJSON_GetObjectItem(result, "warnings");
    char *warned = cli->remote->warned;

    if (!repeated)
        warned[0] = '\0';
    for (const cJSON *item = cJSON_GetArrayItem(warnings, 0); item != NULL; item = item->next) {
        const char *text = cJSON_GetStringValue(item);
        const size_t used = strlen(warned);

        if (text == NULL || strstr(warned, text) != NULL)
            continue;
        notices_warn(&cli->notices, "%s", text);
        snprintf(warned + used, sizeof(cli->remote->warned) - used, "%s\n", text);
    }
}

cJSON *remote_tag_params(const struct cli *cli, const struct nfcgw_tag *tag)
{
    const char *password = cli->no_password ? "none" : option_value(cli, &option_password);
    cJSON *params = cJSON_CreateObject();
    cJSON *keys = cJSON_CreateArray();

    json_add_text(&params, "reader", cli->remote->served.reader.name);
    json_add_text(&params, "uid", nfcgw_uid_format(&tag->uid).text);
    if (tag->pad != NFCGW_PAD_NONE)
        json_add_text(&params, "pad", pad_name(tag->pad));
    json_add_number(&params, "wait", 0);
    if (password != NULL)
        json_add_text(&params, "password", password);
    for (size_t i = 0; i < COUNT_OF(key_sizes); i++) {
        const uint8_t *key = NULL;

        for (size_t index = 0; (key = keys_next(cli->keys, key_sizes[i], &index)) != NULL;)
            json_add_hex(&keys, NULL, key, key_sizes[i]);
    }
    json_add(&params, "key", keys);
    json_add_bool(&params, "image", true);
    return params;
}

enum nfcgw_status remote_tag_status(enum nfcgw_status status, const struct nfcgw_tag *tag,
                                    struct nfcgw_error *error)
{
    if (status != NFCGW_ERR_NO_TAG)
        return status;
    return FAIL(error, NFCGW_ERR_TAG_LOST, "tag %s left the reader",
                nfcgw_uid_format(&tag->uid).text);
}

bool remote_parse_tag(struct nfcgw_tag *tag, const cJSON *item)
{
    const char *uid = json_text(item, "uid");
    const char *pad = json_text(item, "pad");

    *tag = (struct nfcgw_tag){0};
    return uid != NULL && nfcgw_uid_parse(&tag->uid, uid, NULL) == NFCGW_OK &&
           (pad == NULL || pad_by_name(pad, &tag->pad));
}

static cJSON *uids_json(const struct nfcgw_tags *tags)
{
    cJSON *uids = cJSON_CreateArray();

    for (size_t i = 0; i < tags->count; i++)
        json_add_text(&uids, NULL, nfcgw_uid_format(&tags->tag[i].uid).text);
    return uids;
}

/* With METHOD_UID, waits for a tag. With METHOD_TAGS, waits for the latest list to be outdated. */
static enum nfcgw_status list_tags(struct cli *cli, enum method method, uint32_t wait_ms,
                                   struct nfcgw_tags *tags)
{
    const struct served_reader *served = &cli->remote->served;
    cJSON *params = cJSON_CreateObject();
    cJSON *result = NULL;
    bool valid = true;

    json_add_text(&params, "reader", served->reader.name);
    if (option_given(cli, &option_uid))
        json_add_text(&params, "uid", option_value(cli, &option_uid));
    if (option_given(cli, &option_pad))
        json_add_text(&params, "pad", option_value(cli, &option_pad));
    json_add_number(&params, "wait", wait_ms / 1000.0);
    if (method == METHOD_UID)
        json_add_bool(&params, "all", true);
    else
        json_add(&params, "known", uids_json(&cli->remote->listed));

    struct client_request call = remote_request(served->socket, method, params);
    call.deadline += MILLISECONDS(wait_ms);
    tags->count = 0;
    TRY(socket_call(&call, &result, cli->error));
    for (const cJSON *item = result->child; item != NULL && valid; item = item->next)
        valid = tags->count < NFCGW_TAGS_MAX && remote_parse_tag(&tags->tag[tags->count++], item);
    cJSON_Delete(result);
    if (!valid || (method == METHOD_UID && tags->count == 0))
        return FAIL(cli->error, NFCGW_ERR_GARBLED, "the gateway's reply is no list of tags");
    cli->remote->listed = *tags;
    return NFCGW_OK;
}

enum nfcgw_status remote_tags(struct cli *cli, struct nfcgw_tags *tags)
{
    const struct nfcgw_options notices = {.notify = notices_receive,
                                          .notify_context = &cli->notices};
    const enum nfcgw_status status = list_tags(cli, METHOD_UID, 0, tags);

    if (status != NFCGW_ERR_NO_TAG || cli->remote->wait_ms == 0)
        return status;
    options_notify(&notices, NFCGW_NOTICE_WAITING, "waiting for a tag on %s", cli->choice.name);
    return list_tags(cli, METHOD_UID, cli->remote->wait_ms, tags);
}

enum nfcgw_status remote_watch(struct cli *cli, nfcgw_time until, struct nfcgw_tags *tags)
{
    const nfcgw_time now = nfcgw_now();
    const nfcgw_time left_ms = until > now ? (until - now) / MILLISECONDS(1) + 1 : 0;

    return list_tags(cli, METHOD_TAGS, (uint32_t)MIN(left_ms, WATCH_MS_MAX), tags);
}

enum nfcgw_status remote_read(struct cli *cli, const struct request *request,
                              const struct nfcgw_tag *tag, struct nfcgw_image **image)
{
    cJSON *params = remote_tag_params(cli, tag);
    cJSON *result = NULL;

    if (request->method == METHOD_READ) {
        json_add_number(&params, "first", request->first);
        json_add_number(&params, "last", request->last);
    }

    enum nfcgw_status status =
        remote_call(cli->remote->served.socket, request->method, params, &result, cli->error);
    remote_show_warnings(cli, result, false);
    if (status == NFCGW_OK)
        status = read_result_parse(result, image, cli->error);
    cJSON_Delete(result);
    return remote_tag_status(status, tag, cli->error);
}

enum nfcgw_status remote_signal(const struct served_reader *served, const struct request *request,
                                struct nfcgw_error *error)
{
    cJSON *params = request_report_feedback(request, NULL);
    cJSON *result = NULL;

    json_add_text(&params, "reader", served->reader.name);

    const enum nfcgw_status status =
        remote_call(served->socket, request->method, params, &result, error);
    cJSON_Delete(result);
    return status;
}
