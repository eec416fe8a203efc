#include "cli/commands/gateway_setup.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/connect.h"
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
    return false;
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

static enum nfcgw_status choose_readers(struct gateway_setup *setup)
{
    const struct cli *cli = setup->cli;
    const struct given_option *given = NULL;
    struct config_reader choice;

    setup->readers = calloc(cli->given_count + cli->config.reader_count + 1, sizeof(choice));
    if (setup->readers == NULL)
        return FAIL_MEMORY(cli->error);

    for (size_t i = 0; (given = option_nth(cli, &option_readers, i)) != NULL; i++) {
        TRY(select_reader(cli, given->value, &choice));
        TRY(add_reader(setup, &choice));
    }
    if (setup->reader_count == 0 && cli->config.reader_count > 1) {
        for (size_t i = 0; i < cli->config.reader_count; i++)
            TRY(add_reader(setup, &cli->config.readers[i]));
    } else if (setup->reader_count == 0) {
        TRY(select_reader(cli, NULL, &choice));
        TRY(add_reader(setup, &choice));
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
    hooks_deliver(&((struct hook_sink *)sink)->hooks, event);
}

static enum nfcgw_status add_hooks(struct gateway_setup *setup)
{
    struct hooks *hooks = &setup->hook_sink.hooks;

    TRY(hook_options_apply(setup->cli, hooks));
    hooks->settings.readers = setup->readers;
    hooks->settings.reader_count = setup->reader_count;
    hooks->settings.fallback = &setup->cli->config.hooks;
    setup->hook_sink.sink.deliver = deliver_to_hooks;
    gateway_add_sink(setup->gateway, &setup->hook_sink.sink);
    return NFCGW_OK;
}

enum nfcgw_status gateway_setup_start(struct gateway_setup *setup, struct cli *cli, int output_pipe)
{
    struct gateway_settings settings = {.debounce_ms = cli->config.debounce_ms,
                                        .output_pipe = output_pipe};

    *setup = (struct gateway_setup){.host = {open_reader, close_reader, warn}, .cli = cli};
    TRY(option_number(cli, &option_debounce, 0, DEBOUNCE_MS_MAX, &settings.debounce_ms));
    TRY(choose_readers(setup));
    TRY(check_single(setup, &option_device));
    TRY(check_single(setup, &option_trace));
    if (setup->reader_count == 1)
        TRY(trace_series_start(cli->error));
    settings.readers = setup->readers;
    settings.reader_count = setup->reader_count;
    TRY(gateway_new(&setup->gateway, &setup->host, &settings, cli->error));
    return add_hooks(setup);
}

void gateway_setup_free(struct gateway_setup *setup)
{
    /* This comes first: it gives the signals back, so that Ctrl-C can end the wait for hooks. */
    gateway_free(setup->gateway);
    if (setup->finish_hooks)
        hooks_finish(&setup->hook_sink.hooks, signals_cancel_flag());
    hooks_stop(&setup->hook_sink.hooks);
    free(setup->readers);
}
