/* `nfcgw serve`: the gateway as a service, with its socket and MQTT. */
#include <stdio.h>
#include <unistd.h>

#include "base/file.h"
#include "cli/commands/gateway_setup.h"
#include "cli/remote/remote.h"
#include "cli/view/event.h"
#include "core/driver/options.h"
#include "gateway/mqtt/mqtt.h"
#include "gateway/socket/server.h"

static const struct cli_option option_listen = {
    .name = "socket",
    .value = "PATH",
    .help = "listen there; by default as the config says, or in the runtime directory"};

/* Logs reader events only. Tag events would put a record of people's movements in the log. */
static void log_event(struct gateway_sink *sink, const struct gateway_event *event)
{
    const struct view view = {.out = stderr};

    (void)sink;
    if (event->kind == EVENT_READER_UP || event->kind == EVENT_READER_DOWN)
        view_event(&view, event);
}

static enum nfcgw_status serve_with_mqtt(struct cli *cli, const struct gateway_setup *setup,
                                         const char *socket)
{
    struct gateway_sink log = {.deliver = log_event};
    struct mqtt *mqtt = NULL;
    enum nfcgw_status status = mqtt_start(&mqtt, setup->gateway, &cli->config.mqtt, cli->error);

    if (status == NFCGW_OK) {
        view_span(&(struct view){.out = stderr}, STYLE_PLAIN, "listening at %s", socket);
        fputc('\n', stderr);
        gateway_add_sink(setup->gateway, &log);
        status = gateway_run(setup->gateway, cli->error);
    }
    mqtt_stop(mqtt);
    return status;
}

/* The socket comes first: a second gateway must fail before it uses the first one's MQTT id. */
static enum nfcgw_status serve_with_socket(struct cli *cli, const struct gateway_setup *setup)
{
    struct nfcgw_options options = default_options;
    struct server *server = NULL;
    char library[PATH_MAX];
    char path[PATH_MAX];

    TRY(library_path_apply(cli, &options));
    /* Clients compare the library's path with their own, from another working directory. */
    if (options.library != NULL && options.library[0] != '/' &&
        getcwd(path, sizeof(path)) != NULL) {
        TRY(path_format(library, cli->error, "%s/%s", path, options.library));
        options.library = library;
    }
    TRY(remote_socket_path(cli, path, cli->error));
    enum nfcgw_status status = server_new(&server, setup->gateway, path, cli->config.allow_writes,
                                          options.library, cli->error);
    /* The default id depends on the socket's real path, so the socket must exist by now. */
    gateway_set_id(setup->gateway, cli->config.mqtt.id, path);
    if (status == NFCGW_OK)
        status = serve_with_mqtt(cli, setup, path);
    server_free(server);
    return status;
}

static enum nfcgw_status run(struct cli *cli)
{
    struct gateway_setup setup;
    enum nfcgw_status status = gateway_setup_start(&setup, cli, -1, false);

    if (status == NFCGW_OK)
        status = serve_with_socket(cli, &setup);
    gateway_setup_free(&setup);
    return status;
}

const struct cli_command serve_command = {
    .name = "serve",
    .summary = "run the gateway as a service",
    .description = "It holds the readers as `watch` does, takes requests on a Unix socket, and "
                   "publishes to MQTT if the config names a broker. SIGTERM or Ctrl-C ends it.",
    .examples = "nfcgw serve --config=/etc/nfcgw.conf\n"
                "nfcgw serve --reader=toypad --simulate --socket=gateway.sock\n",
    .options = OPTIONS(&option_listen, GATEWAY_OPTIONS),
    .run = run,
};
