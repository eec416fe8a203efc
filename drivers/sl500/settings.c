/* The reader's device id, antenna and card mode, and HALT. The baud rate is in baud.c. */
#include "base/bytes.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "drivers/sl500/sl500.h"

enum {
    ID_SIZE = 2,
};

enum nfcgw_status sl500_get_id(struct sl500 *reader, const struct nfcgw_call *call, uint16_t *id)
{
    struct sl500_reply reply;

    TRY(sl500_request_retry(reader, call, &(struct sl500_command){.opcode = SL500_GET_ID}, &reply));
    TRY(sl500_check_reader_status(reader, call, &reply));
    TRY(sl500_check_reply(reader, call, &reply, ID_SIZE));
    *id = load_be16(reply.data);
    return NFCGW_OK;
}

enum nfcgw_status sl500_set_id(struct sl500 *reader, const struct nfcgw_call *call, uint16_t id)
{
    uint8_t data[ID_SIZE];
    struct sl500_reply reply;
    uint16_t read_back = 0;

    store_be16(data, id);

    /* Sent once, since the old id may no longer work. Reading the id back covers a lost reply. */
    const enum nfcgw_status status =
        sl500_request(reader, call, &(struct sl500_command){SL500_SET_ID, data, ID_SIZE}, &reply);
    if (status == NFCGW_OK)
        TRY(sl500_check_reader_status(reader, call, &reply));
    else if (!status_is_lost_reply(status))
        return status;

    if (reader->id != SL500_ID_ANY)
        reader->id = reader->device.address = id;
    TRY(sl500_get_id(reader, call, &read_back));
    if (read_back != id)
        return FAIL(call->error, NFCGW_ERR_FAILED, "the SL500 on %s has id %04X instead of %04X",
                    reader->device.path, read_back, id);
    return NFCGW_OK;
}

/* These commands deselect the tag, so the next poll must set the radio up again. */
static enum nfcgw_status radio_command(struct sl500 *reader, const struct nfcgw_call *call,
                                       const struct sl500_command *command)
{
    reader->radio_ready = reader->tag_ready = false;
    return sl500_reader_command(reader, call, command);
}

enum nfcgw_status sl500_set_antenna(struct sl500 *reader, const struct nfcgw_call *call, bool on)
{
    return radio_command(reader, call,
                         &(struct sl500_command){SL500_ANTENNA, (const uint8_t[]){on}, 1});
}

enum nfcgw_status sl500_set_mode(struct sl500 *reader, const struct nfcgw_call *call,
                                 enum sl500_mode mode)
{
    return radio_command(
        reader, call, &(struct sl500_command){SL500_SET_MODE, (const uint8_t[]){(uint8_t)mode}, 1});
}

enum nfcgw_status sl500_halt(struct sl500 *reader, const struct nfcgw_call *call)
{
    return radio_command(reader, call, &(struct sl500_command){.opcode = SL500_HALT});
}
