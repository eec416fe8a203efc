/* The options for hooks, which `watch` and `serve` share. */
#ifndef CLI_GATEWAY_HOOK_OPTIONS_H
#define CLI_GATEWAY_HOOK_OPTIONS_H

#include "cli/options.h"
#include "gateway/hooks/hooks.h"

extern const struct cli_option option_on_tag, option_on_gone, option_hook_timeout,
    option_hook_queue;
#define HOOK_OPTIONS &option_on_tag, &option_on_gone, &option_hook_timeout, &option_hook_queue

/*
 * Fills `settings` with the commands of the command line. Those of the config are left out: only
 * the process that holds the readers runs them, so that they run once for each tap.
 */
enum nfcgw_status hook_options_apply(struct cli *cli, struct hook_settings *settings);

#endif
