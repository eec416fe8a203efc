/*
 * The nfcgw_link that runs each request as a call to libnfc. Only this file and chip.c use libnfc.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/support.h"
#include "core/driver/tag_commands.h"
#include "drivers/libnfc/chip.h"
#include "drivers/libnfc/libnfc.h"
#include "drivers/libnfc/search.h"

enum {
    /* On USB, libnfc times out 200 ms before the timeout that it is given. */
    SHORT_TIMEOUT_MS = 500,
    LONG_TIMEOUT_MS = 2000,
    BOARD_TIMEOUT_MS = 1000, /* far longer than a whole start takes on SPI or I2C */

    QUEUED_REPLY_MS = 2, /* for a USB reader to send a reply that it has queued */
    NEXT_REPLY_MS = 15,  /* for a reader to run one more short command */
    ECHO_TRIES = 4,
};

/* How often the chip tries to select a tag. */
enum retries {
    RETRIES_FEW,
    RETRIES_FOR_EVER,
    RETRIES_UNKNOWN, /* the reply to a change was lost */
};

struct library_link {
    struct nfcgw_link link;
    struct libnfc_port port;
    nfc_context *context;
    nfc_device *device; /* NULL until a start has succeeded */
    enum retries retries;
    struct libnfc_search search;
    bool awaits_tag; /* the next receive gives the result of the search */
    uint32_t echoes;
    enum libnfc_call last_call;
    struct libnfc_reply last;
    size_t reply_length;
    uint8_t reply[LIBNFC_MESSAGE_MAX];
};

static struct library_link *library_of(struct nfcgw_link *link)
{
    return (struct library_link *)link;
}

static void stop(struct library_link *library)
{
    libnfc_search_abort(&library->search);
    if (library->device != NULL) {
        nfc_device_set_property_int(library->device, NP_TIMEOUT_COMMAND, SHORT_TIMEOUT_MS);
        nfc_close(library->device);
        libnfc_port_follow(&library->port);
    }
    if (library->context != NULL)
        nfc_exit(library->context);
    library->device = NULL;
    library->context = NULL;
}

/* nfc_open() succeeds even if the GetFirmwareVersion reply was lost. A select would then crash. */
static bool knows_chip(nfc_device *device)
{
    const nfc_modulation_type *types = NULL;

    return nfc_device_get_supported_modulation(device, N_INITIATOR, &types) == NFC_SUCCESS &&
           types != NULL;
}

/* The SPI and I2C drivers print why an open failed, whatever the log level. */
static nfc_device *open_quietly(const struct library_link *library)
{
    const int saved = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    const int null = saved >= 0 ? open("/dev/null", O_WRONLY | O_CLOEXEC) : -1;

    fflush(stderr);
    if (null >= 0) {
        dup2(null, STDERR_FILENO);
        close(null);
    }

    nfc_device *device = nfc_open(library->context, library->port.connstring);
    fflush(stderr);
    if (saved >= 0) {
        dup2(saved, STDERR_FILENO);
        close(saved);
    }
    return device;
}

/* libnfc 1.8.0 leaks about 1 KiB when a device fails to start, which is not ours to fix. */
static nfc_device *open_device(const struct library_link *library)
{
#ifdef __SANITIZE_ADDRESS__
    __lsan_disable();
#endif
    nfc_device *device;

    if (library->port.bus == LIBNFC_BUS_BOARD)
        device = open_quietly(library);
    else
        device = nfc_open(library->context, library->port.connstring);
#ifdef __SANITIZE_ADDRESS__
    __lsan_enable();
#endif
    return device;
}

static bool is_password(const struct libnfc_request *request)
{
    return request->call == LIBNFC_SEND_RAW && request->length > 0 &&
           request->bytes[0] == TAG_PWD_AUTH;
}

/*
 * USB does not lose replies, so wait long for a late one. On other buses a timeout usually means a
 * lost reply, and only PWD_AUTH gets the long timeout, because it may not be retried.
 */
