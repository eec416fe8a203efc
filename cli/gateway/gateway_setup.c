#include "cli/gateway/gateway_setup.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/connect.h"
#include "cli/gateway/worker_files.h"
#include "cli/remote/remote.h"
#include "cli/select_reader.h"
#include "cli/signals.h"
#include "core/config/reader_list.h"
#include "core/link/trace.h"

const struct cli_option option_readers = {
    .name = "reader",
    .letter = 'r',
    .value = "NAME[:DEVICE]",
    .repeats = true,
    .help = "a driver, or a reader from the config; by default every reader in the config"};
const struct cli_option option_debounce = {
    .name = "debounce-ms",
    .value = "N",
    .help = "a tag that is back within N milliseconds has not left; by default 300"};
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

static enum nfcgw_status open_reader(struct gateway_host *host,
                                     const struct config_reader *settings,
                                     struct nfcgw_reader **reader, struct nfcgw_error *error)
{
    struct cli *cli = ((struct gateway_setup *)host)->cli;

    cli->error = error;
    TRY(connect_to(cli, settings));
    *reader = cli->reader;
    return NFCGW_OK;
}

static void close_reader(struct gateway_host *host)
{
    connect_close(((struct gateway_setup *)host)->cli);
}

static void warn(struct gateway_host *host, const char *text)
{
    notices_say(&((struct gateway_setup *)host)->cli->notices, "warning: ", text);
}

static void reap(struct gateway_host *host)
{
    hooks_reap_retired(&((struct gateway_setup *)host)->hook_sink.hooks);
}

static bool name_is_taken(const struct gateway_plan *plan, const struct gateway_setup *setup,
                          const char *name)
{
    for (size_t i = 0; i < plan->reader_count; i++)
        if (strcmp(plan->readers[i].name, name) == 0)
            return true;
    for (size_t i = 0; i < setup->served.count; i++)
        if (setup->served.item[i].relayed && strcmp(setup->served.item[i].reader.name, name) == 0)
            return true;
    return false;
}

static enum nfcgw_status apply_flags(const struct cli *cli, struct config_reader *reader)
{
    reader->restart |= option_given(cli, &option_restart);
    return option_chosen_feedback(cli, &reader->feedback);
}

/* Events tell readers apart by name, so a second sl500 becomes sl500-2. */
static enum nfcgw_status add_reader(struct gateway_plan *plan, struct gateway_setup *setup,
                                    const struct config_reader *choice)
{
    struct config_reader *reader = &plan->readers[plan->reader_count];

    for (const struct config_reader *other = plan->readers; other < reader; other++)
        if (other->driver == choice->driver && reader_list_same_device(other, choice->device) &&
            !option_given(setup->cli, &option_simulate))
            return FAIL(setup->cli->error, NFCGW_ERR_USAGE,
                        "%s and %s are the same device; give each reader its own", other->name,
                        choice->name);
    *reader = *choice;
    TRY(apply_flags(setup->cli, reader));
    for (unsigned number = 2; name_is_taken(plan, setup, reader->name); number++)
        snprintf(reader->name, sizeof(reader->name), "%.20s-%u", choice->name, number);
    plan->reader_count++;
    return NFCGW_OK;
}

static enum nfcgw_status add_relayed(struct gateway_setup *setup,
                                     const struct served_reader *served)
{
    setup->served.item[served - setup->served.item].relayed = true;
    return remote_check_options(setup->cli, served);
}

/* `text` is the value of one --reader, or NULL for the default reader. */
static enum nfcgw_status add_named(struct gateway_plan *plan, struct gateway_setup *setup,
                                   const char *text)
{
    const struct served_reader *served = NULL;
    struct config_reader choice;

    TRY(served_list_choose(&setup->served, setup->cli, text, &served));
    if (served != NULL)
        return add_relayed(setup, served);
    TRY(select_reader(setup->cli, text, &choice));
    return add_reader(plan, setup, &choice);
}

