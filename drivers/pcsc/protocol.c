#include "drivers/pcsc/protocol.h"

#include <string.h>

#include "base/bytes.h"

enum {
    REQUEST_HEADER_SIZE = 2,
    RESULT_OFFSET = 2,
    REPLY_HEADER_SIZE = 6,
};

static const struct {
    const char *name;
    size_t arguments_min, arguments_max;
} calls[] = {
    [PCSC_NAME] = {"name", 0, 0},
    [PCSC_STATUS_CHANGE] = {"status change", 8, 8},
    [PCSC_CONNECT] = {"connect", 1, 1},
    [PCSC_RECONNECT] = {"reconnect", 1, 1},
    [PCSC_BEGIN] = {"begin transaction", 0, 0},
    [PCSC_END] = {"end transaction", 1, 1},
    [PCSC_TRANSMIT] = {"transmit", 1, PCSC_DATA_MAX},
    [PCSC_CONTROL] = {"control", 4, PCSC_DATA_MAX},
    [PCSC_DISCONNECT] = {"disconnect", 1, 1},
};

static bool decode(struct pcsc_data *data, const uint8_t *message, size_t length, size_t header)
{
    if (length < header || length - header > PCSC_DATA_MAX || message[1] < PCSC_NAME ||
        message[1] > PCSC_DISCONNECT)
        return false;
    data->length = length - header;
    memcpy(data->bytes, message + header, data->length);
    return true;
}

size_t pcsc_encode_request(const struct pcsc_request *request, uint8_t message[PCSC_MESSAGE_MAX])
{
    message[0] = request->sequence;
    message[1] = (uint8_t)request->call;
    memcpy(message + REQUEST_HEADER_SIZE, request->arguments.bytes, request->arguments.length);
    return REQUEST_HEADER_SIZE + request->arguments.length;
}

bool pcsc_decode_request(struct pcsc_request *request, const uint8_t *message, size_t length)
{
    if (!decode(&request->arguments, message, length, REQUEST_HEADER_SIZE))
        return false;
    request->sequence = message[0];
    request->call = (enum pcsc_call)message[1];
    return request->arguments.length >= calls[request->call].arguments_min &&
           request->arguments.length <= calls[request->call].arguments_max;
}

size_t pcsc_encode_reply(const struct pcsc_reply *reply, uint8_t message[PCSC_MESSAGE_MAX])
{
    message[0] = reply->sequence;
    message[1] = (uint8_t)reply->call;
    store_be32(message + RESULT_OFFSET, reply->result);
    memcpy(message + REPLY_HEADER_SIZE, reply->data.bytes, reply->data.length);
    return REPLY_HEADER_SIZE + reply->data.length;
}

bool pcsc_decode_reply(struct pcsc_reply *reply, const uint8_t *message, size_t length)
{
    if (!decode(&reply->data, message, length, REPLY_HEADER_SIZE))
        return false;
    reply->sequence = message[0];
    reply->call = (enum pcsc_call)message[1];
    reply->result = load_be32(message + RESULT_OFFSET);
    return reply->call != PCSC_STATUS_CHANGE || reply->result != PCSC_SUCCESS ||
           reply->data.length >= sizeof(uint32_t);
}

const char *pcsc_call_name(enum pcsc_call call)
{
    return calls[call].name;
}