static int timeout_for(const struct library_link *library, const struct nfcgw_call *call,
                       const struct libnfc_request *request)
{
    const bool usb = library->port.bus == LIBNFC_BUS_USB && request->call != LIBNFC_ECHO;
    const nfcgw_time left_ms = (call->deadline - nfcgw_now()) / MILLISECONDS(1);

    if (!is_password(request) && !usb)
        return SHORT_TIMEOUT_MS;
    return (int)MAX(MIN(left_ms, LONG_TIMEOUT_MS), SHORT_TIMEOUT_MS);
}

/* Sets the timeout for libnfc's own commands. Returns the start time to pass to settings_end. */
static nfcgw_time settings_begin(const struct library_link *library, int timeout_ms)
{
    if (library->port.bus == LIBNFC_BUS_BOARD)
        timeout_ms = BOARD_TIMEOUT_MS;
    nfc_device_set_property_int(library->device, NP_TIMEOUT_COMMAND, timeout_ms);
    return nfcgw_now();
}

/* libnfc's I2C driver reports success after a timeout, so detect one by the elapsed time. */
static int settings_end(const struct library_link *library, nfcgw_time began, int result)
{
    const bool timed_out = library->port.bus == LIBNFC_BUS_BOARD &&
                           nfcgw_now() - began >= MILLISECONDS(BOARD_TIMEOUT_MS);

    return timed_out ? NFC_ETIMEOUT : result;
}

static int set_property(const struct library_link *library, int timeout_ms, nfc_property property,
                        bool value)
{
    const nfcgw_time began = settings_begin(library, timeout_ms);

    return settings_end(library, began,
                        nfc_device_set_property_bool(library->device, property, value));
}

static int set_retries(struct library_link *library, int timeout_ms, enum retries retries)
{
    if (library->retries == retries)
        return NFC_SUCCESS;

    const int result =
        set_property(library, timeout_ms, NP_INFINITE_SELECT, retries == RETRIES_FOR_EVER);
    library->retries = result < 0 ? RETRIES_UNKNOWN : retries;
    return result;
}

static int open_as_reader(struct library_link *library, int timeout_ms)
{
    /* The only way to turn off libnfc's log, which goes to stderr and can show passwords. */
    if (setenv("LIBNFC_LOG_LEVEL", "0", 1) != 0)
        return NFC_ESOFT;
    /* Right before the open, since any nfc_exit() empties the list of drivers for all contexts. */
    nfc_init(&library->context);
    if (library->context == NULL)
        return NFC_ESOFT;
    library->device = open_device(library);
    if (library->device == NULL)
        return NFC_ENOTSUCHDEV;
    libnfc_port_follow(&library->port);
    if (!knows_chip(library->device))
        return NFC_EIO;

    const nfcgw_time began = settings_begin(library, timeout_ms);
    const int result = settings_end(library, began, nfc_initiator_init(library->device));
    if (result < 0)
        return result;
    library->retries = RETRIES_UNKNOWN;
    return set_retries(library, timeout_ms, RETRIES_FEW);
}

static int start(struct library_link *library, int timeout_ms, struct nfcgw_answer *data)
{
    stop(library);

    const int result = open_as_reader(library, timeout_ms);
    if (result < 0) {
        stop(library);
        /* The cause may be an unread reply, even one left by another program. */
        libnfc_port_drain(&library->port, NEXT_REPLY_MS);
        return result;
    }

    const char *name = nfc_device_get_name(library->device);
    data->length = strnlen(name, sizeof(data->bytes));
    memcpy(data->bytes, name, data->length);
    return result;
}

/* Selects through libnfc on chips that may not be a PN532, since their replies differ. */
static int select_target(nfc_device *device, const struct libnfc_request *request,
                         struct nfcgw_answer *data)
{
    const nfc_modulation type_a = {.nmt = NMT_ISO14443A, .nbr = NBR_106};
    nfc_target target = {0};
    const int result = nfc_initiator_select_passive_target(device, type_a, request->bytes,
                                                           request->length, &target);