/* Whether the readers of the running gateways are all that is known. */
static bool wants_all_served(const struct gateway_setup *setup)
{
    const struct cli *cli = setup->cli;
    struct config_reader choice;

    if (setup->served.count == 0)
        return false;
    if (option_given(cli, &option_socket))
        return true;
    return cli->config.reader_count == 0 && !option_given(cli, &option_device) &&
           select_reader(cli, NULL, &choice) != NFCGW_OK;
}

/* These flags are about one particular reader. */
static bool wants_hotplug(const struct gateway_setup *setup)
{
    return setup->service && !option_given(setup->cli, &option_device) &&
           !option_given(setup->cli, &option_simulate) && !option_given(setup->cli, &option_trace);
}

static enum nfcgw_status choose_hotplug(struct gateway_plan *plan,
                                        const struct gateway_setup *setup)
{
    struct config_reader model = {0};

    plan->hotplug = setup->hotplug;
    if (plan->hotplug != NULL)
        return NFCGW_OK;
    TRY(apply_flags(setup->cli, &model));
    return hotplug_new(&plan->hotplug, setup->gateway, &model, setup->cli->error);
}

static enum nfcgw_status choose_readers(struct gateway_plan *plan, struct gateway_setup *setup)
{
    const struct cli *cli = setup->cli;
    const struct given_option *given = NULL;

    plan->readers = calloc(cli->given_count + cli->config.reader_count + 1, sizeof(*plan->readers));
    if (plan->readers == NULL)
        return FAIL_MEMORY(cli->error);

    if (option_given(cli, &option_readers)) {
        for (size_t i = 0; (given = option_nth(cli, &option_readers, i)) != NULL; i++)
            TRY(add_named(plan, setup, given->value));
    } else if (wants_all_served(setup)) {
        for (size_t i = 0; i < setup->served.count; i++)
            TRY(add_relayed(setup, &setup->served.item[i]));
    } else if (cli->config.reader_count > 1) {
        for (size_t i = 0; i < cli->config.reader_count; i++) {
            const struct config_reader *reader = &cli->config.readers[i];
            const struct served_reader *served = served_list_find(&setup->served, reader);

            TRY(served != NULL ? add_relayed(setup, served) : add_reader(plan, setup, reader));
        }
    } else if (cli->config.reader_count == 1) {
        TRY(add_named(plan, setup, cli->config.readers[0].name));
    } else if (wants_hotplug(setup)) {
        TRY(choose_hotplug(plan, setup));
    } else {
        TRY(add_named(plan, setup, NULL));
    }
    return NFCGW_OK;
}

static enum nfcgw_status check_single(const struct gateway_plan *plan,
                                      const struct gateway_setup *setup,
                                      const struct cli_option *option)
{
    if (plan->reader_count > 1 && option_given(setup->cli, option))
        return FAIL(setup->cli->error, NFCGW_ERR_USAGE, "--%s goes with one reader, not %zu",
                    option->name, plan->reader_count);
    return NFCGW_OK;
}

enum nfcgw_status gateway_plan_make(struct gateway_plan *plan, struct gateway_setup *setup)
{
    struct cli *cli = setup->cli;

    *plan = (struct gateway_plan){.debounce_ms = cli->config.debounce_ms};
    TRY(option_number(cli, &option_debounce, 0, DEBOUNCE_MS_MAX, &plan->debounce_ms));
    TRY(choose_readers(plan, setup));
    TRY(check_single(plan, setup, &option_device));
    TRY(check_single(plan, setup, &option_trace));
    plan->hooks = (struct hook_settings){.on_tag = option_value(cli, &option_on_tag),
                                         .on_gone = option_value(cli, &option_on_gone),
                                         .fallback = &cli->config.hooks,
                                         .timeout_ms = cli->config.hook_timeout_ms,
                                         .queue = cli->config.hook_queue,
                                         .notify = notices_receive,
                                         .notify_context = &cli->notices};
    TRY(option_number(cli, &option_hook_timeout, 1, HOOK_TIMEOUT_MS_MAX, &plan->hooks.timeout_ms));
    return option_number(cli, &option_hook_queue, 1, HOOK_QUEUE_MAX, &plan->hooks.queue);
}

