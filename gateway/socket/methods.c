#include "gateway/socket/methods.h"

#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "gateway/socket/connection.h"
#include "gateway/supervisor/history.h"
#include "gateway/worker/request_execute.h"

enum {
    CHOICE_PARAMS = PARAM_BIT(READER) | PARAM_BIT(UID) | PARAM_BIT(PAD) | PARAM_BIT(WAIT),
    TAG_PARAMS = CHOICE_PARAMS | PARAM_BIT(EXCEPT),
    MEMORY_PARAMS = TAG_PARAMS | PARAM_BIT(PASSWORD) | PARAM_BIT(KEY),
    READ_PARAMS = MEMORY_PARAMS | PARAM_BIT(ALL) | PARAM_BIT(IMAGE),
    WRITE_PARAMS = MEMORY_PARAMS | PARAM_BIT(DRY_RUN) | PARAM_BIT(IRREVERSIBLE) | PARAM_BIT(IMAGE),
};

static enum nfcgw_status answer_readers(struct connection *connection,
                                        const struct request *request, cJSON **result,
                                        struct nfcgw_error *error)
{
    const struct server *server = connection->server;

    (void)request, (void)error;
    *result = gateway_report_readers(server->gateway, server->allow_writes);
    return NFCGW_OK;
}

static enum nfcgw_status answer_subscribe(struct connection *connection,
                                          const struct request *request, cJSON **result,
                                          struct nfcgw_error *error)
{
    (void)request, (void)error;
    connection->subscribed = true;
    *result = cJSON_CreateTrue();
    return NFCGW_OK;
}

static enum nfcgw_status answer_status(struct connection *connection, const struct request *request,
                                       cJSON **result, struct nfcgw_error *error)
{
    (void)request, (void)error;
    *result = server_status(connection->server);
    return NFCGW_OK;
}

static enum nfcgw_status answer_history(struct connection *connection,
                                        const struct request *request, cJSON **result,
                                        struct nfcgw_error *error)
{
    return gateway_history(connection->server->gateway, request->reader, &request->history, result,
                           error);
}

static enum nfcgw_status answer_reload(struct connection *connection, const struct request *request,
                                       cJSON **result, struct nfcgw_error *error)
{
    struct nfcgw_error warning = {0};

    (void)request;
    TRY(gateway_reload(connection->server->gateway, &warning, error));
    *result = cJSON_CreateObject();
    json_add_bool(result, "reloaded", true);
    if (warning.message[0] != '\0') {
        cJSON *warnings = cJSON_CreateArray();

        json_add_text(&warnings, NULL, warning.message);
        json_add(result, "warnings", warnings);
    }
    return NFCGW_OK;
}

