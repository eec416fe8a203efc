/* Carries out requests with libpcsclite. All of this runs in the helper process. */
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <winscard.h>

#include "base/bytes.h"
#include "base/text.h"
#include "drivers/pcsc/helper.h"

enum {
    PROTOCOLS = SCARD_PROTOCOL_T0 | SCARD_PROTOCOL_T1,
    CANCEL_AGAIN_MS = 2,
};

struct client {
    int channel;
    int wait_ended; /* an eventfd */
    char reader[PCSC_NAME_MAX];
    SCARDCONTEXT context;
    SCARDHANDLE card;
    bool connected;
    DWORD protocol;
};

static LONG list_readers(const struct client *client, struct pcsc_listing *listing)
{
    char *names = NULL;
    DWORD size = SCARD_AUTOALLOCATE;
    const LONG result = SCardListReaders(client->context, NULL, (char *)&names, &size);

    if (result == SCARD_E_NO_READERS_AVAILABLE)
        return SCARD_S_SUCCESS;
    if (result != SCARD_S_SUCCESS)
        return result;
    for (const char *name = names; *name != '\0' && listing->count < COUNT_OF(listing->slot);
         name += strlen(name) + 1) {
        struct pcsc_slot *slot = &listing->slot[listing->count++];
        SCARD_READERSTATE state = {.szReader = name};

        text_copy(slot->name, sizeof(slot->name), name);
        if (SCardGetStatusChange(client->context, 0, &state, 1) == SCARD_S_SUCCESS &&
            (state.dwEventState & SCARD_STATE_PRESENT) != 0) {
            slot->atr.length = MIN(state.cbAtr, sizeof(state.rgbAtr));
            memcpy(slot->atr.bytes, state.rgbAtr, slot->atr.length);
        }
    }
    return SCardFreeMemory(client->context, names);
}

/* SCardCancel does nothing until the wait has begun, so it is repeated until the wait has ended. */
static void *cancel_on_request(void *context)
{
    const struct client *client = context;
    struct pollfd fds[] = {{.fd = client->wait_ended, .events = POLLIN},
                           {.fd = client->channel, .events = POLLIN}};

    poll(fds, COUNT_OF(fds), -1);
    while (fds[0].revents == 0) {
        SCardCancel(client->context);
        poll(fds, 1, CANCEL_AGAIN_MS);
    }
    return NULL;
}

static LONG await_change(struct client *client, DWORD timeout_ms, SCARD_READERSTATE *state)
{
    pthread_t thread;
    eventfd_t count = 0;

    if (timeout_ms == 0)
        return SCardGetStatusChange(client->context, 0, state, 1);
    if (pthread_create(&thread, NULL, cancel_on_request, client) != 0)
        return SCARD_E_NO_MEMORY;

    const LONG result = SCardGetStatusChange(client->context, timeout_ms, state, 1);
    eventfd_write(client->wait_ended, 1);
    pthread_join(thread, NULL);
    eventfd_read(client->wait_ended, &count);
    return result;
}

static LONG status_change(struct client *client, const uint8_t *arguments, struct pcsc_data *data)
{
    SCARD_READERSTATE state = {.szReader = client->reader, .dwCurrentState = load_be32(arguments)};
    const LONG result = await_change(client, load_be32(arguments + sizeof(uint32_t)), &state);
    const size_t atr_length = MIN(state.cbAtr, sizeof(state.rgbAtr));

    store_be32(data->bytes, (uint32_t)state.dwEventState);
    memcpy(data->bytes + sizeof(uint32_t), state.rgbAtr, atr_length);
    data->length = sizeof(uint32_t) + atr_length;
    return result;
}

static LONG disconnect(struct client *client, DWORD disposition)
{
    client->connected = false;
    return SCardDisconnect(client->card, disposition);
}

static LONG connect_card(struct client *client, DWORD share, struct pcsc_data *atr)
{
    const bool direct = share == SCARD_SHARE_DIRECT;
    DWORD length = MAX_ATR_SIZE;

    if (client->connected)
        disconnect(client, SCARD_LEAVE_CARD);

    LONG result = SCardConnect(client->context, client->reader, share, direct ? 0 : PROTOCOLS,
                               &client->card, &client->protocol);
    client->connected = result == SCARD_S_SUCCESS;
    if (!client->connected || direct)
        return result;
    result = SCardStatus(client->card, NULL, NULL, NULL, NULL, atr->bytes, &length);
    atr->length = length;
    if (result != SCARD_S_SUCCESS)
        disconnect(client, SCARD_LEAVE_CARD);
    return result;
}

