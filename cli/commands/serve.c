/* `nfcgw serve`: the gateway as a service, with its socket, MQTT and page. */
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"
#include "cli/gateway/gateway_setup.h"
#include "cli/gateway/serve_web.h"
#include "cli/remote/remote.h"
#include "cli/view/event.h"
#include "core/driver/options.h"
#include "gateway/mqtt/mqtt.h"
#include "gateway/socket/server.h"

static const struct cli_option option_listen = {
    .name = "socket",
    .value = "PATH",
    .help = "listen there; by default as the config says, or in the runtime directory"};

struct service {
    struct gateway_setup setup; /* first, so that its `host` leads here */
    char socket[PATH_MAX];
    /* The outlets. Each has its place in start_outlets, reload_outlets and stop_outlets. */
    struct server *server;
    struct mqtt *mqtt;
    struct serve_web page;
    struct gateway_sink log;
};

/* Logs reader events only. Tag events would put a record of people's movements in the log. */
static void log_event(struct gateway_sink *sink, const struct gateway_event *event)
{
    const struct view view = {.out = stderr};

    (void)sink;
    if (event->kind == EVENT_READER_UP || event->kind == EVENT_READER_DOWN)
        view_event(&view, event);
}

static enum nfcgw_status start_socket(struct service *service)
{
    struct cli *cli = service->setup.cli;
    struct nfcgw_options options = default_options;

    TRY(library_path_apply(cli, &options));
    TRY(gateway_set_library(service->setup.gateway, options.library, cli->error));
    TRY(remote_socket_path(cli, service->socket, cli->error));
    return server_new(&service->server, service->setup.gateway, service->socket, &cli->config,
                      cli->error);
}

static enum nfcgw_status start_outlets(struct service *service)
{
    struct gateway *gateway = service->setup.gateway;
    const struct cli *cli = service->setup.cli;

    /* The socket comes first: a second gateway must fail before it uses the first one's MQTT id. */
    TRY(start_socket(service));
    /* The default id depends on the socket's real path, so the socket must exist by now. */
    gateway_set_id(gateway, cli->config.mqtt.id, service->socket);
    TRY(mqtt_configure(&service->mqtt, gateway, &cli->config.mqtt, cli->error));
    server_follow_mqtt(service->server, &service->mqtt);
    TRY(serve_web_apply(&service->page, &service->setup, service->server));
    gateway_add_sink(gateway, &service->log);
    view_line(&(struct view){.out = stderr}, STYLE_PLAIN, "listening at %s", service->socket);
    return NFCGW_OK;
}

/* Brings each outlet in line with cli->config. One that fails must stay as it was. */
static enum nfcgw_status reload_outlets(struct service *service)
{
    struct gateway *gateway = service->setup.gateway;
    const struct cli *cli = service->setup.cli;

    gateway_set_id(gateway, cli->config.mqtt.id, service->socket);
    TRY(mqtt_configure(&service->mqtt, gateway, &cli->config.mqtt, cli->error));
    server_configure(service->server, &cli->config);
    return serve_web_apply(&service->page, &service->setup, service->server);
}

static void stop_outlets(const struct service *service)
{
    web_free(service->page.web);
    mqtt_stop(service->mqtt);
    server_free(service->server);
}

/* Puts the old value back. If that makes a difference, and no flag overrules it, says so. */
static void keep_setting(char *next, const char *old, bool matters, const char *name,
                         struct nfcgw_error *warning)
{
    if (matters && strcmp(next, old) != 0) {
        if (warning->message[0] == '\0')
            nfcgw_fail(warning, NFCGW_ERR_INPUT, "only a restart can change %s", name);
        else
            error_append(warning, " or %s", name);
    }
    memset(next, 0, strlen(next));
    memcpy(next, old, strlen(old) + 1);
}

static void keep_fixed_settings(struct config *next, const struct service *service,
                                struct nfcgw_error *warning)
{
    const struct cli *cli = service->setup.cli;
    const struct config *old = &cli->config;

