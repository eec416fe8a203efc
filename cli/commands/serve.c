#include <stdio.h>

#include "cli/hosted.h"
#include "cli/view/event.h"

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

static enum nfcgw_status run(struct cli *cli)
{
    struct hosted hosted;
    enum nfcgw_status status = hosted_start(&hosted, cli, -1);

    if (status == NFCGW_OK)
        status = serve(cli, hosted.gateway);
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