    if (result <= 0)
        return result;
    if (target.nti.nai.szUidLen > NFCGW_UID_MAX)
        return NFC_EOVFLOW;

    struct nfcgw_tag tag = {
        .uid.length = (uint8_t)target.nti.nai.szUidLen,
        .atqa = load_be16(target.nti.nai.abtAtqa),
        .sak = target.nti.nai.btSak,
    };
    memcpy(tag.uid.bytes, target.nti.nai.abtUid, tag.uid.length);
    libnfc_encode_target(&tag, data);
    return result;
}

static int run_select(struct library_link *library, const struct libnfc_chip *chip,
                      const struct libnfc_request *request, struct nfcgw_answer *data)
{
    const int result = set_retries(library, chip->timeout_ms, RETRIES_FEW);

    if (result < 0)
        return result;
    if (library->port.pn532)
        return libnfc_chip_select(chip, request, data);
    return select_target(chip->device, request, data);
}

static int keep_searching(struct library_link *library, int timeout_ms)
{
    if (!library->port.hsu)
        return NFC_EDEVNOTSUPP;
    if (library->search.running)
        return NFC_SUCCESS;

    const int result = set_retries(library, timeout_ms, RETRIES_FOR_EVER);
    return result < 0 ? result : libnfc_search_start(&library->search);
}

static int run_request(struct library_link *library, const struct libnfc_request *request,
                       int timeout_ms, struct nfcgw_answer *data)
{
    const struct libnfc_chip chip = {library->device, timeout_ms};

    if (chip.device == NULL && request->call != LIBNFC_START)
        return NFC_ENOTSUCHDEV;
    if (request->call != LIBNFC_SEARCH)
        libnfc_search_abort(&library->search);
    /* Discard unread replies. On a serial port libnfc does that itself. */
    if (chip.device != NULL && library->port.bus == LIBNFC_BUS_USB)
        libnfc_port_drain(&library->port, QUEUED_REPLY_MS);
    switch (request->call) {
    case LIBNFC_START:
        return start(library, timeout_ms, data);
    case LIBNFC_SELECT:
        return run_select(library, &chip, request, data);
    case LIBNFC_SEARCH:
        return keep_searching(library, timeout_ms);
    case LIBNFC_SEND_FRAMED:
    case LIBNFC_SEND_RAW:
        return libnfc_chip_send(&chip, request, data);
    case LIBNFC_ECHO:
        return libnfc_chip_echo(&chip, ++library->echoes);
    case LIBNFC_FIRMWARE:
        return libnfc_chip_firmware(&chip, data);
    case LIBNFC_FIELD_OFF:
    case LIBNFC_FIELD_ON:
        return set_property(library, timeout_ms, NP_ACTIVATE_FIELD,
                            request->call == LIBNFC_FIELD_ON);
    case LIBNFC_NO_RATS:
        return set_property(library, timeout_ms, NP_AUTO_ISO14443_4, false);
    }
    return NFC_ENOTIMPL;
}

/*
 * Whether `reply` is a duplicate of the last one. Two tag commands can have equal answers, so it
 * counts as a duplicate only if another reply follows.
 */
static bool is_duplicate_reply(const struct library_link *library,
                               const struct libnfc_request *request,
                               const struct libnfc_reply *reply)
{
    const struct libnfc_reply *last = &library->last;

    return (request->call == LIBNFC_SEND_FRAMED || request->call == LIBNFC_SEND_RAW) &&
           reply->result >= 0 && reply->result == last->result &&
           reply->data.length == last->data.length &&
           memcmp(reply->data.bytes, last->data.bytes, last->data.length) == 0 &&
           libnfc_port_drain(&library->port, NEXT_REPLY_MS);
}

