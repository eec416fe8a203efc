#include <stdio.h>

#include "cli/hosted.h"
#include "cli/view/event.h"
#include "gateway/mqtt/mqtt.h"

/* A service's log says how its readers are, not who passed by. */
static void log_event(struct gateway_sink *sink, const struct gateway_event *event)
{
    const struct view view = {.out = stderr};

    (void)sink;
    if (event->kind == EVENT_READER_UP || event->kind == EVENT_READER_DOWN)
        view_event(&view, event);
}

static enum nfcgw_status serve(struct cli *cli, struct gateway *gateway)
{
    struct gateway_sink log = {.deliver = log_event};

    gateway_add_sink(gateway, &log);
    return gateway_run(gateway, cli->error);
}

static enum nfcgw_status serve_with_mqtt(struct cli *cli, const struct hosted *hosted)
{
    const struct mqtt_brief brief = {&cli->config.mqtt, hosted->readers, hosted->reader_count,
                                     .instance = cli->config.path};
    struct mqtt *mqtt = NULL;
    enum nfcgw_status status = mqtt_start(&mqtt, hosted->gateway, &brief, cli->error);

    if (status == NFCGW_OK)
        status = serve(cli, hosted->gateway);
    mqtt_stop(mqtt);
    return status;
}

static enum nfcgw_status run(struct cli *cli)
{
    struct hosted hosted;
    enum nfcgw_status status = hosted_start(&hosted, cli, -1);

    if (status == NFCGW_OK)
        status = serve_with_mqtt(cli, &hosted);
    hosted_free(&hosted);
    return status;
}

const struct cli_command serve_command = {
    .name = "serve",
    .summary = "run the gateway as a service",
    .description = "It holds the readers as `watch` does, and logs on standard error when one comes "
                   "or goes. SIGTERM or Ctrl-C ends it.",
    .examples = "nfcgw serve --config=/etc/nfcgw.conf\n",
    .options = OPTIONS(GATEWAY_OPTIONS),
    .run = run,
};
