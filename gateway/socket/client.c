#include "gateway/socket/client.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/channel.h"
#include "gateway/ipc/status.h"
#include "gateway/socket/address.h"
#include "gateway/socket/methods.h"

enum {
    POLL_INTERVAL_MS = 100, /* how soon the cancel flag is noticed */
    REPLY_MAX = 2 * MESSAGE_TEXT_MAX,
};

static enum nfcgw_status receive_line(int fd, const struct client_request *request, char *line,
                                      struct nfcgw_error *error)
{
    for (size_t used = 0; memchr(line, '\n', used) == NULL && used < REPLY_MAX;) {
        struct pollfd input = {fd, POLLIN, 0};

        poll_until(&input, 1, nfcgw_now() + MILLISECONDS(POLL_INTERVAL_MS));
        if (*request->cancel != 0)
            return FAIL(error, NFCGW_ERR_CANCELLED, "interrupted");

        const ssize_t length = read(fd, line + used, REPLY_MAX - used);
        if (length > 0)
            used += (size_t)length;
        else if (length == 0 || errno != EAGAIN)
            return FAIL(error, NFCGW_ERR_ABSENT, "the gateway at %s hung up", request->path);
        else if (nfcgw_now() >= request->deadline)
            return FAIL(error, NFCGW_ERR_SILENT, "the gateway at %s does not answer",
                        request->path);
    }
    return NFCGW_OK;
}

static enum nfcgw_status send_and_receive(const struct client_request *request, const char *line,
                                          char *reply, struct nfcgw_error *error)
{
    int fd = -1;

    TRY(socket_connect(&fd, request->path, error));
    /* Ignore errors: they mean that the gateway rejected the connection, and its reply says why. */
    send(fd, line, strlen(line), MSG_NOSIGNAL);
    shutdown(fd, SHUT_WR);

    const enum nfcgw_status status = receive_line(fd, request, reply, error);
    close(fd);
    return status;
}

static enum nfcgw_status parse_reply(const char *line, const struct client_request *request,
                                     cJSON **result, struct nfcgw_error *error)
{
    bool oom = false;
    cJSON *reply = json_parse(line, strlen(line), NULL, &oom);
    cJSON *failure = cJSON_GetObjectItem(reply, "error");
    enum nfcgw_status status = NFCGW_OK;

    if (oom)
        status = FAIL_MEMORY(error);
    else if (failure != NULL)
        status = failure_parse(cJSON_GetObjectItem(failure, "data"), json_text(failure, "message"),
                               error);
    else if ((*result = cJSON_DetachItemFromObject(reply, "result")) == NULL)
        status = FAIL(error, NFCGW_ERR_ABSENT, "what answers at %s is no gateway", request->path);
    if (request->failure_data != NULL)
        *request->failure_data = cJSON_DetachItemFromObject(failure, "data");
    cJSON_Delete(reply);
    return status;
}

enum nfcgw_status socket_call(const struct client_request *request, cJSON **result,
                              struct nfcgw_error *error)
{
    cJSON *call = cJSON_CreateObject();

    *result = NULL;
    json_add_text(&call, "jsonrpc", "2.0");
    json_add_number(&call, "id", 1);
    json_add_text(&call, "method", method_table[request->method].name);
    json_add(&call, "params", request->params);

    char *line = json_finish(call);
    char *reply = calloc(REPLY_MAX + 1, 1);
    enum nfcgw_status status = NFCGW_OK;
    if (line == NULL || reply == NULL)
        status = FAIL_MEMORY(error);
    if (status == NFCGW_OK)
        status = send_and_receive(request, line, reply, error);
    if (status == NFCGW_OK)
        status = parse_reply(reply, request, result, error);
    free(line);
    free(reply);
    return status;
}
