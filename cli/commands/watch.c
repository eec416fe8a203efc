/* `nfcgw watch`: prints the gateway's events. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/gateway/gateway_setup.h"
#include "cli/hints.h"
#include "cli/output/output.h"
#include "cli/remote/remote.h"
#include "cli/view/event.h"

static const struct cli_option option_count = {
    .name = "count", .value = "N", .help = "stop after N `tag` events"};

struct printer {
    struct gateway_sink sink;
    struct gateway_setup setup;
    uint32_t tags_left; /* 0: no limit */
    int write_error;
    bool any_down; /* a reader has been reported down on standard error */
};

/* The program behind a pipe usually filters out reader events, so tell the person as well. */
static void report_outage(struct printer *printer, const struct gateway_event *event)
{
    struct notices *notices = &printer->setup.cli->notices;
    char text[READER_NAME_MAX + sizeof(" is up")];

    if (event->kind == EVENT_READER_DOWN) {
        notices_warn(notices, "%s is down, and will be retried: %s", event->reader,
                     hints_message(event->cause).text);
        printer->any_down = true;
    } else if (event->kind == EVENT_READER_UP && printer->any_down) {
        snprintf(text, sizeof(text), "%s is up", event->reader);
        notices_say(notices, "", text);
    }
}

static void print_event(struct gateway_sink *sink, const struct gateway_event *event)
{
    struct printer *printer = (struct printer *)sink;
    struct cli *cli = printer->setup.cli;
    const struct view view = output_begin(cli, false);

    if (cli->format == OUTPUT_TEXT)
        view_event(&view, event);
    else
        fprintf(view.out, "%s\n", event->line);

    const bool failed = fflush(view.out) != 0 || ferror(view.out);
    /* A closed pipe or a signal is a normal way to end, not an error. */
    if (failed && errno != EPIPE && errno != EINTR)
        printer->write_error = errno;
    if (!isatty(STDOUT_FILENO))
        report_outage(printer, event);
    if (event->kind == EVENT_TAG && printer->tags_left > 0 && --printer->tags_left == 0)
        printer->setup.finish_hooks = true;
    if (failed || printer->setup.finish_hooks)
        gateway_stop(printer->setup.gateway);
}

static int output_pipe(void)
{
    struct stat output;
    const bool is_pipe = fstat(STDOUT_FILENO, &output) == 0 && S_ISFIFO(output.st_mode) &&
                         (fcntl(STDOUT_FILENO, F_GETFL) & O_ACCMODE) == O_WRONLY;

    return is_pipe ? STDOUT_FILENO : -1;
}

/* The id that `serve` would have with the same config. */
static void set_id(const struct cli *cli, struct gateway *gateway)
{
    char socket[PATH_MAX];

    if (remote_socket_path(cli, socket, NULL) != NFCGW_OK)
        socket[0] = '\0';
    gateway_set_id(gateway, cli->config.mqtt.id, socket);
}

static enum nfcgw_status run(struct cli *cli)
{
    struct printer printer = {.sink.deliver = print_event};

    TRY(option_number(cli, &option_count, 1, UINT32_MAX, &printer.tags_left));
    enum nfcgw_status status = gateway_setup_start(
        &printer.setup, cli, &(struct gateway_settings){.output_pipe = output_pipe()});
    if (status == NFCGW_OK) {
        set_id(cli, printer.setup.gateway);
        gateway_add_sink(printer.setup.gateway, &printer.sink);
        status = gateway_run(printer.setup.gateway, cli->error);
    }
    gateway_setup_free(&printer.setup);
    if (status == NFCGW_OK && printer.write_error != 0)
        return FAIL(cli->error, NFCGW_ERR_FAILED, "cannot write to standard output: %s",
                    strerror(printer.write_error));
    return status;
}

const struct cli_command watch_command = {
    .name = "watch",
    .summary = "print an event for each tag that comes or goes",
    .description = "It takes any mix of readers, and keeps trying those that are missing or fail. "
                   "A reader that `nfcgw serve` holds is watched through it. Ctrl-C ends it.",
    .examples = "nfcgw watch --reader=toypad --reader=sl500:/dev/ttyUSB0\n"
                "nfcgw watch --feedback=beep,light --on-tag='echo \"Hello, $NFCGW_NAME\"'\n"
                "nfcgw watch | jq --unbuffered -r 'select(.event == \"tag\") | .uid'\n"
                "nfcgw watch --reader=cvend --reader=toypad --simulate --count=2\n",
    .options = OPTIONS(&option_count, &option_socket, GATEWAY_OPTIONS),
    .run = run,
};