    keep_setting(next->socket, old->socket, !option_given(cli, &option_listen),
                 "socket in [gateway]", warning);
    keep_setting(next->library, old->library,
                 !option_given(cli, &option_library) && !option_given(cli, &option_no_library),
                 "path in [library]", warning);
    /* The queue and the retained messages belong to the id. */
    if (service->mqtt != NULL)
        keep_setting(next->mqtt.id, old->mqtt.id, next->mqtt.host[0] != '\0', "id in [mqtt]",
                     warning);
}

/* Swaps `*other` with cli->config if all goes well. Otherwise leaves everything as it was. */
static enum nfcgw_status switch_config(struct service *service, struct config *other)
{
    struct cli *cli = service->setup.cli;
    const struct config old = cli->config;
    struct gateway_plan plan;

    cli->config = *other;
    enum nfcgw_status status = gateway_plan_make(&plan, &service->setup);
    const bool outlets_touched = status == NFCGW_OK;
    if (status == NFCGW_OK)
        status = reload_outlets(service);
    if (status == NFCGW_OK)
        status = gateway_plan_apply(&plan, &service->setup);
    gateway_plan_free(&plan, &service->setup);
    if (status == NFCGW_OK) {
        *other = old;
        return NFCGW_OK;
    }

    const struct nfcgw_error cause = *cli->error;
    cli->config = old;
    if (outlets_touched)
        reload_outlets(service);
    *cli->error = cause;
    return status;
}

static enum nfcgw_status reload(struct gateway_host *host, struct nfcgw_error *warning,
                                struct nfcgw_error *error)
{
    struct service *service = (struct service *)host;
    struct cli *cli = service->setup.cli;
    struct nfcgw_error *const own_error = cli->error;
    /* The same file as before: if it has vanished, the search must not fall back on another. */
    const char *path = text_or_null(cli->config.path);
    struct config other;

    if (path != NULL && path_is_stream(path))
        return FAIL(error, NFCGW_ERR_INPUT, "%s is not a file that can be read again", path);
    TRY(config_load(&other, path, error));
    if (other.warning.message[0] != '\0')
        notices_warn(&cli->notices, "%s", other.warning.message);
    keep_fixed_settings(&other, service, warning);

    cli->error = error;
    const enum nfcgw_status status = switch_config(service, &other);
    cli->error = own_error;
    config_free(&other);
    if (status == NFCGW_OK)
        view_line(&(struct view){.out = stderr}, STYLE_PLAIN, "reloaded %s",
                  cli->config.path[0] != '\0' ? cli->config.path : "without a config");
    return status;
}

static enum nfcgw_status run(struct cli *cli)
{
    static const struct gateway_settings settings = {.output_pipe = -1, .service = true};
    struct service service = {.log.deliver = log_event};

    /* A request to reload must not end the service before its event loop runs, or after. */
    signal(SIGHUP, SIG_IGN);
    enum nfcgw_status status = gateway_setup_start(&service.setup, cli, &settings);
    service.setup.host.reload = reload;
    /* Workers and hooks write to the log too, so each line must be one write. */
    setvbuf(stderr, NULL, _IOLBF, 0);
    if (status == NFCGW_OK)
        status = start_outlets(&service);
    if (status == NFCGW_OK)
        status = gateway_run(service.setup.gateway, cli->error);
    stop_outlets(&service);
    gateway_setup_free(&service.setup);
    return status;
}

const struct cli_command serve_command = {
    .name = "serve",
    .summary = "run the gateway as a service",
    .description = "It holds the readers as `watch` does, and takes requests on a Unix socket. It "
                   "publishes to MQTT if the config names a broker, and serves a live page with "
                   "--web. With no reader named or configured, it opens USB readers as they are "
                   "plugged in. SIGHUP reloads the config, and SIGTERM or Ctrl-C ends it.",
    .examples = "nfcgw serve --config=/etc/nfcgw.conf\n"
                "nfcgw serve --web\n"
                "nfcgw serve --reader=toypad --simulate --socket=gateway.sock\n",
    .options = OPTIONS(&option_listen, &option_web, GATEWAY_OPTIONS),
    .run = run,
};