/* Most passwords are never retried, so a stale reply must not be taken for the PWD_AUTH reply. */
static void discard_stale_replies(struct library_link *library)
{
    const struct libnfc_request echo = {.call = LIBNFC_ECHO};
    struct nfcgw_answer ignored;

    for (unsigned attempt = 0; attempt < ECHO_TRIES; attempt++) {
        if (run_request(library, &echo, SHORT_TIMEOUT_MS, &ignored) >= 0)
            return;
        libnfc_port_drain(&library->port, NEXT_REPLY_MS);
    }
}

static enum nfcgw_status store_reply(struct library_link *library, const struct nfcgw_call *call,
                                     const struct libnfc_reply *reply)
{
    library->last = *reply;
    if (status_is_lost_reply(libnfc_result_status(reply->result)))
        TRY(libnfc_port_check(&library->port, call));
    library->reply_length = libnfc_encode_reply(reply, library->reply);
    return NFCGW_OK;
}

static enum nfcgw_status send_request(struct nfcgw_link *link, const struct nfcgw_call *call,
                                      const uint8_t *bytes, size_t length)
{
    struct library_link *library = library_of(link);
    struct libnfc_request request;
    struct libnfc_reply reply = {0};

    library->reply_length = 0;
    if (!libnfc_decode_request(&request, bytes, length))
        return FAIL(call->error, NFCGW_ERR_USAGE, "these bytes are no request to libnfc");
    /*
     * Resynchronise before a password that the user gave (secret) or that was just written (it
     * follows a select). A genuine toy's password follows a READ, and is safe to retry.
     */
    if (is_password(&request) && (call->secret || library->last_call == LIBNFC_SELECT))
        discard_stale_replies(library);
    reply.result =
        (int16_t)run_request(library, &request, timeout_for(library, call, &request), &reply.data);
    if (is_duplicate_reply(library, &request, &reply))
        reply = (struct libnfc_reply){.result = NFC_EIO};
    library->last_call = request.call;
    library->awaits_tag = request.call == LIBNFC_SEARCH && reply.result >= 0;
    return store_reply(library, call, &reply);
}

/* Waits only for a search. For any other request, send_request has stored the whole reply. */
static enum nfcgw_status receive_or_wake(struct nfcgw_link *link, const struct nfcgw_call *call,
                                         nfcgw_time until, int wake_fd, uint8_t *bytes,
                                         size_t capacity, size_t *length)
{
    struct library_link *library = library_of(link);

    *length = 0;
    if (library->awaits_tag) {
        struct libnfc_reply reply = {0};

        library->awaits_tag = false;
        reply.result = (int16_t)libnfc_search_wait(&library->search, MIN(until, call->deadline),
                                                   wake_fd, &reply.data);
        TRY(store_reply(library, call, &reply));
    }
    *length = MIN(capacity, library->reply_length);
    memcpy(bytes, library->reply, *length);
    library->reply_length = 0;
    return NFCGW_OK;
}

static void close_link(struct nfcgw_link *link)
{
    struct library_link *library = library_of(link);

    stop(library);
    libnfc_port_release(&library->port);
    free(library);
}

enum nfcgw_status libnfc_connect(struct nfcgw_link **link, const char *connstring,
                                 const struct nfcgw_call *call)
{
    static const struct nfcgw_link_ops ops = {
        .send = send_request,
        .receive = link_receive_without_wake,
        .close = close_link,
        .receive_or_wake = receive_or_wake,
    };
    struct library_link *library = calloc(1, sizeof(*library));

    *link = NULL;
    if (library == NULL)
        return FAIL_MEMORY(call->error);

    const enum nfcgw_status status = libnfc_port_hold(&library->port, "", connstring, call->error);
    library->link = (struct nfcgw_link){.ops = &ops, .variant = library->port.bus};
    library->search.port = &library->port;
    if (library->port.hsu)
        library->link.variant |= LIBNFC_CAN_SEARCH;
    if (status == NFCGW_OK)
        *link = &library->link;
    else
        close_link(&library->link);
    return status;
}
