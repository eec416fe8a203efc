/* `nfcgw cvend send`: sends a raw message, and prints what the reader sends back. */
#include <strings.h>

#include "base/clock.h"
#include "base/text.h"
#include "cli/devices/cvend/commands.h"

enum {
    LISTEN_MS = 1000,
};

#define WARNING "a raw message can hang the cVEND until it is switched off, or damage its files"

static const struct cli_option option_force = {.name = "force", .help = "send it despite the risk"};
static const struct cli_option option_listen = {
    .name = "wait", .value = "SECONDS", .help = "how long to listen for the reply; by default 1"};

struct listener {
    struct cvend_observer observer;
    struct cli *cli;
    uint8_t seq;
    bool answered;
    enum nfcgw_status status;
};

static enum nfcgw_status parse_type(const struct cli *cli, const char *text, uint8_t *type)
{
    uint32_t number = 0;

    if (text_to_number(text, UINT8_MAX, &number)) {
        *type = (uint8_t)number;
        return NFCGW_OK;
    }
    for (*type = 0; *type < UINT8_MAX; ++*type)
        if (ipp_type_name(*type) != NULL && strcasecmp(text, ipp_type_name(*type)) == 0)
            return NFCGW_OK;
    return FAIL(cli->error, NFCGW_ERR_USAGE,
                "the type is a number up to 0xFF, such as 0xA4, or a name that -v shows, such as "
                "FileList");
}

static void on_message(struct cvend_observer *observer, const struct ipp_message *message)
{
    struct listener *listener = (struct listener *)observer;

    if (message->type == IPP_HEARTBEAT || listener->answered || listener->status != NFCGW_OK)
        return;
    listener->answered = message->reply_to == listener->seq;

    cJSON *record = cJSON_CreateObject();
    json_add_hex(&record, "type", &message->type, 1);
    json_add_text(&record, "name", ipp_type_name(message->type));
    json_add_bool(&record, "reply", listener->answered);
    json_add_hex(&record, "body", message->body, message->length);
    listener->status = output_next_record(listener->cli, record);
}

static enum nfcgw_status run(struct cli *cli)
{
    struct hex_operand body = {0};
    uint32_t listen_ms = LISTEN_MS;
    enum nfcgw_status status = NFCGW_OK;
    struct cvend *cvend;
    uint8_t type;

    TRY(parse_type(cli, cli->operands[0], &type));
    if (cli->operands[1] != NULL)
        TRY(parse_hex_operand(cli, "the body", cli->operands[1], &body));
    TRY(option_milliseconds(cli, &option_listen, &listen_ms));
    if (!option_given(cli, &option_force))
        return FAIL(cli->error, NFCGW_ERR_USAGE, WARNING "; add --force to send it");
    TRY(connect_cvend(cli, &cvend));
    notices_say(&cli->notices, "warning: ", WARNING);
    TRY(cvend_send(cvend, NEW_CALL(cli->error), type, body.bytes, body.length));

    struct listener listener = {.observer.see = on_message, .cli = cli, .seq = cvend->seq};
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(listen_ms);

    /* Send no keep-alive, so that the reader receives only the user's message. */
    cvend->observer = &listener.observer;
    while (status == NFCGW_OK && listener.status == NFCGW_OK && !listener.answered &&
           nfcgw_now() < until)
        status = cvend_idle(cvend, until, false, cli->error);
    cvend->observer = NULL;
    TRY(status);
    TRY(listener.status);
    if (!listener.answered)
        notices_say(&cli->notices, "", "no reply came; some messages have none");
    return NFCGW_OK;
}

const struct cli_command cvend_send_command = {
    .name = "cvend send",
    .operands = "TYPE [HEX]",
    .operands_min = 1,
    .operands_max = 2,
    .summary = "send any message, and print what comes back",
    .description =
        "TYPE is a number or a name that -v shows, and HEX is the body. nfcgw does not check the "
        "message: " WARNING ". It prints every message except heartbeats until the reply arrives.",
    .examples = "nfcgw cvend send --force 0x04\n"
                "nfcgw cvend send --force ProxCardFunction 00070101\n",
    .options = OPTIONS(&option_force, &option_listen, READER_OPTIONS),
    .run = run,
};
