/* Turns the status byte of a reply into an error. */
#include "base/error.h"
#include "drivers/sl500/sl500.h"

enum nfcgw_status sl500_check_status(const struct sl500 *reader, const struct nfcgw_call *call,
                                     const struct sl500_reply *reply)
{
    const char *name = sl500_opcode_name(reply->opcode);

    switch (reply->status) {
    case SL500_OK:
        return NFCGW_OK;
    case SL500_UNSUPPORTED:
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                    "the reader on %s (%s) lacks the \"%s\" command", reader->device.path,
                    reader->device.model, name);
    case SL500_RADIO_FAULT:
        return FAIL(call->error, NFCGW_ERR_FAILED,
                    "the SL500 on %s reports a fault in its radio chip: unplug it and plug it in",
                    reader->device.path);
    default:
        return FAIL(call->error, NFCGW_ERR_REFUSED, "\"%s\" was refused: %s (status %02X)", name,
                    sl500_status_name(reply->status), reply->status);
    }
}

enum nfcgw_status sl500_check_reply(const struct sl500 *reader, const struct nfcgw_call *call,
                                    const struct sl500_reply *reply, size_t length)
{
    TRY(sl500_check_status(reader, call, reply));
    if (reply->length != length)
        return FAIL(call->error, NFCGW_ERR_GARBLED,
                    "the SL500 on %s answered \"%s\" with %zu bytes instead of %zu",
                    reader->device.path, sl500_opcode_name(reply->opcode), reply->length, length);
    return NFCGW_OK;
}

enum nfcgw_status sl500_check_reader_status(const struct sl500 *reader,
                                            const struct nfcgw_call *call,
                                            const struct sl500_reply *reply)
{
    const enum nfcgw_status status = sl500_check_status(reader, call, reply);

    return error_recast(call->error, status, NFCGW_ERR_REFUSED, NFCGW_ERR_FAILED);
}
