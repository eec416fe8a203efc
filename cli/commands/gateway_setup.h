/* Shared by `watch` and `serve`: chooses the readers, and creates a gateway for them. */
#ifndef CLI_COMMANDS_GATEWAY_SETUP_H
#define CLI_COMMANDS_GATEWAY_SETUP_H

#include "cli/commands/hook_options.h"
#include "cli/remote/relay.h"

extern const struct cli_option option_readers, option_debounce;
#define GATEWAY_OPTIONS                                                                            \
    &option_readers, &option_device, HOOK_OPTIONS, &option_feedback, &option_debounce,             \
        &option_password, &option_key, &option_keys, &option_library, &option_no_library,          \
        &option_simulate, &option_profile, &option_restart, &option_config, &option_verbose,       \
        &option_trace, FORMAT_OPTIONS

struct hook_sink {
    struct gateway_sink sink;
    struct hooks hooks;
    const struct served_list *served;
};

struct gateway_setup {
    struct gateway_host host;
    struct cli *cli;
    struct config_reader *readers;
    size_t reader_count;
    struct served_list served; /* the readers of other gateways; always empty for `serve` */
    struct relay *relays;
    struct gateway *gateway;
    struct hook_sink hook_sink;
    bool finish_hooks; /* gateway_setup_free waits for the queued hooks, and does not end them */
};

/*
 * Sets setup->gateway, ready to run. With `relay`, the events of a reader that a running gateway
 * holds come from that gateway. Call gateway_setup_free whether or not this succeeds.
 */
enum nfcgw_status gateway_setup_start(struct gateway_setup *setup, struct cli *cli, int output_pipe,
                                      bool relay);
void gateway_setup_free(struct gateway_setup *setup);

#endif
