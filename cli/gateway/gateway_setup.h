/* Shared by `watch` and `serve`: chooses the readers, and creates a gateway for them. */
#ifndef CLI_GATEWAY_GATEWAY_SETUP_H
#define CLI_GATEWAY_GATEWAY_SETUP_H

#include "cli/options.h"
#include "cli/remote/relay.h"
#include "gateway/hooks/hooks.h"
#include "gateway/supervisor/hotplug.h"

extern const struct cli_option option_readers, option_debounce, option_on_tag, option_on_gone,
    option_hook_timeout, option_hook_queue;
#define GATEWAY_OPTIONS                                                                            \
    &option_readers, &option_device, &option_on_tag, &option_on_gone, &option_hook_timeout,        \
        &option_hook_queue, &option_feedback, &option_debounce, &option_password, &option_key,     \
        &option_keys, &option_library, &option_no_library, &option_simulate, &option_profile,      \
        &option_restart, &option_config, &option_verbose, &option_trace, FORMAT_OPTIONS

struct hook_sink {
    struct gateway_sink sink;
    struct hooks hooks;
    const struct gateway_setup *setup;
};

/* What the command line and the config ask of the gateway. */
struct gateway_plan {
    struct config_reader *readers;
    size_t reader_count;
    struct hotplug *hotplug; /* set instead of `readers` when readers are taken up as they come */
    uint32_t debounce_ms;
    struct hook_settings hooks;
};

struct gateway_setup {
    struct gateway_host host;
    struct cli *cli;
    bool service;
    struct hotplug *hotplug;   /* that of the plan in force, or NULL */
    struct served_list served; /* the readers of other gateways; always empty for `serve` */
    struct relay *relays;
    struct gateway *gateway;
    struct hook_sink hook_sink;
    bool finish_hooks; /* gateway_setup_free waits for the queued hooks, and does not end them */
};

/*
 * Sets setup->gateway, ready to run. Unless it is a service, the events of a reader that a running
 * gateway holds come from that gateway. A service must then set `host.reload`. Call
 * gateway_setup_free whether or not this succeeds.
 */
enum nfcgw_status gateway_setup_start(struct gateway_setup *setup, struct cli *cli,
                                      const struct gateway_settings *settings);
void gateway_setup_free(struct gateway_setup *setup);

/*
 * The steps of a reload. Making a plan from cli->config changes nothing, and applying it can fail
 * only for lack of memory. Call gateway_plan_free whether or not either succeeds.
 */
enum nfcgw_status gateway_plan_make(struct gateway_plan *plan, struct gateway_setup *setup);
enum nfcgw_status gateway_plan_apply(const struct gateway_plan *plan, struct gateway_setup *setup);
void gateway_plan_free(const struct gateway_plan *plan, const struct gateway_setup *setup);

#endif
