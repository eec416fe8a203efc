#include "gateway/supervisor/notifier.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "gateway/ipc/loop.h"

enum {
    RETRY_MS = 100,
    PINGS_PER_TIMEOUT = 3, /* systemd asks for at least two */
    STATUS_MAX = NFCGW_MESSAGE_MAX + 128,
};

struct notifier {
    struct gateway_sink sink;
    struct gateway *gateway;
    int fd;
    struct sockaddr_un address;
    socklen_t address_length;
    struct event *update, *watchdog;
    bool ready_due;
    bool failing;                           /* the last send failed, and that has been logged */
    char reload_failure[NFCGW_MESSAGE_MAX]; /* empty for none */
};

/* Never blocks. Returns false if the receiver's queue is full, so that a retry makes sense. */
static bool send_text(struct notifier *notifier, const char *text)
{
    const bool failed =
        sendto(notifier->fd, text, strlen(text), MSG_DONTWAIT | MSG_NOSIGNAL,
               (const struct sockaddr *)&notifier->address, notifier->address_length) < 0;

    if (failed && errno == EAGAIN)
        return false;
    if (failed && !notifier->failing)
        gateway_warn(notifier->gateway, "cannot send to NOTIFY_SOCKET: %s", strerror(errno));
    notifier->failing = failed;
    return true;
}

static void send_state(struct notifier *notifier)
{
    const size_t count = gateway_reader_count(notifier->gateway);
    char text[STATUS_MAX];
    size_t up = 0;

    for (size_t i = 0; i < count; i++)
        up += gateway_reader_at(notifier->gateway, i).state == READER_UP;
    snprintf(text, sizeof(text), "%sSTATUS=%zu of %zu readers up%s\n",
             notifier->ready_due ? "READY=1\n" : "", up, count, notifier->reload_failure);
    if (send_text(notifier, text))
        notifier->ready_due = false;
    else
        loop_set_timeout(notifier->update, MILLISECONDS(RETRY_MS));
}

static void on_update(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    send_state(context);
}

static void on_watchdog(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    send_text(context, "WATCHDOG=1\n");
}

static void schedule_update(struct gateway_sink *sink)
{
    event_active(((struct notifier *)sink)->update, EV_TIMEOUT, 0);
}

static void deliver(struct gateway_sink *sink, const struct gateway_event *event)
{
    if (event->kind == EVENT_READER_UP || event->kind == EVENT_READER_DOWN)
        schedule_update(sink);
}

/* A leading @ stands for the NUL of an abstract address, whose length must be exact. */
static bool set_address(struct notifier *notifier, const char *name)
{
    const size_t length = strlen(name);

    if ((name[0] != '/' && name[0] != '@') || length >= sizeof(notifier->address.sun_path))
        return false;
    notifier->address.sun_family = AF_UNIX;
    memcpy(notifier->address.sun_path, name, length);
    if (name[0] == '@')
        notifier->address.sun_path[0] = '\0';
    notifier->address_length = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length);
    return true;
}

/* 0 unless the variable holds a positive number. */
static int64_t number_from_environment(const char *name)
{
    const char *text = getenv(name);
    char *end = NULL;

    if (text == NULL)
        return 0;

    const int64_t number = strtoll(text, &end, 10);
    return *end == '\0' && number > 0 ? number : 0;
}

static bool start_watchdog(struct notifier *notifier)
{
    /* The limit keeps the seconds within a 32-bit time_t. */
    const nfcgw_time interval =
        MIN(number_from_environment("WATCHDOG_USEC") / PINGS_PER_TIMEOUT, SECONDS(3600));

    if (interval == 0 ||
        (getenv("WATCHDOG_PID") != NULL && number_from_environment("WATCHDOG_PID") != getpid()))
        return true;
    notifier->watchdog =
        event_new(gateway_base(notifier->gateway), -1, EV_PERSIST, on_watchdog, notifier);
    return notifier->watchdog != NULL && loop_set_timeout(notifier->watchdog, interval);
}

static enum nfcgw_status create(struct notifier **notifier, struct gateway *gateway,
                                const char *name, struct nfcgw_error *error)
{
    struct notifier settings = {.sink = {.deliver = deliver, .readers_changed = schedule_update},
                                .gateway = gateway,
                                .ready_due = true};

    if (!set_address(&settings, name)) {
        gateway_warn(gateway, "NOTIFY_SOCKET is ignored, since it is not a socket's address: %s",
                     name);
        return NFCGW_OK;
    }

    struct notifier *created = malloc(sizeof(*created));
    *notifier = created;
    if (created == NULL)
        return FAIL_MEMORY(error);
    *created = settings;
    created->fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (created->fd < 0)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot notify systemd: %s", strerror(errno));
    created->update = evtimer_new(gateway_base(gateway), on_update, created);
    if (created->update == NULL || !start_watchdog(created))
        return FAIL_MEMORY(error);
    gateway_add_sink(gateway, &created->sink);
    schedule_update(&created->sink);
    return NFCGW_OK;
}

enum nfcgw_status notifier_new(struct notifier **notifier, struct gateway *gateway,
                               struct nfcgw_error *error)
{
    const char *name = getenv("NOTIFY_SOCKET");
    enum nfcgw_status status = NFCGW_OK;

    *notifier = NULL;
    if (name != NULL && name[0] != '\0')
        status = create(notifier, gateway, name, error);
    unsetenv("NOTIFY_SOCKET");
    unsetenv("WATCHDOG_USEC");
    unsetenv("WATCHDOG_PID");
    return status;
}

void notifier_free(struct notifier *notifier)
{
    if (notifier == NULL)
        return;
    loop_free_event(notifier->update);
    loop_free_event(notifier->watchdog);
    if (notifier->fd >= 0)
        close(notifier->fd);
    free(notifier);
}

void notifier_reloading(struct notifier *notifier)
{
    struct timespec now;
    char text[STATUS_MAX];

    if (notifier == NULL)
        return;
    clock_gettime(CLOCK_MONOTONIC, &now);
    snprintf(text, sizeof(text), "RELOADING=1\nMONOTONIC_USEC=%" PRId64 "\n",
             SECONDS(now.tv_sec) + now.tv_nsec / 1000);
    send_text(notifier, text);
}

void notifier_reloaded(struct notifier *notifier, const struct nfcgw_error *failure)
{
    if (notifier == NULL)
        return;
    notifier->reload_failure[0] = '\0';
    /* A newline would start another assignment. */
    if (failure != NULL)
        snprintf(notifier->reload_failure, sizeof(notifier->reload_failure),
                 "; the last reload failed: %.*s", (int)strcspn(failure->message, "\n"),
                 failure->message);
    notifier->ready_due = true;
    send_state(notifier);
}

void notifier_stopping(struct notifier *notifier)
{
    if (notifier != NULL)
        send_text(notifier, "STOPPING=1\nSTATUS=stopping\n");
}
