/*
 * An IFD handler, which is what pcscd calls a reader's driver. Its DEVICENAME is the pty of a
 * pcsc_slot_model in the test's process, or /dev/null for a SAM slot with a module in it.
 */
#include <fcntl.h>
#include <ifdhandler.h>
#include <poll.h>
#include <pthread.h>
#include <reader.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "base/bytes.h"
#include "sim/readers/pcsc/frame.h"
#include "sim/readers/pcsc/slot.h"

enum {
    READERS_MAX = 16,
    RESEND_S = 1,
};

static struct reader {
    bool is_sam, announced;
    int pty;
    int event; /* an eventfd, which ends wait_for_event */
    pthread_t receiver;
    struct ccid_message atr;
    atomic_bool present, holds_removal;

    pthread_mutex_t lock; /* guards all that follows */
    pthread_cond_t replied;
    bool unplugged;
    uint8_t sequence;
    struct ccid_message reply;
} readers[READERS_MAX];

/*
 * pcscd also asks for presence before it powers a tag up or down, and raises no event then. So a
 * removal is held until the reader's polling thread has seen it, however quick the swap was.
 */
static _Thread_local bool saw_removal;

static struct reader *reader_of(DWORD lun)
{
    return &readers[(lun >> 16) % READERS_MAX];
}

/* The reply to a request, or with NULL the end of the device. */
static void deliver(struct reader *reader, const struct ccid_message *reply)
{
    pthread_mutex_lock(&reader->lock);
    if (reply != NULL)
        reader->reply = *reply;
    else
        reader->unplugged = true;
    pthread_cond_signal(&reader->replied);
    pthread_mutex_unlock(&reader->lock);
}

static void *receive(void *argument)
{
    struct reader *reader = argument;
    struct pollfd pty = {.fd = reader->pty, .events = POLLIN};
    struct ccid_message input = {0};
    struct ccid_message message;
    uint8_t bytes[CCID_MESSAGE_MAX];

    while (poll(&pty, 1, -1) < 0 || pty.revents == POLLIN) {
        const ssize_t count = read(reader->pty, bytes, sizeof(bytes));

        for (ssize_t i = 0; i < count; i++) {
            if (!ccid_unframe(&input, bytes[i], &message))
                continue;
            if (message.length >= 2)
                deliver(reader, &message);
            else
                eventfd_write(reader->event, 1);
        }
    }
    deliver(reader, NULL);
    eventfd_write(reader->event, 1);
    return NULL;
}

/* Repeats the request for as long as the reader hangs. Its "no" gives `refused`. */
static RESPONSECODE ask(struct reader *reader, enum slot_operation operation,
                        const struct ccid_message *arguments, struct ccid_message *data,
                        RESPONSECODE refused)
{
    RESPONSECODE result = IFD_NO_SUCH_DEVICE;

    pthread_mutex_lock(&reader->lock);
    reader->sequence = (uint8_t)(reader->sequence % UINT8_MAX + 1);
    struct ccid_message request = {2, {reader->sequence, (uint8_t)operation}};
    if (arguments != NULL)
        ccid_append(&request, arguments->bytes, arguments->length);
    const struct ccid_message frame = ccid_frame(&request);

    while (!reader->unplugged && reader->reply.bytes[0] != reader->sequence) {
        struct timespec resend;

        if (write(reader->pty, frame.bytes, frame.length) < 0)
            perror("IFD handler");
        clock_gettime(CLOCK_REALTIME, &resend);
        resend.tv_sec += RESEND_S;
        pthread_cond_timedwait(&reader->replied, &reader->lock, &resend);
    }
    if (!reader->unplugged)
        result = reader->reply.bytes[1] != 0 ? IFD_SUCCESS : refused;
    if (result == IFD_SUCCESS && data != NULL)
        ccid_append(data, reader->reply.bytes + 2, reader->reply.length - 2);
    pthread_mutex_unlock(&reader->lock);
    return result;
}

