/* The PN53x readers that libnfc drives: PN532 boards, the ACR122U, the SCL3711 and others. */
#include <string.h>

#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/polled.h"
#include "core/driver/tag_commands.h"
#include "drivers/libnfc/libnfc.h"
#include "drivers/libnfc/port.h"
#include "drivers/libnfc/usb.h"

enum {
    ADDRESSED_SIZE = 2, /* a command's code, and its page or block */
    PACK_SIZE = 2,
    CIPHER_UID_SIZE = 4,
    FAST_READ_PAGES = 60, /* an ACR122U's reply has room for 62 */
};

static void find_readers(struct nfcgw_candidates *candidates)
{
    libnfc_find(candidates, "");
}

static enum nfcgw_status open_reader(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    device->fast_read_pages_max = FAST_READ_PAGES;
    device->polled = true;
    device->traits = NFCGW_TRAIT_WAKEABLE;
    return libnfc_start(libnfc_of(device), call);
}

/* libnfc switches the field off when the link closes. */
static void close_reader(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    (void)device;
    (void)call;
}

static enum nfcgw_status select_tag(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, struct nfcgw_uid *found)
{
    struct libnfc *reader = libnfc_of(device);

    if (!reader->tag_fresh)
        TRY(libnfc_poll(device, call));
    if (!reader->tag_fresh)
        return fail_tag_lifted(call->error, tag);
    *found = polled_tag(device)->uid;
    return NFCGW_OK;
}

static enum nfcgw_status send_to_tag(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag,
                                     const struct libnfc_request *request,
                                     struct nfcgw_answer *answer)
{
    struct libnfc *reader = libnfc_of(device);

    TRY(polled_check_tag(device, call, tag));
    reader->tag_fresh = false;
    return libnfc_request(reader, call, request, answer);
}

/* A chip may pass a NAK on as a byte of data, so an answer of another length is a refusal. */
static enum nfcgw_status send_expecting_length(struct nfcgw_device *device,
                                               const struct nfcgw_call *call,
                                               const struct nfcgw_tag *tag,
                                               const struct libnfc_request *request, uint8_t *bytes,
                                               size_t length)
{
    struct nfcgw_answer answer;

    TRY(send_to_tag(device, call, tag, request, &answer));
    if (answer.length != length)
        return FAIL(call->error, NFCGW_ERR_REFUSED, "the tag answered with %zu bytes, not %zu",
                    answer.length, length);
    if (length > 0)
        memcpy(bytes, answer.bytes, length);
    return NFCGW_OK;
}

static enum nfcgw_status read_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t block,
                                    uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    const uint8_t command[] = {TAG_READ, block};
    const struct libnfc_request request = {LIBNFC_SEND_FRAMED, command, sizeof(command)};

    return send_expecting_length(device, call, tag, &request, bytes, NFCGW_BLOCK_SIZE);
}

static enum nfcgw_status read_pages(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                    struct nfcgw_answer *answer)
{
    (void)count; /* the same command as for a block, which always gives four pages */
    TRY(read_block(device, call, tag, first, answer->bytes));
    answer->length = NFCGW_BLOCK_SIZE;
    return NFCGW_OK;
}

/* Framed, because the tag's 4-bit ACK has no CRC, and would fail the check of a raw command. */
static enum nfcgw_status send_expecting_ack(struct nfcgw_device *device,
                                            const struct nfcgw_call *call,
                                            const struct nfcgw_tag *tag, uint8_t code,
                                            uint8_t address, const uint8_t *data, size_t length)
{
    uint8_t command[ADDRESSED_SIZE + NFCGW_BLOCK_SIZE] = {code, address};
    const struct libnfc_request request = {LIBNFC_SEND_FRAMED, command, ADDRESSED_SIZE + length};

    memcpy(command + ADDRESSED_SIZE, data, length);
    return send_expecting_length(device, call, tag, &request, NULL, 0);
}

static enum nfcgw_status write_page(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t page,
                                    const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    return send_expecting_ack(device, call, tag, TAG_WRITE_PAGE, page, bytes, NFCGW_PAGE_SIZE);
}

static enum nfcgw_status write_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, uint8_t block,
                                     const uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    return send_expecting_ack(device, call, tag, TAG_WRITE_BLOCK, block, bytes, NFCGW_BLOCK_SIZE);
}

/* The cipher starts from the last four bytes of the UID. */
static enum nfcgw_status classic_key(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, uint8_t block,
                                     enum nfcgw_key_slot slot,
                                     const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    const uint8_t code = slot == NFCGW_KEY_A ? TAG_KEY_A : TAG_KEY_B;
    uint8_t data[NFCGW_CLASSIC_KEY_SIZE + CIPHER_UID_SIZE];

    if (tag->uid.length < CIPHER_UID_SIZE)
        return fail_tag_lifted(call->error, tag);
    memcpy(data, key, NFCGW_CLASSIC_KEY_SIZE);
    memcpy(data + NFCGW_CLASSIC_KEY_SIZE, tag->uid.bytes + tag->uid.length - CIPHER_UID_SIZE,
           CIPHER_UID_SIZE);
    return send_expecting_ack(device, call, tag, code, block, data, sizeof(data));
}

static enum nfcgw_status authenticate(struct nfcgw_device *device, const struct nfcgw_call *call,
                                      const struct nfcgw_tag *tag,
                                      const uint8_t password[NFCGW_PASSWORD_SIZE])
{
    uint8_t command[1 + NFCGW_PASSWORD_SIZE] = {TAG_PWD_AUTH};
    const struct libnfc_request request = {LIBNFC_SEND_RAW, command, sizeof(command)};
    uint8_t pack[PACK_SIZE];

    memcpy(command + 1, password, NFCGW_PASSWORD_SIZE);
    return send_expecting_length(device, call, tag, &request, pack, sizeof(pack));
}

/* Raw, because the chip would take GET_VERSION for the Classic command with the same code. */
static enum nfcgw_status exchange(struct nfcgw_device *device, const struct nfcgw_call *call,
                                  const struct nfcgw_tag *tag, const uint8_t *command,
                                  size_t length, struct nfcgw_answer *answer)
{
    if (length == 0 || length > LIBNFC_DATA_MAX)
        return FAIL(call->error, NFCGW_ERR_USAGE, "a tag command has 1 to %d bytes",
                    LIBNFC_DATA_MAX);
    return send_to_tag(device, call, tag,
                       &(struct libnfc_request){LIBNFC_SEND_RAW, command, length}, answer);
}

const struct nfcgw_driver libnfc_driver = {
    .abi = NFCGW_DRIVER_ABI,
    .name = "libnfc",
    .description = "PN532, ACR122U and other PN53x readers, through libnfc",
    .state_size = sizeof(struct libnfc),
    .find = find_readers,
    .connect = libnfc_connect,
    .open = open_reader,
    .close = close_reader,
    .wait = libnfc_wait,
    .read_pages = read_pages,
    .write_page = write_page,
    .select = select_tag,
    .authenticate = authenticate,
    .exchange = exchange,
    .classic_key = classic_key,
    .read_block = read_block,
    .write_block = write_block,
    .hardware = &libnfc_hardware,
};
