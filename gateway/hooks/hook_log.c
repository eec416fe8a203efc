#include "gateway/hooks/hook_log.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text.h"

enum {
    ROOM_TIMEOUT_MS = 500,
    ROOM_POLL_MS = 5,
};

/* A pipe counts as full at a quarter: the kernel may leave half of each of its pages unused. */
static bool has_room(void)
{
    struct pollfd output = {.fd = STDERR_FILENO, .events = POLLOUT};
    const int capacity = fcntl(STDERR_FILENO, F_GETPIPE_SZ);
    int unread = 0;

    if (capacity > 0 && ioctl(STDERR_FILENO, FIONREAD, &unread) == 0 && unread > capacity / 4)
        return false;
    return poll(&output, 1, 0) == 1 && output.revents == POLLOUT;
}

static bool wait_for_room(struct hook_log *log)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(ROOM_TIMEOUT_MS);

    while (!has_room()) {
        if (log->stalled || nfcgw_now() >= until) {
            log->stalled = true;
            return false;
        }
        sleep_until(nfcgw_now() + MILLISECONDS(ROOM_POLL_MS));
    }
    log->stalled = false;
    return true;
}

void hook_log_write(struct hook_log *log, const char *bytes, size_t length)
{
    if (length > 0 && wait_for_room(log) && write(STDERR_FILENO, bytes, length) > 0)
        log->mid_line = bytes[length - 1] != '\n';
}

void hook_log_warn(struct hook_log *log, const char *format, ...)
{
    char text[NFCGW_MESSAGE_MAX];
    const size_t used =
        (size_t)snprintf(text, sizeof(text), "%.*s: ", READER_NAME_MAX, log->reader);
    va_list arguments;

    va_start(arguments, format);
    text_format_escaped(text + used, sizeof(text) - used, format, arguments);
    va_end(arguments);
    if (log->mid_line)
        hook_log_write(log, "\n", 1);
    if (wait_for_room(log))
        log->settings->notify(&(struct nfcgw_notice){.kind = NFCGW_NOTICE_WARNING, .text = text},
                              log->settings->notify_context);
}
