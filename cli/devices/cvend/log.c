/* `nfcgw cvend log`: prints the reader's log messages as they arrive. */
#include <ctype.h>

#include "cli/devices/cvend/commands.h"

static const struct cli_option option_lines = {
    .name = "count", .value = "N", .help = "stop after N messages"};

struct log_printer {
    struct cvend_observer observer;
    struct cli *cli;
    uint32_t count, printed; /* a count of 0 means no limit */
    enum nfcgw_status status;
};

static bool is_done(const struct log_printer *printer)
{
    return printer->status != NFCGW_OK ||
           (printer->count != 0 && printer->printed == printer->count);
}

static enum nfcgw_status print_entry(struct cli *cli, const struct ipp_message *message)
{
    const char *level = ipp_log_level_name(message->body[0]);
    const uint8_t *text = message->body + 1;
    size_t length = message->length - 1;

    while (length > 0 && (text[length - 1] == '\0' || isspace(text[length - 1])))
        length--;
    if (cli->format == OUTPUT_TEXT) {
        const struct view view = output_begin(cli, false);

        view_field(&view, level, "%.*s", (int)length, (const char *)text);
        return output_end(cli);
    }

    cJSON *entry = cJSON_CreateObject();
    json_add_text(&entry, "level", level);
    add_reader_text(&entry, "text", text, length);
    return output_json(cli, entry);
}

static void on_message(struct cvend_observer *observer, const struct ipp_message *message)
{
    struct log_printer *printer = (struct log_printer *)observer;

    if (message->type != IPP_LOG || message->length == 0 || is_done(printer))
        return;
    printer->status = print_entry(printer->cli, message);
    printer->printed++;
}

static enum nfcgw_status run(struct cli *cli)
{
    struct log_printer printer = {.observer.see = on_message, .cli = cli};
    enum nfcgw_status status = NFCGW_OK;
    struct cvend *cvend;

    TRY(option_number(cli, &option_lines, 1, UINT32_MAX, &printer.count));
    TRY(connect_cvend(cli, &cvend));
    cvend->observer = &printer.observer;
    while (status == NFCGW_OK && !is_done(&printer))
        status = cvend_idle(cvend, CVEND_NEVER, true, cli->error);
    cvend->observer = NULL;
    TRY(status);
    return printer.status;
}

const struct cli_command cvend_log_command = {
    .name = "cvend log",
    .summary = "follow the reader's log",
    .description = "Prints each log message as it comes, until Ctrl-C, and keeps the reader awake. "
                   "Earlier messages cannot be fetched.",
    .examples = "nfcgw cvend log\n"
                "nfcgw cvend log --count=2 --simulate --profile=chatty\n",
    .options = OPTIONS(&option_lines, READER_OPTIONS),
    .run = run,
};
