/* The StrongLink SL500 and the readers that share its protocol, over a serial port. */
#include <string.h>

#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/hardware.h"
#include "core/driver/polled.h"
#include "core/driver/tag_commands.h"
#include "drivers/sl500/sl500.h"

enum {
    SETTLE_MS = 250, /* a resting tag is only found by the first `wait`, which starts the radio */
};

static const struct usb_model usb_models[] = {
    {.vendor = 0x10C4, .product = 0xEA60, .name = "CP210x serial bridge", .port_module = "cp210x"},
    {0},
};

static const struct conflicting_service services[] = {
    {"ModemManager", "install " UDEV_RULES ", which keeps it off the port"},
    {"brltty",
     "unless a braille display is in use, remove that package, and plug the reader in again"},
    {0},
};

static const struct nfcgw_hardware hardware = {.usb_models = usb_models,
                                               .services = services,
                                               .polls = true,
                                               .light_shown = sl500_light_shown,
                                               .beep_blocks = true};

static void find_ports(struct nfcgw_candidates *candidates)
{
    for (const struct usb_model *model = usb_models; model->name != NULL; model++)
        nfcgw_serial_find(candidates, model->vendor, model->product);
}

static enum nfcgw_status connect_port(struct nfcgw_link **link, const char *path,
                                      const struct nfcgw_call *call)
{
    return nfcgw_serial_open(link, path, SL500_POWER_ON_BAUD, call->error);
}

static enum nfcgw_status open_reader(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct sl500 *reader = sl500_of(device);

    device->traits = NFCGW_TRAIT_PROBES;
    device->settle_ms = SETTLE_MS;
    reader->baud = SL500_POWER_ON_BAUD;
    return sl500_find_reader_fast(reader, call);
}

static void close_reader(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    sl500_restore_baud(sl500_of(device), call);
}

static enum nfcgw_status wait_for_tags(struct nfcgw_device *device, const struct nfcgw_call *call,
                                       nfcgw_time until)
{
    return polled_wait(device, call, until, sl500_poll, &sl500_of(device)->poll.next);
}

static enum nfcgw_status select_tag(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, struct nfcgw_uid *found)
{
    if (!sl500_of(device)->tag_ready)
        TRY(sl500_poll(device, call));

    const struct nfcgw_tag *present = polled_tag(device);
    if (present == NULL)
        return fail_tag_lifted(call->error, tag);
    *found = present->uid;
    return NFCGW_OK;
}

/* The reader runs the MIFARE Classic cipher. */
static enum nfcgw_status classic_key(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, uint8_t block,
                                     enum nfcgw_key_slot slot,
                                     const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    struct sl500 *reader = sl500_of(device);
    /* Any block of the sector should work, but captures only show the first one being used. */
    uint8_t data[2 + NFCGW_CLASSIC_KEY_SIZE] = {slot == NFCGW_KEY_A ? TAG_KEY_A : TAG_KEY_B,
                                                sl500_sector_start(block)};
    const struct sl500_command command = {SL500_CLASSIC_KEY, data, sizeof(data)};
    struct nfcgw_call secret_call = *call;
    struct sl500_reply reply;

    memcpy(data + 2, key, NFCGW_CLASSIC_KEY_SIZE);
    secret_call.secret = true;
    reader->tag_ready = false;
    reader->key_sent = true;
    return sl500_tag_command(reader, &secret_call, tag, &command, &reply);
}

static enum nfcgw_status read_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t block,
                                    uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    struct sl500 *reader = sl500_of(device);
    struct sl500_reply reply;

    TRY(sl500_tag_command(reader, call, tag, &(struct sl500_command){SL500_READ, &block, 1},
                          &reply));
    TRY(sl500_check_reply(reader, call, &reply, NFCGW_BLOCK_SIZE));
    memcpy(bytes, reply.data, NFCGW_BLOCK_SIZE);
    return NFCGW_OK;
}

static enum nfcgw_status write_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, uint8_t block,
                                     const uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    uint8_t data[1 + NFCGW_BLOCK_SIZE] = {block};
    const struct sl500_command command = {SL500_CLASSIC_WRITE, data, sizeof(data)};
    struct nfcgw_call secret_call = *call;
    struct sl500_reply reply;

    memcpy(data + 1, bytes, NFCGW_BLOCK_SIZE);
    secret_call.secret = call->secret || sl500_is_trailer(block);
    return sl500_tag_command(sl500_of(device), &secret_call, tag, &command, &reply);
}

static enum nfcgw_status read_pages(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                    struct nfcgw_answer *answer)
{
    (void)count; /* the command that reads a Classic block always gives four pages */
    answer->length = NFCGW_BLOCK_SIZE;
    return read_block(device, call, tag, first, answer->bytes);
}

static enum nfcgw_status write_page(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t page,
                                    const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    uint8_t data[1 + NFCGW_PAGE_SIZE] = {page};
    const struct sl500_command command = {SL500_ULTRALIGHT_WRITE, data, sizeof(data)};
    struct sl500_reply reply;

    memcpy(data + 1, bytes, NFCGW_PAGE_SIZE);
    return sl500_tag_command(sl500_of(device), call, tag, &command, &reply);
}

const struct nfcgw_driver sl500_driver = {
    .abi = NFCGW_DRIVER_ABI,
    .name = "sl500",
    .description = "StrongLink SL500 and SL060, on a serial port",
    .state_size = sizeof(struct sl500),
    .find = find_ports,
    .connect = connect_port,
    .open = open_reader,
    .close = close_reader,
    .wait = wait_for_tags,
    .read_pages = read_pages,
    .write_page = write_page,
    .select = select_tag,
    .authenticate = sl500_authenticate,
    .exchange = sl500_exchange,
    .classic_key = classic_key,
    .read_block = read_block,
    .write_block = write_block,
    .light = sl500_light,
    .beep = sl500_beep,
    .hardware = &hardware,
};