static RESPONSECODE copy_out(const void *bytes, size_t size, PUCHAR out, PDWORD length)
{
    if (size > *length) {
        *length = 0;
        return IFD_ERROR_INSUFFICIENT_BUFFER;
    }
    memcpy(out, bytes, size);
    *length = size;
    return IFD_SUCCESS;
}

/* pcscd first comes here when it has published the reader's state, which the test waits for. */
static RESPONSECODE wait_for_event(DWORD lun, int milliseconds)
{
    struct reader *reader = reader_of(lun);
    eventfd_t count;

    if (!reader->announced)
        dprintf(STDOUT_FILENO, "reader %lu is ready\n", lun >> 16);
    reader->announced = true;
    if (saw_removal)
        reader->holds_removal = false;
    else
        poll(&(struct pollfd){.fd = reader->event, .events = POLLIN}, 1, milliseconds);
    saw_removal = false;
    eventfd_read(reader->event, &count);
    return IFD_SUCCESS;
}

static RESPONSECODE stop_waiting(DWORD lun)
{
    eventfd_write(reader_of(lun)->event, 1);
    return IFD_SUCCESS;
}

/* The signatures from here on are those of ifdhandler.h. */
/* NOLINTBEGIN(readability-non-const-parameter,readability-inconsistent-*) */

RESPONSECODE IFDHCreateChannelByName(DWORD lun, LPSTR device)
{
    struct reader *reader = reader_of(lun);

    *reader = (struct reader){
        .is_sam = strcmp(device, "/dev/null") == 0,
        .pty = open(device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC),
        .event = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .replied = PTHREAD_COND_INITIALIZER,
    };
    if (reader->is_sam)
        return IFD_SUCCESS;
    if (reader->pty < 0 || pthread_create(&reader->receiver, NULL, receive, reader) != 0) {
        reader->is_sam = true; /* so that closing joins no thread */
        return IFD_COMMUNICATION_ERROR;
    }
    /* Twice, since the first may have the sequence of an earlier pcscd's last request. */
    ask(reader, SLOT_POWER_DOWN, NULL, NULL, IFD_COMMUNICATION_ERROR);
    return ask(reader, SLOT_POWER_DOWN, NULL, NULL, IFD_COMMUNICATION_ERROR);
}

RESPONSECODE IFDHCloseChannel(DWORD lun)
{
    const struct reader *reader = reader_of(lun);

    if (!reader->is_sam) {
        pthread_cancel(reader->receiver);
        pthread_join(reader->receiver, NULL);
    }
    close(reader->pty);
    close(reader->event);
    return IFD_SUCCESS;
}

RESPONSECODE IFDHGetCapabilities(DWORD lun, DWORD tag, PDWORD length, PUCHAR value)
{
    RESPONSECODE (*const waiter)(DWORD, int) = wait_for_event;
    RESPONSECODE (*const stopper)(DWORD) = stop_waiting;
    const struct ccid_message *atr = &reader_of(lun)->atr;

    switch (tag) {
    case TAG_IFD_POLLING_THREAD_WITH_TIMEOUT:
        return copy_out(&waiter, sizeof(waiter), value, length);
    case TAG_IFD_STOP_POLLING_THREAD:
        return copy_out(&stopper, sizeof(stopper), value, length);
    case TAG_IFD_SIMULTANEOUS_ACCESS:
        return copy_out(&(uint8_t){READERS_MAX}, 1, value, length);
    case TAG_IFD_THREAD_SAFE:
    case TAG_IFD_SLOTS_NUMBER:
        return copy_out(&(uint8_t){1}, 1, value, length);
    case TAG_IFD_ATR:
    case SCARD_ATTR_ATR_STRING:
        return copy_out(atr->bytes, atr->length, value, length);
    default:
        return IFD_ERROR_TAG;
    }
}

