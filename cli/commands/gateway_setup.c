#include "cli/commands/gateway_setup.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/connect.h"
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

static bool name_is_taken(const struct gateway_setup *setup, const char *name)
{
    for (size_t i = 0; i < setup->reader_count; i++)
        if (strcmp(setup->readers[i].name, name) == 0)
            return true;
    return served_list_relays(&setup->served, name);
}

/* Events tell readers apart by name, so a second sl500 becomes sl500-2. */
static enum nfcgw_status add_reader(struct gateway_setup *setup, const struct config_reader *choice)
{
    struct config_reader *reader = &setup->readers[setup->reader_count];

    for (const struct config_reader *other = setup->readers; other < reader; other++)
        if (other->driver == choice->driver && reader_list_same_device(other, choice->device) &&
            !option_given(setup->cli, &option_simulate))
            return FAIL(setup->cli->error, NFCGW_ERR_USAGE,
                        "%s and %s are the same device; give each reader its own", other->name,
                        choice->name);
    *reader = *choice;
    reader->restart |= option_given(setup->cli, &option_restart);
    TRY(option_chosen_feedback(setup->cli, &reader->feedback));
    for (unsigned number = 2; name_is_taken(setup, reader->name); number++)
        snprintf(reader->name, sizeof(reader->name), "%.20s-%u", choice->name, number);
    setup->reader_count++;
    return NFCGW_OK;
}

static enum nfcgw_status add_relayed(struct gateway_setup *setup,
                                     const struct served_reader *served)
{
    setup->served.item[served - setup->served.item].relayed = true;
    return remote_check_options(setup->cli, served);
}

/* `text` is the value of one --reader, or NULL for the default reader. */
static enum nfcgw_status add_named(struct gateway_setup *setup, const char *text)
{
    const struct served_reader *served = NULL;
    struct config_reader choice;

    TRY(served_list_choose(&setup->served, setup->cli, text, &served));
    if (served != NULL)
        return add_relayed(setup, served);
    TRY(select_reader(setup->cli, text, &choice));
    return add_reader(setup, &choice);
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

static enum nfcgw_status choose_readers(struct gateway_setup *setup)
{
    const struct cli *cli = setup->cli;
    const struct given_option *given = NULL;

    setup->readers =
        calloc(cli->given_count + cli->config.reader_count + 1, sizeof(*setup->readers));
    if (setup->readers == NULL)
        return FAIL_MEMORY(cli->error);

    if (option_given(cli, &option_readers)) {
        for (size_t i = 0; (given = option_nth(cli, &option_readers, i)) != NULL; i++)
            TRY(add_named(setup, given->value));
    } else if (wants_all_served(setup)) {
        for (size_t i = 0; i < setup->served.count; i++)
            TRY(add_relayed(setup, &setup->served.item[i]));
    } else if (cli->config.reader_count > 1) {
        for (size_t i = 0; i < cli->config.reader_count; i++) {
            const struct config_reader *reader = &cli->config.readers[i];
            const struct served_reader *served = served_list_find(&setup->served, reader);

            TRY(served != NULL ? add_relayed(setup, served) : add_reader(setup, reader));
        }
    } else {
        TRY(add_named(setup, NULL));
    }
    return NFCGW_OK;
}

static enum nfcgw_status check_single(const struct gateway_setup *setup,
                                      const struct cli_option *option)
{
    if (setup->reader_count > 1 && option_given(setup->cli, option))
        return FAIL(setup->cli->error, NFCGW_ERR_USAGE, "--%s goes with one reader, not %zu",
                    option->name, setup->reader_count);
    return NFCGW_OK;
}

static void deliver_to_hooks(struct gateway_sink *sink, const struct gateway_event *event)
{
    struct hook_sink *hook_sink = (struct hook_sink *)sink;
    const struct hook_settings *settings = &hook_sink->hooks.settings;
    const char *given = event->kind == EVENT_TAG ? settings->on_tag : settings->on_gone;

    /* The gateway that holds a reader runs the config's hooks, which must not run twice. */
    if (given != NULL || !served_list_relays(hook_sink->served, event->reader))
        hooks_deliver(&hook_sink->hooks, event);
}

static enum nfcgw_status add_hooks(struct gateway_setup *setup)
{
    struct hooks *hooks = &setup->hook_sink.hooks;

    TRY(hook_options_apply(setup->cli, hooks));
    hooks->settings.readers = setup->readers;
    hooks->settings.reader_count = setup->reader_count;
    hooks->settings.fallback = &setup->cli->config.hooks;
    setup->hook_sink.served = &setup->served;
    setup->hook_sink.sink.deliver = deliver_to_hooks;
    gateway_add_sink(setup->gateway, &setup->hook_sink.sink);
    return NFCGW_OK;
}

enum nfcgw_status gateway_setup_start(struct gateway_setup *setup, struct cli *cli, int output_pipe,
                                      bool relay)
{
    struct gateway_settings settings = {.debounce_ms = cli->config.debounce_ms,
                                        .output_pipe = output_pipe};

    *setup = (struct gateway_setup){.host = {open_reader, close_reader, warn}, .cli = cli};
    TRY(option_number(cli, &option_debounce, 0, DEBOUNCE_MS_MAX, &settings.debounce_ms));
    if (relay) {
        TRY(remote_check_socket_options(cli));
        TRY(served_list_scan(&setup->served, cli));
    }
    TRY(choose_readers(setup));
    TRY(check_single(setup, &option_device));
    TRY(check_single(setup, &option_trace));
    if (setup->reader_count == 1)
        TRY(trace_series_start(cli->error));
    settings.readers = setup->readers;
    settings.reader_count = setup->reader_count;
    TRY(gateway_new(&setup->gateway, &setup->host, &settings, cli->error));
    TRY(relays_start(&setup->relays, setup->gateway, &setup->served, cli));
    return add_hooks(setup);
}

void gateway_setup_free(struct gateway_setup *setup)
{
    relays_free(setup->relays);
    /* This comes early: it gives the signals back, so that Ctrl-C can end the wait for hooks. */
    gateway_free(setup->gateway);
    if (setup->finish_hooks)
        hooks_finish(&setup->hook_sink.hooks, signals_cancel_flag());
    hooks_stop(&setup->hook_sink.hooks);
    free(setup->readers);
    served_list_free(&setup->served);
}
