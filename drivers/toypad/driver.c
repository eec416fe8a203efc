/* The LEGO Dimensions toy pad, over USB or, for a simulated one, a pty. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/options.h"
#include "core/serial.h"
#include "drivers/toypad/state.h"
#include "drivers/toypad/usb.h"

enum {
    PTY_BAUD = 115200,  /* a pty wants one, and ignores it */
    ANNOUNCE_MS = 300,  /* a captured pad announced its resting tags 170 ms after waking */
    DEPARTURE_MS = 100, /* how long a failed tag gets to be reported gone */
    FIRST_LISTS_MAX = 4,
};

/* Strips a prefix such as "xbox360:" from `*path`. */
static enum toypad_variant take_variant(const char **path)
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
    const enum toypad_variant variant = take_variant(&pty);

    if (toypad_usb_is_path(path))
        return toypad_usb_open(link, path, call->error);
    if (!serial_is_pty(pty))
        return FAIL(call->error, NFCGW_ERR_ABSENT,
                    "%s is no toy pad: give a USB bus path such as 1-1.2, as `nfcgw readers` "
                    "lists them, or no device at all",
                    path);
    TRY(nfcgw_serial_open(link, pty, PTY_BAUD, call->error));
    (*link)->variant = variant;
    return NFCGW_OK;
}

static enum nfcgw_status wake(struct toypad *pad, const struct nfcgw_call *call)
{
    static const struct toypad_command command = {TOYPAD_WAKE, 13, "(c) LEGO 2014"};
    struct toypad_reply reply;

    TRY(toypad_insist(pad, call, &command, &reply));
    memcpy(pad->info.version, reply.payload, TOYPAD_VERSION_SIZE);
    memcpy(pad->info.id, reply.payload + TOYPAD_VERSION_SIZE, TOYPAD_ID_SIZE);
    return NFCGW_OK;
}

/* A pad that was awake already may not announce its tags again, so its list has the last word. */
static enum nfcgw_status learn_resting_tags(struct toypad *pad, const struct nfcgw_call *call)
{
    const nfcgw_time announced = nfcgw_call_within(call, ANNOUNCE_MS);

    while (nfcgw_now() < announced)
        TRY(toypad_listen(pad, call, announced));
    for (unsigned list = 0; list < FIRST_LISTS_MAX && pad->next_list == 0; list++)
        TRY(toypad_refresh(pad, call));
    return toypad_identify(pad, call);
}

static enum nfcgw_status open_pad(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct toypad *pad = toypad_of(device);

    if (device->link->variant >= TOYPAD_VARIANTS)
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED, "%s is an unknown kind of toy pad (%u)",
                    device->path, device->link->variant);
    pad->info.variant = pad->decoder.variant = (enum toypad_variant)device->link->variant;
    text_copy(device->model, sizeof(device->model), toypad_usb_product(pad->info.variant));
    TRY(wake(pad, call));
    return learn_resting_tags(pad, call);
}

static void close_pad(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    const enum nfcgw_status status = toypad_restore_mode(toypad_of(device), call);

    if (status != NFCGW_OK && status != NFCGW_ERR_ABSENT)
        options_notify(device->options, NFCGW_NOTICE_WARNING,
                       "the toy pad did not go back to its automatic password; unplug it before "
                       "reading LEGO tags");
}

/* The list shows that the pad is alive, and makes up for a lost event. */
static enum nfcgw_status check_on_pad(struct toypad *pad, const struct nfcgw_call *call)
{
    /* What the previous list left unnamed has had time for its event by now. */
    TRY(toypad_identify(pad, call));
    return toypad_refresh(pad, call);
}

static enum nfcgw_status wait_for_news(struct nfcgw_device *device, const struct nfcgw_call *call,
                                       nfcgw_time until)
{
    struct toypad *pad = toypad_of(device);
    const nfcgw_time end = MIN(until, call->deadline);

    do {
        TRY(toypad_listen(pad, call, nfcgw_device_has_news(device) ? 0 : MIN(end, pad->next_list)));
        if (!nfcgw_device_has_news(device) && nfcgw_now() >= pad->next_list)
            TRY(check_on_pad(pad, call));
    } while (!nfcgw_device_has_news(device) && nfcgw_now() < end);
    return NFCGW_OK;
}

/* A leaving tag fails its commands for a moment before the pad notices that it is gone. */
static enum nfcgw_status await_departure(struct toypad *pad, const struct nfcgw_call *call,
                                         const struct nfcgw_tag *tag)
{
    const nfcgw_time noticed = nfcgw_call_within(call, DEPARTURE_MS);

    pad->tag_failed = false;
    while (toypad_slots_hold(pad, tag) && nfcgw_now() < noticed)
        TRY(toypad_listen(pad, call, noticed));
    return toypad_slots_hold(pad, tag) ? toypad_refresh(pad, call) : NFCGW_OK;
}

/* The pad selects the tag by itself, for each command. */
static enum nfcgw_status select_tag(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, struct nfcgw_uid *found)
{
    struct toypad *pad = toypad_of(device);

    if (pad->tag_failed)
        TRY(await_departure(pad, call, tag));
    TRY(toypad_check_tag(pad, call, tag));
    *found = tag->uid;
    return pad->mode_overdue ? toypad_restore_mode(pad, call) : NFCGW_OK;
}

static enum nfcgw_status read_pages(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                    struct nfcgw_answer *answer)
{
    const struct toypad_command command = {TOYPAD_READ, 2, {tag->slot, first}};
    struct toypad_reply reply;

    (void)count; /* a read always gives four pages */
    TRY(toypad_ask_tag(toypad_of(device), call, tag, &command, &reply));
    answer->length = reply.length - 1;
    memcpy(answer->bytes, reply.payload + 1, answer->length);
    return NFCGW_OK;
}

static enum nfcgw_status write_page(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t page,
                                    const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    struct toypad *pad = toypad_of(device);
    struct toypad_command command = {TOYPAD_WRITE, 2 + NFCGW_PAGE_SIZE, {tag->slot, page}};
    struct toypad_reply reply;

    /* Events that are still on their way arrive before the list, and so before the write. */
    TRY(toypad_refresh(pad, call));
    memcpy(command.payload + 2, bytes, NFCGW_PAGE_SIZE);
    return toypad_ask_tag(pad, call, tag, &command, &reply);
}

static enum nfcgw_status carry_password(struct nfcgw_device *device, const struct nfcgw_call *call,
                                        const struct nfcgw_tag *tag, enum nfcgw_password_use use,
                                        const uint8_t password[NFCGW_PASSWORD_SIZE])
{
    struct toypad *pad = toypad_of(device);

    if (use == NFCGW_PASSWORD_AUTO || use == NFCGW_PASSWORD_LEGO)
        return toypad_restore_mode(pad, call);
    TRY(toypad_check_tag(pad, call, tag));
    return toypad_borrow_mode(
        pad, call, tag->slot,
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
    .wait = wait_for_news,
    .read_pages = read_pages,
    .write_page = write_page,
    .select = select_tag,
    .carry_password = carry_password,
    .light = toypad_color,
};