static LONG transmit(const struct client *client, const struct pcsc_data *apdu,
                     struct pcsc_data *response)
{
    const SCARD_IO_REQUEST header = {client->protocol, sizeof(header)};
    DWORD length = sizeof(response->bytes);
    const LONG result = SCardTransmit(client->card, &header, apdu->bytes, (DWORD)apdu->length, NULL,
                                      response->bytes, &length);

    response->length = length;
    return result;
}

static LONG control(const struct client *client, const struct pcsc_data *arguments,
                    struct pcsc_data *response)
{
    DWORD length = 0;
    const LONG result =
        SCardControl(client->card, load_be32(arguments->bytes), arguments->bytes + sizeof(uint32_t),
                     (DWORD)(arguments->length - sizeof(uint32_t)), response->bytes,
                     sizeof(response->bytes), &length);

    response->length = length;
    return result;
}

static LONG execute(struct client *client, const struct pcsc_request *request,
                    struct pcsc_data *data)
{
    const uint8_t *arguments = request->arguments.bytes;

    if (!client->connected && request->call > PCSC_CONNECT)
        return SCARD_E_INVALID_HANDLE;
    switch (request->call) {
    case PCSC_NAME:
        data->length = strlen(client->reader);
        memcpy(data->bytes, client->reader, data->length);
        return SCARD_S_SUCCESS;
    case PCSC_STATUS_CHANGE:
        return status_change(client, arguments, data);
    case PCSC_CONNECT:
        return connect_card(client, arguments[0], data);
    case PCSC_RECONNECT:
        return SCardReconnect(client->card, SCARD_SHARE_SHARED, PROTOCOLS, arguments[0],
                              &client->protocol);
    case PCSC_BEGIN:
        return SCardBeginTransaction(client->card);
    case PCSC_END:
        return SCardEndTransaction(client->card, arguments[0]);
    case PCSC_TRANSMIT:
        return transmit(client, &request->arguments, data);
    case PCSC_CONTROL:
        return control(client, &request->arguments, data);
    case PCSC_DISCONNECT:
        return disconnect(client, arguments[0]);
    }
    return SCARD_E_INVALID_PARAMETER;
}

/* libpcsclite reports a reset socket as a denial, also when the cause is that pcscd died. */
static LONG check_denial(const struct client *client, LONG result)
{
    DWORD size = 0;

    if (result == SCARD_W_SECURITY_VIOLATION &&
        SCardListReaders(client->context, NULL, NULL, &size) != SCARD_S_SUCCESS)
        return SCARD_E_NO_SERVICE;
    return result;
}

/* Letting go is never too late: a transaction that began late would block other programs. */
static bool has_expired(const struct pcsc_request_packet *packet)
{
    return nfcgw_now() >= packet->deadline && packet->request.call != PCSC_END &&
           packet->request.call != PCSC_DISCONNECT;
}

static void answer_requests(struct client *client)
{
    struct pcsc_request_packet in;

    while (recv(client->channel, &in, sizeof(in), 0) == (ssize_t)sizeof(in)) {
        struct pcsc_reply_packet out;

        if (has_expired(&in))
            continue;
        memset(&out, 0, sizeof(out));
        out.serial = in.serial;
        out.reply.sequence = in.request.sequence;
        out.reply.call = in.request.call;
        out.reply.result =
            (uint32_t)check_denial(client, execute(client, &in.request, &out.reply.data));
        if (out.reply.result != PCSC_SUCCESS)
            out.reply.data.length = 0;
        explicit_bzero(&in, sizeof(in));
        send(client->channel, &out, sizeof(out), MSG_NOSIGNAL);
    }
}

void pcsc_serve(int channel)
{
    struct client client = {.channel = channel, .wait_ended = eventfd(0, 0)};
    struct pcsc_listing listing = {0};

    if (client.wait_ended < 0)
        return;

    LONG result = SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &client.context);
    /* Unlike the death of pcscd, a real denial repeats. */
    if (result == SCARD_W_SECURITY_VIOLATION)
        result = SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &client.context);
    if (result == SCARD_S_SUCCESS)
        result = check_denial(&client, list_readers(&client, &listing));
    listing.result = (uint32_t)result;
    send(channel, &listing, sizeof(listing), MSG_NOSIGNAL);
    if (recv(channel, client.reader, sizeof(client.reader) - 1, 0) > 0)
        answer_requests(&client);
}
