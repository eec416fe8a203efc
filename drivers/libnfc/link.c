/* The link that runs each request as a call to libnfc. No other file calls that library. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "core/loss.h"
#include "drivers/libnfc/libnfc.h"
#include "drivers/libnfc/port.h"

enum {
    /* libnfc takes 200 ms off for an ACR122U, and gives up unread when little is left. */
    COMMAND_TIMEOUT_MS = 500,
};

struct library_link {
    struct nfcgw_link link;
    struct libnfc_port port;
    nfc_context *context;
    nfc_device *device; /* NULL until a start has succeeded */
    size_t reply_length;
    uint8_t reply[LIBNFC_MESSAGE_MAX];
};

static struct library_link *library_of(struct nfcgw_link *link)
{
    return (struct library_link *)link;
}

static void stop(struct library_link *library)
{
    if (library->device != NULL)
        nfc_close(library->device);
    if (library->context != NULL)
        nfc_exit(library->context);
    library->device = NULL;
    library->context = NULL;
}

/* nfc_open() succeeds though the firmware version was lost, and a select would then crash. */
static bool knows_chip(nfc_device *device)
{
    const nfc_modulation_type *types = NULL;

    return nfc_device_get_supported_modulation(device, N_INITIATOR, &types) == NFC_SUCCESS &&
           types != NULL;
}

static int open_as_reader(struct library_link *library)
{
    /* This variable is libnfc's only switch. Its log goes to stderr, and can show passwords. */
    if (setenv("LIBNFC_LOG_LEVEL", "0", 1) != 0)
        return NFC_ESOFT;
    /* Right before the open, since any nfc_exit() empties the list of drivers for all contexts. */
    nfc_init(&library->context);
    if (library->context == NULL)
        return NFC_ESOFT;
    library->device = nfc_open(library->context, library->port.connstring);
    if (library->device == NULL)
        return NFC_ENOTSUCHDEV;
    if (!knows_chip(library->device))
        return NFC_EIO;

    const int result = nfc_initiator_init(library->device);
    return result < 0 ? result
                      : nfc_device_set_property_bool(library->device, NP_INFINITE_SELECT, false);
}

static int start(struct library_link *library, struct nfcgw_answer *data)
{
    stop(library);

    const int result = open_as_reader(library);
    if (result < 0) {
        stop(library);
        return result;
    }

    const char *name = nfc_device_get_name(library->device);
    data->length = strnlen(name, sizeof(data->bytes));
    memcpy(data->bytes, name, data->length);
    return result;
}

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

/* Easy framing is only a flag inside libnfc, so setting it costs no frame. */
static int transceive(nfc_device *device, const struct libnfc_request *request,
                      struct nfcgw_answer *data)
{
    int result =
        nfc_device_set_property_bool(device, NP_EASY_FRAMING, request->call == LIBNFC_SEND_FRAMED);

    if (result >= 0)
        result =
            nfc_initiator_transceive_bytes(device, request->bytes, request->length, data->bytes,
                                           sizeof(data->bytes), COMMAND_TIMEOUT_MS);
    if (result > (int)sizeof(data->bytes))
        return NFC_EOVFLOW;
    data->length = (size_t)MAX(result, 0);
    return result;
}

static int run(struct library_link *library, const struct libnfc_request *request,
               struct nfcgw_answer *data)
{
    nfc_device *device = library->device;

    if (device == NULL && request->call != LIBNFC_START)
        return NFC_ENOTSUCHDEV;
    switch (request->call) {
    case LIBNFC_START:
        return start(library, data);
    case LIBNFC_SELECT:
        return select_target(device, request, data);
    case LIBNFC_SEND_FRAMED:
    case LIBNFC_SEND_RAW:
        return transceive(device, request, data);
    case LIBNFC_FINITE_POLLS:
        return nfc_device_set_property_bool(device, NP_INFINITE_SELECT, false);
    case LIBNFC_FIELD_OFF:
    case LIBNFC_FIELD_ON:
        return nfc_device_set_property_bool(device, NP_ACTIVATE_FIELD,
                                            request->call == LIBNFC_FIELD_ON);
    case LIBNFC_NO_RATS:
        return nfc_device_set_property_bool(device, NP_AUTO_ISO14443_4, false);
    }
    return NFC_ENOTIMPL;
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
    reply.result = (int16_t)run(library, &request, &reply.data);
    if (status_is_lost_reply(libnfc_result_status(reply.result)))
        TRY(libnfc_port_check(&library->port, call));
    library->reply_length = libnfc_encode_reply(&reply, library->reply);
    return NFCGW_OK;
}

/* The reply has been there since the request returned, and is handed over in one piece. */
static enum nfcgw_status receive_reply(struct nfcgw_link *link, const struct nfcgw_call *call,
                                       nfcgw_time until, uint8_t *bytes, size_t capacity,
                                       size_t *length)
{
    struct library_link *library = library_of(link);

    (void)call;
    (void)until;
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
        .receive = receive_reply,
        .close = close_link,
    };
    struct library_link *library = calloc(1, sizeof(*library));

    *link = NULL;
    if (library == NULL)
        return FAIL_MEMORY(call->error);

    const enum nfcgw_status status = libnfc_port_hold(&library->port, "", connstring, call->error);
    library->link = (struct nfcgw_link){.ops = &ops, .variant = library->port.bus};
    if (status == NFCGW_OK)
        *link = &library->link;
    else
        close_link(&library->link);
    return status;
}