enum nfcgw_status gateway_plan_apply(const struct gateway_plan *plan, struct gateway_setup *setup)
{
    struct nfcgw_error *error = setup->cli->error;

    if (plan->hotplug != NULL)
        TRY(hotplug_apply(plan->hotplug, error));
    else
        TRY(gateway_set_readers(setup->gateway, plan->readers, plan->reader_count, error));
    if (setup->hotplug != plan->hotplug)
        hotplug_free(setup->hotplug);
    setup->hotplug = plan->hotplug;
    gateway_set_debounce(setup->gateway, plan->debounce_ms);
    setup->hook_sink.hooks.settings = plan->hooks;
    return NFCGW_OK;
}

void gateway_plan_free(const struct gateway_plan *plan, const struct gateway_setup *setup)
{
    if (plan->hotplug != setup->hotplug)
        hotplug_free(plan->hotplug);
    free(plan->readers);
}

/* NULL unless the gateway itself holds a reader of this name. */
static const struct config_hooks *own_hooks(const struct gateway *gateway, const char *name)
{
    struct gateway_reader reader;

    return gateway_reader_named(gateway, name, &reader) ? &reader.settings->hooks : NULL;
}

static void deliver_to_hooks(struct gateway_sink *sink, const struct gateway_event *event)
{
    struct hook_sink *hook_sink = (struct hook_sink *)sink;

    hooks_deliver(&hook_sink->hooks, event, own_hooks(hook_sink->setup->gateway, event->reader));
}

static void retire_hooks(struct gateway_sink *sink)
{
    struct hook_sink *hook_sink = (struct hook_sink *)sink;
    struct hooks *hooks = &hook_sink->hooks;

    for (size_t i = 0; i < hooks->runner_count; i++)
        if (own_hooks(hook_sink->setup->gateway, hooks_runner_reader(hooks, i)) == NULL)
            hooks_retire(hooks, i);
}

static enum nfcgw_status follow_first_plan(struct gateway_setup *setup)
{
    struct gateway_plan plan;
    enum nfcgw_status status = gateway_plan_make(&plan, setup);

    if (status == NFCGW_OK)
        status = gateway_plan_apply(&plan, setup);
    if (status == NFCGW_OK && plan.reader_count == 1)
        status = trace_series_start(setup->cli->error);
    gateway_plan_free(&plan, setup);
    return status;
}

enum nfcgw_status gateway_setup_start(struct gateway_setup *setup, struct cli *cli,
                                      const struct gateway_settings *settings)
{
    *setup = (struct gateway_setup){
        .host = {.open = open_reader, .close = close_reader, .warn = warn, .reap = reap},
        .cli = cli,
        .service = settings->service,
        .hook_sink = {.sink = {.deliver = deliver_to_hooks, .readers_changed = retire_hooks},
                      .setup = setup},
    };
    if (!setup->service) {
        TRY(remote_check_socket_options(cli));
        TRY(served_list_scan(&setup->served, cli));
    }
    TRY(worker_files_prepare(cli));
    TRY(gateway_new(&setup->gateway, &setup->host, settings, cli->error));
    TRY(follow_first_plan(setup));
    TRY(relays_start(&setup->relays, setup->gateway, &setup->served, cli));
    gateway_add_sink(setup->gateway, &setup->hook_sink.sink);
    return NFCGW_OK;
}

void gateway_setup_free(struct gateway_setup *setup)
{
    relays_free(setup->relays);
    hotplug_free(setup->hotplug);
    /* This comes early: it gives the signals back, so that Ctrl-C can end the wait for hooks. */
    gateway_free(setup->gateway);
    if (setup->finish_hooks)
        hooks_finish(&setup->hook_sink.hooks, signals_cancel_flag());
    hooks_stop(&setup->hook_sink.hooks);
    served_list_free(&setup->served);
}
