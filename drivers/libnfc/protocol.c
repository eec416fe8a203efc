#include "drivers/libnfc/protocol.h"

#include <nfc/nfc.h>
#include <string.h>

#include "base/bytes.h"
#include "base/uid.h"

enum {
    RESULT_SIZE = 2,
    SAK_OFFSET = 2,
    UID_OFFSET = 3,
};

static const char *const call_names[] = {
    [LIBNFC_START] = "start",
    [LIBNFC_SELECT] = "select",
    [LIBNFC_SEND_FRAMED] = "MIFARE command",
    [LIBNFC_SEND_RAW] = "raw command",
    [LIBNFC_ECHO] = "resynchronise",
    [LIBNFC_FIELD_OFF] = "field off",
    [LIBNFC_FIELD_ON] = "field on",
    [LIBNFC_NO_RATS] = "no ISO 14443-4",
    [LIBNFC_FIRMWARE] = "firmware version",
    [LIBNFC_SEARCH] = "wait for a tag",
};

/* Chips report a tag's NAK as different errors, so every chip error counts as a refusal. */
static const struct result_info {
    int result;
    enum nfcgw_status status;
    const char *name;
} results[] = {
    {NFC_SUCCESS, NFCGW_OK, "done"},
    {NFC_ERFTRANS, NFCGW_ERR_REFUSED, "no valid answer from the tag"},
    {NFC_EMFCAUTHFAIL, NFCGW_ERR_REFUSED, "authentication failed"},
    {NFC_ETGRELEASED, NFCGW_ERR_REFUSED, "tag released"},
    {NFC_EINVARG, NFCGW_ERR_REFUSED, "not accepted by the chip"},
    {NFC_ECHIP, NFCGW_ERR_REFUSED, "chip error"},
    {NFC_ETIMEOUT, NFCGW_ERR_SILENT, "timeout"},
    {NFC_ENOTSUCHDEV, NFCGW_ERR_SILENT, "not opened"},
    {NFC_EDEVNOTSUPP, NFCGW_ERR_UNSUPPORTED, "not supported by the device"},
    {NFC_ENOTIMPL, NFCGW_ERR_UNSUPPORTED, "not implemented"},
    {NFC_ESOFT, NFCGW_ERR_MEMORY, "out of memory"},
    {NFC_EOVFLOW, NFCGW_ERR_GARBLED, "answer too long"},
    {NFC_EIO, NFCGW_ERR_GARBLED, "input/output error"},
};

size_t libnfc_encode_request(const struct libnfc_request *request,
                             uint8_t message[LIBNFC_MESSAGE_MAX])
{
    message[0] = (uint8_t)request->call;
    if (request->length > 0)
        memcpy(message + 1, request->bytes, request->length);
    return 1 + request->length;
}

bool libnfc_decode_request(struct libnfc_request *request, const uint8_t *message, size_t length)
{
    if (length == 0 || message[0] < LIBNFC_START || message[0] >= COUNT_OF(call_names))
        return false;
    *request = (struct libnfc_request){message[0], message + 1, length - 1};
    return request->length <= (request->call == LIBNFC_SELECT ? NFCGW_UID_MAX : LIBNFC_DATA_MAX);
}

size_t libnfc_encode_reply(const struct libnfc_reply *reply, uint8_t message[LIBNFC_MESSAGE_MAX])
{
    store_be16(message, (uint16_t)reply->result);
    memcpy(message + RESULT_SIZE, reply->data.bytes, reply->data.length);
    return RESULT_SIZE + reply->data.length;
}

bool libnfc_decode_reply(struct libnfc_reply *reply, const uint8_t *message, size_t length)
{
    if (length < RESULT_SIZE || length > LIBNFC_MESSAGE_MAX)
        return false;
    reply->result = (int16_t)load_be16(message);
    reply->data.length = length - RESULT_SIZE;
    memcpy(reply->data.bytes, message + RESULT_SIZE, reply->data.length);
    return true;
}

void libnfc_encode_target(const struct nfcgw_tag *tag, struct nfcgw_answer *data)
{
    store_be16(data->bytes, tag->atqa);
    data->bytes[SAK_OFFSET] = tag->sak;
    memcpy(data->bytes + UID_OFFSET, tag->uid.bytes, tag->uid.length);
    data->length = UID_OFFSET + (size_t)tag->uid.length;
}

bool libnfc_decode_target(struct nfcgw_tag *tag, const struct nfcgw_answer *data)
{
    if (data->length != UID_OFFSET + UID_SINGLE && data->length != UID_OFFSET + UID_DOUBLE &&
        data->length != UID_OFFSET + UID_TRIPLE)
        return false;
    *tag = (struct nfcgw_tag){
        .uid.length = (uint8_t)(data->length - UID_OFFSET),
        .atqa = load_be16(data->bytes),
        .sak = data->bytes[SAK_OFFSET],
    };
    memcpy(tag->uid.bytes, data->bytes + UID_OFFSET, tag->uid.length);
    tag->family = nfcgw_family_of(tag->atqa, tag->sak);
    return true;
}

const char *libnfc_call_name(enum libnfc_call call)
{
    return call_names[call];
}

static struct result_info find_result(int result)
{
    for (size_t i = 0; i < COUNT_OF(results); i++)
        if (results[i].result == MIN(result, NFC_SUCCESS))
            return results[i];
    return (struct result_info){result, NFCGW_ERR_GARBLED, "unknown error"};
}

enum nfcgw_status libnfc_result_status(int result)
{
    return find_result(result).status;
}

const char *libnfc_result_name(int result)
{
    return find_result(result).name;
}
