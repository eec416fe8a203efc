#include "gateway/supervisor/gateway.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "gateway/ipc/loop.h"
#include "gateway/supervisor/notifier.h"
#include "gateway/supervisor/supervised_reader.h"

struct event_base *gateway_base(const struct gateway *gateway)
{
    return gateway->base;
}

nfcgw_time gateway_uptime(const struct gateway *gateway)
{
    return nfcgw_now() - gateway->started_at;
}

enum nfcgw_status gateway_set_library(struct gateway *gateway, const char *folder,
                                      struct nfcgw_error *error)
{
    char current[PATH_MAX];

    /* Clients compare the path with their own, from another working directory. */
    if (folder != NULL && folder[0] != '/' && getcwd(current, sizeof(current)) != NULL)
        return path_format(gateway->library, error, "%s/%s", current, folder);
    return path_format(gateway->library, error, "%s", folder != NULL ? folder : "");
}

const char *gateway_library(const struct gateway *gateway)
{
    return text_or_null(gateway->library);
}

size_t gateway_reader_count(const struct gateway *gateway)
{
    return gateway->reader_count;
}

struct gateway_reader gateway_reader_at(const struct gateway *gateway, size_t index)
{
    const struct supervised_reader *reader = gateway->readers[index];

    return (struct gateway_reader){.name = reader->settings.name,
                                   .settings = &reader->settings,
                                   .state = reader->state,
                                   .tags = &reader->config.announced,
                                   .cause = &reader->cause,
                                   .counters = &reader->counters};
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
    for (size_t i = 0; i < gateway->reader_count; i++)
        supervised_reader_reap(gateway->readers[i]);
    reader_set_advance(gateway);
    gateway->host->reap(gateway->host);
}

static void on_advance(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    reader_set_advance(context);
}

enum nfcgw_status gateway_reload(struct gateway *gateway, struct nfcgw_error *warning,
                                 struct nfcgw_error *error)
{
    *warning = (struct nfcgw_error){0};
    notifier_reloading(gateway->notifier);

    const enum nfcgw_status status = gateway->host->reload(gateway->host, warning, error);
    if (status != NFCGW_OK)
        gateway_warn(gateway, "the reload failed, so the old config stays: %s", error->message);
    else if (warning->message[0] != '\0')
        gateway_warn(gateway, "%s", warning->message);
    notifier_reloaded(gateway->notifier, status != NFCGW_OK ? error : NULL);
    return status;
}

static void on_reload(evutil_socket_t unused, short what, void *context)
{
    struct nfcgw_error warning, error;

    (void)unused, (void)what;
    /* EIO: this SIGHUP means that the terminal was closed. nohup and systemd log elsewhere. */
    if (!isatty(STDERR_FILENO) && errno == EIO)
        gateway_stop(context);
    else
        gateway_reload(context, &warning, &error);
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

    /* Under nohup, SIGHUP stays ignored. */
    if (number == SIGHUP && sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN)
        return true;
    if (!add_trigger(gateway, trigger, number, EV_SIGNAL, on_stop))
        return false;

    /* Clear SA_RESTART, so that the signal interrupts a sink that is blocked on a full pipe. */
    sigaction(number, NULL, &action);
    action.sa_flags &= ~SA_RESTART;
    return sigaction(number, &action, NULL) == 0;
}

static bool add_triggers(struct gateway *gateway, const struct gateway_settings *settings)
{
    const int output_pipe = settings->output_pipe;
    struct event **next = gateway->triggers;

    if (settings->service ? !add_trigger(gateway, next++, SIGHUP, EV_SIGNAL, on_reload)
                          : !add_stop_signal(gateway, next++, SIGHUP))
        return false;
    /* The write end of a pipe reports EV_READ only on an error: when the read end is closed. */
    return add_stop_signal(gateway, next++, SIGINT) && add_stop_signal(gateway, next++, SIGTERM) &&
           add_trigger(gateway, next++, SIGCHLD, EV_SIGNAL, on_child) &&
           (output_pipe < 0 || add_trigger(gateway, next, output_pipe, EV_READ, on_stop));
}

/* libevent gives an event the middle one of the priorities, so there are three. */
static struct event_base *base_new(void)
{
    struct event_config *config = event_config_new();

    if (config == NULL)
        return NULL;
    event_config_set_max_dispatch_interval(config, NULL, 1, GATEWAY_PRIORITY_LOW);

    struct event_base *base = event_base_new_with_config(config);
    event_config_free(config);
    if (base == NULL || event_base_priority_init(base, GATEWAY_PRIORITY_LOW + 1) == 0)
        return base;
    event_base_free(base);
    return NULL;
}

enum nfcgw_status gateway_new(struct gateway **gateway, struct gateway_host *host,
                              const struct gateway_settings *settings, struct nfcgw_error *error)
{
    struct gateway *created = calloc(1, sizeof(*created));

    *gateway = created;
    if (created == NULL)
        return FAIL_MEMORY(error);
    created->host = host;
    gateway_new_run(created);
    created->started_at = nfcgw_now();
    created->base = base_new();
    if (created->base == NULL || !add_triggers(created, settings))
        return FAIL(error, NFCGW_ERR_FAILED, "cannot set up the event loop");

    created->advance = evtimer_new(created->base, on_advance, created);
    if (created->advance == NULL)
        return FAIL_MEMORY(error);
    return settings->service ? notifier_new(&created->notifier, created, error) : NFCGW_OK;
}

enum nfcgw_status gateway_run(struct gateway *gateway, struct nfcgw_error *error)
{
    for (size_t i = 0; i < gateway->reader_count; i++)
        gateway->readers[i]->must_be_valid = true;
    reader_set_advance(gateway);
    if (!gateway->stopping && event_base_dispatch(gateway->base) < 0)
        nfcgw_fail(&gateway->failure, NFCGW_ERR_FAILED, "the event loop failed");
    gateway->stopping = true;
    notifier_stopping(gateway->notifier);
    jobs_finish_writes(gateway);
    supervised_readers_end(gateway);

    if (gateway->failure.status != NFCGW_OK && error != NULL)
        *error = gateway->failure;
    return gateway->failure.status;
}

void gateway_free(struct gateway *gateway)
{
    if (gateway == NULL)
        return;
    for (size_t i = 0; i < gateway->reader_count; i++)
        supervised_reader_free(gateway->readers[i]);
    for (size_t i = 0; i < COUNT_OF(gateway->triggers); i++)
        loop_free_event(gateway->triggers[i]);
    notifier_free(gateway->notifier);
    loop_free_event(gateway->advance);
    if (gateway->base != NULL)
        event_base_free(gateway->base);
    free(gateway->readers);
    history_free(&gateway->history);
    free(gateway);
}
