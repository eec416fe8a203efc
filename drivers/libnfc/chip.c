#include "drivers/libnfc/chip.h"

#include <string.h>

#include "base/bytes.h"
#include "base/uid.h"

/* libnfc exports this for its pn53x-* tools, but installs no header that declares it. */
int pn53x_transceive(nfc_device *device, const uint8_t *command, size_t length, uint8_t *reply,
                     size_t capacity, int timeout);

/* The names are those of NXP's UM0701-02. */
enum {
    DIAGNOSE = 0x00,
    GET_FIRMWARE_VERSION = 0x02,
    IN_DATA_EXCHANGE = 0x40,
    IN_COMMUNICATE_THRU = 0x42,
    IN_LIST_PASSIVE_TARGET = 0x4A,

    LINE_TEST = 0x00,
    TYPE_A_106 = 0x00,
    TARGET_NUMBER = 1,
    CASCADE_UID_BYTES = 3,

    /* In the reply to InListPassiveTarget. */
    ATQA_OFFSET = 2,
    SAK_OFFSET = 4,
    UID_LENGTH_OFFSET = 5,
    UID_OFFSET = 6,

    HEADER_MAX = 2,
    USE_TIMEOUT_PROPERTY = -1,
};

struct frame {
    size_t length;
    uint8_t bytes[HEADER_MAX + LIBNFC_DATA_MAX];
};

static void append(struct frame *frame, const uint8_t *bytes, size_t length)
{
    memcpy(frame->bytes + frame->length, bytes, length);
    frame->length += length;
}

/* For commands whose reply is never empty. */
static int transceive(const struct libnfc_chip *chip, const struct frame *command,
                      struct frame *reply)
{
    *reply = (struct frame){0};

    /*
     * After a timeout the I2C driver returns the device's last error, without having set it.
     * Setting a property clears that error, so the timeout shows as an empty reply.
     */
    int result = nfc_device_set_property_int(chip->device, NP_TIMEOUT_COMMAND, chip->timeout_ms);
    if (result >= 0)
        result = pn53x_transceive(chip->device, command->bytes, command->length, reply->bytes,
                                  sizeof(reply->bytes), USE_TIMEOUT_PROPERTY);
    if (result == 0)
        return NFC_ETIMEOUT;
    reply->length = (size_t)MAX(result, 0);
    return result;
}

static int copy_answer(struct nfcgw_answer *data, const uint8_t *bytes, size_t length)
{
    if (length > sizeof(data->bytes))
        return NFC_EOVFLOW;
    memcpy(data->bytes, bytes, length);
    data->length = length;
    return (int)length;
}

/* The chip wants the UID as in anticollision: a cascade tag starts each level but the last. */
static void append_uid(struct frame *command, const uint8_t *uid, size_t length)
{
    for (; length > UID_SINGLE; uid += CASCADE_UID_BYTES, length -= CASCADE_UID_BYTES) {
        command->bytes[command->length++] = CASCADE_TAG;
        append(command, uid, CASCADE_UID_BYTES);
    }
    append(command, uid, length);
}

int libnfc_chip_decode_list(const uint8_t *reply, size_t length, struct nfcgw_answer *data)
{
    if (reply[0] == 0)
        return 0;
    if (length < UID_OFFSET)
        return NFC_EIO;

    struct nfcgw_tag tag = {
        .uid.length = reply[UID_LENGTH_OFFSET],
        .atqa = load_be16(reply + ATQA_OFFSET),
        .sak = reply[SAK_OFFSET],
    };
    if (tag.uid.length > NFCGW_UID_MAX || length < UID_OFFSET + (size_t)tag.uid.length)
        return NFC_EIO;
    memcpy(tag.uid.bytes, reply + UID_OFFSET, tag.uid.length);
    libnfc_encode_target(&tag, data);
    return 1;
}

int libnfc_chip_select(const struct libnfc_chip *chip, const struct libnfc_request *request,
                       struct nfcgw_answer *data)
{
    struct frame command = {3, {IN_LIST_PASSIVE_TARGET, 1, TYPE_A_106}};
    struct frame reply;

    append_uid(&command, request->bytes, request->length);

    const int result = transceive(chip, &command, &reply);
    if (result < 0)
        return result;
    return libnfc_chip_decode_list(reply.bytes, reply.length, data);
}

int libnfc_chip_send(const struct libnfc_chip *chip, const struct libnfc_request *request,
                     struct nfcgw_answer *data)
{
    struct frame command = {1, {IN_COMMUNICATE_THRU}};
    struct frame reply;

    if (request->call == LIBNFC_SEND_FRAMED)
        command = (struct frame){2, {IN_DATA_EXCHANGE, TARGET_NUMBER}};
    append(&command, request->bytes, request->length);

    const int result = transceive(chip, &command, &reply);
    if (result > 0)
        return copy_answer(data, reply.bytes + 1, reply.length - 1);
    if (libnfc_result_status(result) == NFCGW_ERR_REFUSED)
        copy_answer(data, reply.bytes, 1);
    return result;
}

int libnfc_chip_echo(const struct libnfc_chip *chip, uint32_t number)
{
    struct frame command = {2, {DIAGNOSE, LINE_TEST}};
    uint8_t sent[sizeof(number)];
    struct frame reply;

    store_le32(sent, number);
    append(&command, sent, sizeof(sent));

    const int result = transceive(chip, &command, &reply);
    if (result < 0)
        return result;
    /* Compare only the end, since a chip may or may not echo the test number before it. */
    if (reply.length < sizeof(sent) ||
        memcmp(reply.bytes + reply.length - sizeof(sent), sent, sizeof(sent)) != 0)
        return NFC_EIO;
    return NFC_SUCCESS;
}

int libnfc_chip_firmware(const struct libnfc_chip *chip, struct nfcgw_answer *data)
{
    struct frame reply;
    const int result = transceive(chip, &(struct frame){1, {GET_FIRMWARE_VERSION}}, &reply);

    if (result < 0)
        return result;
    return copy_answer(data, reply.bytes, reply.length);
}
