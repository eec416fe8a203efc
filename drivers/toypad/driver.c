/* The LEGO Dimensions toy pad, over USB or, for a simulated one, a pty. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/driver/options.h"
#include "core/link/serial.h"
#include "drivers/toypad/state.h"

enum {
    PTY_BAUD = 115200, /* a pty needs a rate, but ignores it */
    ANNOUNCE_MS = 300, /* a captured pad announced its resting tags 170 ms after waking */
};

/* Strips a prefix such as "xbox360:" from `*path`. */
static enum toypad_variant parse_variant_prefix(const char **path)
{
    for (enum toypad_variant variant = 0; variant < TOYPAD_VARIANTS; variant++) {
        const char *name = toypad_variant_name(variant);
        const size_t length = strlen(name);

        if (strncmp(*path, name, length) == 0 && (*path)[length] == ':') {
            *path += length + 1;
            return variant;
        }
    }
    return TOYPAD_STANDARD;
}

static enum nfcgw_status connect_pad(struct nfcgw_link **link, const char *path,
                                     const struct nfcgw_call *call)
{
    const char *pty = path;
    const enum toypad_variant variant = parse_variant_prefix(&pty);

    if (toypad_usb_is_path(path))
        return toypad_usb_open(link, path, call->error);
    if (!serial_is_pty(pty))
        return FAIL_HINT(call->error, NFCGW_ERR_ABSENT, NFCGW_HINT_LIST_READERS,
                         "%s is no toy pad: give a USB bus path such as 1-1.2, or no device at all",
                         path);
    TRY(nfcgw_serial_open(link, pty, PTY_BAUD, call->error));
    (*link)->variant = variant;
    return NFCGW_OK;
}

enum nfcgw_status toypad_wake(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    static const struct toypad_command command = {TOYPAD_WAKE, 13, "(c) LEGO 2014"};
    struct toypad *pad = toypad_of(device);
    struct toypad_reply reply;

    /* After a wake the pad may renumber the tags, without reporting the old indexes as gone. */
    for (unsigned index = 0; index < TOYPAD_SLOTS; index++)
        toypad_slots_release(pad, (uint8_t)index);
    pad->counters = (struct toypad_counters){.woken_at = nfcgw_now()};
    TRY(toypad_request_retry(pad, call, &command, &reply));
    memcpy(pad->info.version, reply.payload, TOYPAD_VERSION_SIZE);
    memcpy(pad->info.id, reply.payload + TOYPAD_VERSION_SIZE, TOYPAD_ID_SIZE);

    /* An announcement may be lost, so ask for the tag list afterwards and trust that. */
    TRY(toypad_pause(device, call, ANNOUNCE_MS));
    TRY(toypad_refresh_fully(pad, call));
    return toypad_identify(pad, call);
}

static enum nfcgw_status open_pad(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct toypad *pad = toypad_of(device);

    if (device->link->variant >= TOYPAD_VARIANTS)
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED, "%s is an unknown kind of toy pad (%u)",
                    device->path, device->link->variant);
    pad->info.variant = pad->decoder.variant = (enum toypad_variant)device->link->variant;
    text_copy(device->model, sizeof(device->model), toypad_product_names[pad->info.variant]);
    device->traits = NFCGW_TRAIT_WAKEABLE;
    return toypad_wake(device, call);
}

static void close_pad(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    const enum nfcgw_status status = toypad_restore_mode(toypad_of(device), call);

    if (status != NFCGW_OK && status != NFCGW_ERR_ABSENT)
        options_notify(device->options, NFCGW_NOTICE_WARNING,
                       "the toy pad did not go back to its automatic password; unplug it before "
                       "reading LEGO tags");
}

/* Asking for the tag list shows that the pad is alive, and recovers from a lost event. */
static enum nfcgw_status poll_tag_list(struct toypad *pad, const struct nfcgw_call *call)
{
    /* Read the UID of each tag that was in the previous list and is still unannounced. */
    TRY(toypad_identify(pad, call));
    TRY(toypad_refresh(pad, call));
    for (size_t i = 0; i < TOYPAD_SLOTS; i++)
        if (pad->slots[i].state == TOYPAD_SLOT_LISTED)
            pad->next_list = MIN(pad->next_list, nfcgw_now() + MILLISECONDS(ANNOUNCE_MS));
    return NFCGW_OK;
}