RESPONSECODE IFDHICCPresence(DWORD lun)
{
    struct reader *reader = reader_of(lun);

    if (reader->is_sam)
        return IFD_ICC_PRESENT;

    RESPONSECODE result = IFD_ICC_NOT_PRESENT;
    if (!reader->holds_removal)
        result = ask(reader, SLOT_PRESENCE, NULL, NULL, IFD_ICC_NOT_PRESENT);
    if (reader->present && result == IFD_ICC_NOT_PRESENT)
        reader->holds_removal = true;
    reader->present = result == IFD_SUCCESS;
    saw_removal = reader->holds_removal;
    return reader->present ? IFD_ICC_PRESENT : result;
}

RESPONSECODE IFDHPowerICC(DWORD lun, DWORD action, PUCHAR atr, PDWORD length)
{
    struct reader *reader = reader_of(lun);
    const enum slot_operation operation =
        action == IFD_POWER_DOWN ? SLOT_POWER_DOWN : SLOT_POWER_UP;
    RESPONSECODE result = IFD_SUCCESS;

    reader->atr.length = 0;
    if (!reader->is_sam)
        result = ask(reader, operation, NULL, &reader->atr, IFD_ERROR_POWER_ACTION);
    else if (operation == SLOT_POWER_UP)
        CCID_APPEND(&reader->atr, 0x3B, 0x02, 0x14, 0x50);
    memcpy(atr, reader->atr.bytes, reader->atr.length);
    *length = reader->atr.length;
    return result;
}

RESPONSECODE IFDHTransmitToICC(DWORD lun, SCARD_IO_HEADER send_pci, PUCHAR apdu, DWORD length,
                               PUCHAR response, PDWORD response_length,
                               PSCARD_IO_HEADER receive_pci)
{
    struct reader *reader = reader_of(lun);
    struct ccid_message arguments = {0};
    struct ccid_message data = {0};
    RESPONSECODE result = IFD_SUCCESS;

    (void)send_pci, (void)receive_pci;
    ccid_append(&arguments, apdu, MIN(length, CCID_MESSAGE_MAX - 16));
    if (reader->is_sam)
        CCID_APPEND(&data, 0x6E, 0x00);
    else
        result = ask(reader, SLOT_TRANSMIT, &arguments, &data, IFD_COMMUNICATION_ERROR);

    const RESPONSECODE copied = copy_out(data.bytes, data.length, response, response_length);
    return result != IFD_SUCCESS ? result : copied;
}

RESPONSECODE IFDHControl(DWORD lun, DWORD code, PUCHAR command, DWORD length, PUCHAR response,
                         DWORD capacity, LPDWORD response_length)
{
    struct reader *reader = reader_of(lun);
    struct ccid_message arguments = {.length = 4};
    struct ccid_message data = {0};

    *response_length = 0;
    if (code == CM_IOCTL_GET_FEATURE_REQUEST)
        return IFD_SUCCESS;
    if (reader->is_sam)
        return IFD_COMMUNICATION_ERROR;
    store_be32(arguments.bytes, (uint32_t)code);
    if (length > 0)
        ccid_append(&arguments, command, MIN(length, CCID_MESSAGE_MAX - 16));

    const RESPONSECODE result =
        ask(reader, SLOT_CONTROL, &arguments, &data, IFD_COMMUNICATION_ERROR);
    if (result != IFD_SUCCESS)
        return result;
    *response_length = capacity;
    return copy_out(data.bytes, data.length, response, response_length);
}

RESPONSECODE IFDHCreateChannel(DWORD lun, DWORD channel)
{
    (void)lun, (void)channel;
    return IFD_COMMUNICATION_ERROR;
}

RESPONSECODE IFDHSetCapabilities(DWORD lun, DWORD tag, DWORD length, PUCHAR value)
{
    (void)lun, (void)tag, (void)length, (void)value;
    return IFD_NOT_SUPPORTED;
}

RESPONSECODE IFDHSetProtocolParameters(DWORD lun, DWORD protocol, UCHAR flags, UCHAR pts1,
                                       UCHAR pts2, UCHAR pts3)
{
    (void)lun, (void)protocol, (void)flags, (void)pts1, (void)pts2, (void)pts3;
    return IFD_SUCCESS;
}

/* NOLINTEND(readability-non-const-parameter,readability-inconsistent-*) */