const struct method_row method_table[METHOD_COUNT] = {
    [METHOD_READERS] = {.name = "readers", .read_only = true, .answer = answer_readers},
    [METHOD_INFO] = {.name = "info",
                     .needs_tag = true,
                     .read_only = true,
                     .allowed = READ_PARAMS,
                     .execute = execute_read},
    [METHOD_UID] = {.name = "uid",
                    .needs_tag = true,
                    .read_only = true,
                    .allowed = TAG_PARAMS | PARAM_BIT(ALL),
                    .execute = execute_uid},
    [METHOD_READ] = {.name = "read",
                     .needs_tag = true,
                     .read_only = true,
                     .allowed = READ_PARAMS | PARAM_BIT(PAGE) | PARAM_BIT(FIRST) | PARAM_BIT(LAST),
                     .execute = execute_read},
    [METHOD_WRITE] = {.name = "write",
                      .needs_tag = true,
                      .allowed = WRITE_PARAMS | PARAM_BIT(PAGE) | PARAM_BIT(DATA),
                      .required = PARAM_BIT(PAGE) | PARAM_BIT(DATA),
                      .execute = execute_write},
    [METHOD_DUMP] = {.name = "dump",
                     .needs_tag = true,
                     .read_only = true,
                     .allowed = READ_PARAMS,
                     .execute = execute_read},
    [METHOD_LIGHT] = {.name = "light",
                      .read_only = true,
                      .allowed = PARAM_BIT(READER) | PARAM_BIT(PAD) | PARAM_BIT(COLOR),
                      .required = PARAM_BIT(COLOR),
                      .execute = execute_feedback},
    [METHOD_BEEP] = {.name = "beep",
                     .read_only = true,
                     .allowed = PARAM_BIT(READER) | PARAM_BIT(MS) | PARAM_BIT(HZ),
                     .execute = execute_feedback},
    [METHOD_SUBSCRIBE] = {.name = "subscribe", .read_only = true, .answer = answer_subscribe},
    [METHOD_TAGS] = {.name = "tags",
                     .read_only = true,
                     .allowed = CHOICE_PARAMS | PARAM_BIT(KNOWN),
                     .execute = execute_tags},
    [METHOD_WRITE_TOY] = {.name = "write_toy",
                          .needs_tag = true,
                          .allowed = WRITE_PARAMS | PARAM_BIT(TOY),
                          .required = PARAM_BIT(TOY),
                          .execute = execute_write},
    [METHOD_WRITE_NDEF] = {.name = "write_ndef",
                           .needs_tag = true,
                           .allowed = WRITE_PARAMS | PARAM_BIT(RECORDS),
                           .required = PARAM_BIT(RECORDS),
                           .execute = execute_write},
    [METHOD_ERASE_NDEF] = {.name = "erase_ndef",
                           .needs_tag = true,
                           .allowed = WRITE_PARAMS,
                           .execute = execute_write},
    [METHOD_RESTORE] = {.name = "restore",
                        .needs_tag = true,
                        .allowed = WRITE_PARAMS | PARAM_BIT(DUMP),
                        .required = PARAM_BIT(DUMP),
                        .execute = execute_write},
    [METHOD_PROTECT] = {.name = "protect",
                        .needs_tag = true,
                        .allowed = WRITE_PARAMS | PARAM_BIT(NEW_PASSWORD) | PARAM_BIT(FROM) |
                                   PARAM_BIT(READS),
                        .required = PARAM_BIT(NEW_PASSWORD),
                        .execute = execute_write},
    [METHOD_UNPROTECT] = {.name = "unprotect",
                          .needs_tag = true,
                          .allowed = WRITE_PARAMS,
                          .execute = execute_write},
    [METHOD_LIBRARY_LIST] = {.name = "library_list",
                             .read_only = true,
                             .allowed = PARAM_BIT(WORD) | PARAM_BIT(MISSING) | PARAM_BIT(AFTER),
                             .library = library_list},
    [METHOD_LIBRARY_ADD] = {.name = "library_add",
                            .read_only = true,
                            .allowed = PARAM_BIT(UID) | PARAM_BIT(TOY),
                            .required = PARAM_BIT(UID) | PARAM_BIT(TOY),
                            .library = library_add},
    [METHOD_LIBRARY_LABEL] = {.name = "library_label",
                              .read_only = true,
                              .allowed = PARAM_BIT(UID) | PARAM_BIT(LABEL),
                              .required = PARAM_BIT(UID) | PARAM_BIT(LABEL),
                              .library = library_label},
    [METHOD_LIBRARY_FORGET] = {.name = "library_forget",
                               .read_only = true,
                               .allowed = PARAM_BIT(UID),
                               .required = PARAM_BIT(UID),
                               .library = library_forget},
    [METHOD_LIBRARY_IMPORT] = {.name = "library_import",
                               .read_only = true,
                               .allowed = PARAM_BIT(DUMP),
                               .required = PARAM_BIT(DUMP),
                               .library = library_import},
    [METHOD_STATUS] = {.name = "status", .read_only = true, .answer = answer_status},
    [METHOD_HISTORY] = {.name = "history",
                        .read_only = true,
                        .allowed =
                            PARAM_BIT(READER) | PARAM_BIT(LIMIT) | PARAM_BIT(RUN) | PARAM_BIT(SEQ),
                        .answer = answer_history},
    [METHOD_RELOAD] = {.name = "reload", .read_only = true, .answer = answer_reload},
};

enum nfcgw_status method_by_name(const char *name, enum method *method, struct nfcgw_error *error)
{
    for (*method = 0; *method < METHOD_COUNT; (*method)++)
        if (strcmp(name, method_table[*method].name) == 0)
            return NFCGW_OK;

    nfcgw_fail(error, NFCGW_ERR_USAGE, "the methods are %s", method_table[0].name);
    for (size_t i = 1; i < METHOD_COUNT; i++)
        error_append(error, "%s%s", i + 1 < METHOD_COUNT ? ", " : " and ", method_table[i].name);
    return NFCGW_ERR_USAGE;
}
