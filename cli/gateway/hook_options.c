#include "cli/gateway/hook_options.h"

const struct cli_option option_on_tag = {
    .name = "on-tag",
    .value = "COMMAND",
    .help = "run this shell command for each tag that comes, with the event on standard input and "
            "in $NFCGW_EVENT, $NFCGW_READER, $NFCGW_UID, $NFCGW_AT_START, $NFCGW_NAME, $NFCGW_URI "
            "and $NFCGW_TEXT"};
const struct cli_option option_on_gone = {
    .name = "on-gone", .value = "COMMAND", .help = "the same, for each tag that goes"};
const struct cli_option option_hook_timeout = {
    .name = "hook-timeout-ms",
    .value = "N",
    .help = "end such a command after N milliseconds; by default 10000"};
const struct cli_option option_hook_queue = {
    .name = "hook-queue",
    .value = "N",
    .help = "at most N commands wait for each reader, then the oldest is skipped; by default 100"};

enum nfcgw_status hook_options_apply(struct cli *cli, struct hook_settings *settings)
{
    *settings = (struct hook_settings){.on_tag = option_value(cli, &option_on_tag),
                                       .on_gone = option_value(cli, &option_on_gone),
                                       .timeout_ms = cli->config.hook_timeout_ms,
                                       .queue = cli->config.hook_queue,
                                       .notify = notices_receive,
                                       .notify_context = &cli->notices};
    TRY(option_number(cli, &option_hook_timeout, 1, HOOK_TIMEOUT_MS_MAX, &settings->timeout_ms));
    return option_number(cli, &option_hook_queue, 1, HOOK_QUEUE_MAX, &settings->queue);
}
