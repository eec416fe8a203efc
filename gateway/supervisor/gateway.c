#include "gateway/supervisor/gateway.h"

#include <event2/event.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "base/text.h"
#include "gateway/ipc/events.h"
#include "gateway/supervisor/supervised_reader.h"

enum {
    DISMISSAL_MS = 5000, /* a worker may be in its longest step, and then has to close */
};

struct event_base *gateway_base(const struct gateway *gateway)
{
    return gateway->base;
}

void gateway_add_sink(struct gateway *gateway, struct gateway_sink *sink)
{
    struct gateway_sink **end = &gateway->sinks;

    while (*end != NULL)
        end = &(*end)->next;
    sink->next = NULL;
    *end = sink;
}

void gateway_warn(struct gateway *gateway, const char *format, ...)
{
    char text[NFCGW_MESSAGE_MAX];
    va_list arguments;

    va_start(arguments, format);
    text_format_escaped(text, sizeof(text), format, arguments);
    va_end(arguments);
    gateway->host->warn(gateway->host, text);
}

void gateway_publish(struct gateway *gateway, struct gateway_event event,
                     const struct nfcgw_tag *tag, cJSON *details)
{
    cJSON *object = event_object(&event, tag, details);
    char *line = json_print(object);

    event.object = object;
    event.line = line;
    if (line == NULL)
        gateway_warn(gateway, "an event of %s was lost: out of memory", event.reader);
    else if (!gateway->stopping)
        for (struct gateway_sink *sink = gateway->sinks; sink != NULL; sink = sink->next)
            sink->deliver(sink, &event);
    free(line);
    cJSON_Delete(object);
}

void gateway_stop(struct gateway *gateway)
{
    gateway->stopping = true;
    event_base_loopbreak(gateway->base);
}

static void on_stop(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    gateway_stop(context);
}

static void on_child(evutil_socket_t unused, short what, void *context)
{
    struct gateway *gateway = context;

    (void)unused, (void)what;
    for (size_t i = 0; i < gateway->post_count; i++)
        post_reap(&gateway->posts[i]);
}

static bool add_trigger(struct gateway *gateway, struct event **trigger, int source, short what,
                        event_callback_fn callback)
{
    *trigger = event_new(gateway->base, source, (short)(what | EV_PERSIST), callback, gateway);
    return *trigger != NULL && event_add(*trigger, NULL) == 0;
}

static bool add_stop_signal(struct gateway *gateway, struct event **trigger, int number)
{
    struct sigaction action;

    /* Under nohup a hang-up stays ignored. */
    if (number == SIGHUP && sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN)
        return true;
    if (!add_trigger(gateway, trigger, number, EV_SIGNAL, on_stop))
        return false;

    /* Without SA_RESTART, so that a sink that is blocked on a full pipe lets go. */
    sigaction(number, NULL, &action);
    action.sa_flags &= ~SA_RESTART;
    return sigaction(number, &action, NULL) == 0;
}

static bool add_triggers(struct gateway *gateway, int output_pipe)
{
    struct event **next = gateway->triggers;

    /* The writing end of a pipe only becomes "readable" through an error. */
    return add_stop_signal(gateway, next++, SIGINT) && add_stop_signal(gateway, next++, SIGTERM) &&
           add_stop_signal(gateway, next++, SIGHUP) &&
           add_trigger(gateway, next++, SIGCHLD, EV_SIGNAL, on_child) &&
           (output_pipe < 0 || add_trigger(gateway, next, output_pipe, EV_READ, on_stop));
}

/* Kept from children, each of which would end up with a stale copy of every reader's post. */
static bool map_posts(struct gateway *gateway, size_t count)
{
    const size_t size = count * sizeof(struct post);
    struct post *posts =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (posts == MAP_FAILED)
        return false;
    madvise(posts, size, MADV_DONTFORK);
    gateway->posts = posts;
    gateway->posts_size = size;
    return true;
}

enum nfcgw_status gateway_new(struct gateway **gateway, struct gateway_host *host,
                              const struct gateway_settings *settings, struct nfcgw_error *error)
{
    struct gateway *made = calloc(1, sizeof(*made));

    *gateway = made;
    if (made == NULL)
        return FAIL_MEMORY(error);
    made->host = host;
    made->base = event_base_new();
    if (made->base == NULL || !add_triggers(made, settings->output_pipe))
        return FAIL(error, NFCGW_ERR_FAILED, "cannot set up the event loop");

    if (!map_posts(made, settings->reader_count))
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < settings->reader_count; i++)
        if (!post_init(&made->posts[made->post_count++], made, &settings->readers[i],
                       settings->debounce_ms))
            return FAIL_MEMORY(error);
    return NFCGW_OK;
}

enum nfcgw_status gateway_run(struct gateway *gateway, struct nfcgw_error *error)
{
    for (size_t i = 0; i < gateway->post_count; i++)
        post_start(&gateway->posts[i]);
    if (!gateway->stopping && event_base_dispatch(gateway->base) < 0)
        nfcgw_fail(&gateway->failure, NFCGW_ERR_FAILED, "the event loop failed");
    gateway->stopping = true;

    const nfcgw_time until = nfcgw_now() + MILLISECONDS(DISMISSAL_MS);
    for (size_t i = 0; i < gateway->post_count; i++)
        post_dismiss(&gateway->posts[i]);
    for (size_t i = 0; i < gateway->post_count; i++)
        post_await_end(&gateway->posts[i], until);

    if (gateway->failure.status != NFCGW_OK && error != NULL)
        *error = gateway->failure;
    return gateway->failure.status;
}

void gateway_free(struct gateway *gateway)
{
    if (gateway == NULL)
        return;
    for (size_t i = 0; i < gateway->post_count; i++)
        post_free(&gateway->posts[i]);
    for (size_t i = 0; i < COUNT_OF(gateway->triggers); i++)
        if (gateway->triggers[i] != NULL)
            event_free(gateway->triggers[i]);
    if (gateway->base != NULL)
        event_base_free(gateway->base);
    if (gateway->posts != NULL)
        munmap(gateway->posts, gateway->posts_size);
    free(gateway);
}