static enum nfcgw_status wait_for_tags(struct nfcgw_device *device, const struct nfcgw_call *call,
                                       nfcgw_time until)
{
    struct toypad *pad = toypad_of(device);
    const nfcgw_time end = MIN(until, call->deadline);

    do {
        const nfcgw_time due = nfcgw_device_has_news(device) ? 0 : MIN(end, pad->next_list);

        TRY(toypad_listen_or_wake(pad, call, due));
        if (!nfcgw_device_has_news(device) && nfcgw_now() >= pad->next_list)
            TRY(poll_tag_list(pad, call));
    } while (!nfcgw_device_has_news(device) && nfcgw_now() < end && !nfcgw_device_is_woken(device));
    return NFCGW_OK;
}

/* The pad selects the tag by itself, for each command. */
static enum nfcgw_status select_tag(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, struct nfcgw_uid *found)
{
    struct toypad *pad = toypad_of(device);
    uint8_t index = 0;

    TRY(toypad_locate(pad, call, tag, &index));
    *found = tag->uid;
    return pad->temporary_mode.restore_failed ? toypad_restore_mode(pad, call) : NFCGW_OK;
}

static enum nfcgw_status read_pages(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                    struct nfcgw_answer *answer)
{
    struct toypad *pad = toypad_of(device);
    struct toypad_reply reply;
    uint8_t index = 0;

    (void)count; /* a read always gives four pages */
    TRY(toypad_locate(pad, call, tag, &index));

    const struct toypad_command command = {TOYPAD_READ, 2, {index, first}};
    TRY(toypad_tag_command(pad, call, index, &command, &reply));
    answer->length = reply.length - 1;
    memcpy(answer->bytes, reply.payload + 1, answer->length);
    return NFCGW_OK;
}

static enum nfcgw_status write_page(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t page,
                                    const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    struct toypad *pad = toypad_of(device);
    struct toypad_reply reply;
    uint8_t index = 0;

    /* Events that are still on their way arrive before the list, and so before the write. */
    TRY(toypad_refresh(pad, call));
    TRY(toypad_locate(pad, call, tag, &index));

    struct toypad_command command = {TOYPAD_WRITE, 2 + NFCGW_PAGE_SIZE, {index, page}};
    memcpy(command.payload + 2, bytes, NFCGW_PAGE_SIZE);
    return toypad_tag_command(pad, call, index, &command, &reply);
}

static enum nfcgw_status carry_password(struct nfcgw_device *device, const struct nfcgw_call *call,
                                        const struct nfcgw_tag *tag, enum nfcgw_password_use use,
                                        const uint8_t password[NFCGW_PASSWORD_SIZE])
{
    struct toypad *pad = toypad_of(device);
    uint8_t index = 0;

    if (use == NFCGW_PASSWORD_AUTO || use == NFCGW_PASSWORD_LEGO)
        return toypad_restore_mode(pad, call);
    TRY(toypad_locate(pad, call, tag, &index));
    return toypad_set_temporary_mode(
        pad, call, index,
        use == NFCGW_PASSWORD_GIVEN ? TOYPAD_PASSWORD_GIVEN : TOYPAD_PASSWORD_NONE, password);
}

const struct nfcgw_driver toypad_driver = {
    .abi = NFCGW_DRIVER_ABI,
    .name = "toypad",
    .description = "LEGO Dimensions toy pad, on USB",
    .state_size = sizeof(struct toypad),
    .find = toypad_usb_find,
    .connect = connect_pad,
    .open = open_pad,
    .close = close_pad,
    .wait = wait_for_tags,
    .read_pages = read_pages,
    .write_page = write_page,
    .select = select_tag,
    .carry_password = carry_password,
    .light = toypad_color,
    .multi_tag_pads = 1U << NFCGW_PAD_LEFT | 1U << NFCGW_PAD_RIGHT,
    .hardware = &toypad_hardware,
};
