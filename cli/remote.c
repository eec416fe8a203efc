#include "cli/remote.h"

#include <string.h>

#include "base/json.h"
#include "cli/hints.h"
#include "cli/options.h"
#include "cli/signals.h"
#include "cli/tag_options.h"
#include "core/driver/options.h"
#include "gateway/socket/address.h"
#include "gateway/socket/client.h"
#include "gateway/socket/methods.h"
#include "gateway/worker/request_execute.h"
#include "tag/image.h"

enum {
    TIMEOUT_SECONDS = 180, /* added to --wait, since other requests may be ahead of ours */
};

const struct cli_option option_socket = {
    .name = "socket",
    .value = "PATH",
    .help = "ask the `nfcgw serve` that listens there and holds the reader"};

enum nfcgw_status remote_socket_path(const struct cli *cli, char path[PATH_MAX],
                                     struct nfcgw_error *error)
{
    const char *given = option_value(cli, &option_socket);

    if (given == NULL && cli->config.socket[0] == '\0')
        return socket_default_path(path, error);
    return path_format(path, error, "%s", given != NULL ? given : cli->config.socket);
}

static bool is_socket(const char *path)
{
    struct stat file;

    return stat(path, &file) == 0 && S_ISSOCK(file.st_mode);
}

void remote_suggest(const struct cli *cli)
{
    char own[PATH_MAX];
    const char *path = NULL;

    if (remote_socket_path(cli, own, NULL) == NFCGW_OK && is_socket(own))
        path = own;
    else if (is_socket(SYSTEM_SOCKET))
        path = SYSTEM_SOCKET;
    if (option_of_command(cli->command, option_socket.name) != NULL &&
        (path != NULL || nfcgw_error_has_hint(cli->error, NFCGW_HINT_OTHER_NFCGW)))
        error_append(cli->error, ". If it is `nfcgw serve`, ask it with --socket=%s",
                     path != NULL ? path : "PATH");
}

/* Rejects the flags that say how to open a reader: the gateway has opened it already. */
static enum nfcgw_status check_options(const struct cli *cli)
{
    static const struct cli_option *const local[] = {&option_device,
                                                     &option_simulate,
                                                     &option_profile,
                                                     &option_config,
                                                     &option_verbose,
                                                     &option_trace,
                                                     &option_keys,
                                                     &option_library,
                                                     &option_no_library,
                                                     &option_restart,
                                                     NULL};
    const char *reader = option_value(cli, &option_reader);

    for (size_t i = 0; local[i] != NULL; i++)
        TRY(option_excludes(cli, &option_socket, local[i]));
    if (reader != NULL && strchr(reader, ':') != NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "with --socket, --reader is the gateway's name for a reader, without a device");
    return NFCGW_OK;
}

static cJSON *build_params(const struct cli *cli, const struct request *request, uint32_t wait_ms)
{
    static const struct cli_option *const texts[] = {&option_reader, &option_uid, &option_pad,
                                                     &option_password, NULL};
    const bool feedback = method_table[request->method].needs != NEEDS_TAG;
    cJSON *params = feedback ? request_report_feedback(request) : cJSON_CreateObject();

    for (size_t i = 0; texts[i] != NULL; i++)
        if (option_given(cli, texts[i]) && !cJSON_HasObjectItem(params, texts[i]->name))
            json_add_text(&params, texts[i]->name, option_value(cli, texts[i]));
    if (feedback)
        return params;

    json_add_number(&params, "wait", wait_ms / 1000.0);
    json_add_bool(&params, "all", request->all);
    if (request->method == METHOD_UID)
        return params;

    const struct given_option *key = NULL;
    cJSON *keys = cJSON_CreateArray();
    for (size_t i = 0; (key = option_nth(cli, &option_key, i)) != NULL; i++)
        json_add_text(&keys, NULL, key->value);
    json_add(&params, "key", keys);
    json_add_bool(&params, "image", true);
    if (request->method == METHOD_READ) {
        json_add_number(&params, "first", request->first);
        json_add_number(&params, "last", request->last);
    }
    return params;
}

static enum nfcgw_status call_gateway(struct cli *cli, const struct request *request,
                                      cJSON **result)
{
    struct nfcgw_options options = default_options;

    TRY(check_options(cli));
    TRY(tag_options_apply(cli, &options));

    const struct client_request call = {option_value(cli, &option_socket), request->method,
                                        build_params(cli, request, options.wait_ms),
                                        nfcgw_now() + MILLISECONDS(options.wait_ms) +
                                            SECONDS(TIMEOUT_SECONDS),
                                        signals_cancel_flag()};
    return socket_call(&call, result, cli->error);
}

static enum nfcgw_status print_result(struct cli *cli, const struct request *request,
                                      const cJSON *result, image_printer *print)
{
    struct nfcgw_image image = {0};

    TRY(result_failure(result, "error", cli->error));
    TRY(result_image(result, &image, cli->error));
    TRY(print(cli, &image, request));
    const enum nfcgw_status status = result_failure(result, "partial", cli->error);
    if (status == NFCGW_ERR_PASSWORD)
        hints_append_name_toy(cli, nfcgw_image_uid(&image));
    return status;
}

enum nfcgw_status remote_images(struct cli *cli, const struct request *request,
                                image_printer *print)
{
    cJSON *result = NULL;
    enum nfcgw_status status = NFCGW_OK;

    TRY(call_gateway(cli, request, &result));
    if (!request->all)
        status = print_result(cli, request, result, print);
    else
        for (const cJSON *item = result->child; item != NULL && status == NFCGW_OK;
             item = item->next)
            status = cli_report_and_continue(cli, print_result(cli, request, item, print));
    cJSON_Delete(result);
    return status;
}

enum nfcgw_status remote_feedback(struct cli *cli, const struct request *request)
{
    cJSON *result = NULL;
    const enum nfcgw_status status = call_gateway(cli, request, &result);

    cJSON_Delete(result);
    return status;
}

static bool parse_tag(struct nfcgw_tag *tag, const cJSON *item)
{
    const char *uid = json_text(item, "uid");
    const char *pad = json_text(item, "pad");

    *tag = (struct nfcgw_tag){0};
    return uid != NULL && nfcgw_uid_parse(&tag->uid, uid, NULL) == NFCGW_OK &&
           (pad == NULL || pad_by_name(pad, &tag->pad));
}

enum nfcgw_status remote_tags(struct cli *cli, struct nfcgw_tags *tags)
{
    cJSON *result = NULL;
    bool valid = true;

    tags->count = 0;
    TRY(call_gateway(cli, &(struct request){.method = METHOD_UID, .all = true}, &result));
    for (const cJSON *item = result->child; item != NULL && valid; item = item->next)
        valid = tags->count < NFCGW_TAGS_MAX && parse_tag(&tags->tag[tags->count++], item);
    cJSON_Delete(result);
    if (!valid || tags->count == 0)
        return FAIL(cli->error, NFCGW_ERR_GARBLED, "the gateway's reply is no list of tags");
    return NFCGW_OK;
}
