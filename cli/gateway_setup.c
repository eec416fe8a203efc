#include "cli/gateway_setup.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/connect.h"
#include "cli/select_reader.h"
#include "core/config/reader_list.h"
#include "core/link/trace_series.h"

const struct cli_option option_readers = {
    "reader", .value = "NAME[:DEVICE]", .repeats = true,
    .help = "a driver, or a reader from the config; by default every reader in the config"};
const struct cli_option option_debounce = {
    "debounce-ms", .value = "N",
    .help = "a tag that is back within N milliseconds has not left; by default 300"};

static enum nfcgw_status open_reader(struct gateway_host *host,
                                     const struct config_reader *settings,
                                     struct nfcgw_reader **reader, struct nfcgw_error *error)
{
    struct cli *cli = ((struct hosted *)host)->cli;

    cli->error = error;
    TRY(connect_to(cli, settings));
    *reader = cli->reader;
    return NFCGW_OK;
}

static void close_reader(struct gateway_host *host)
{
    connect_close(((struct hosted *)host)->cli);
}

static void warn(struct gateway_host *host, const char *text)
{
    notices_say(&((struct hosted *)host)->cli->notices, "warning: ", text);
}

static bool name_is_taken(const struct hosted *hosted, const char *name)
{
    for (size_t i = 0; i < hosted->reader_count; i++)
        if (strcmp(hosted->readers[i].name, name) == 0)
            return true;
    return false;
}

/* Events tell readers apart by name, so a second sl500 becomes sl500-2. */
static enum nfcgw_status add_reader(struct hosted *hosted, const struct config_reader *choice)
{
    struct config_reader *reader = &hosted->readers[hosted->reader_count];

    for (const struct config_reader *other = hosted->readers; other < reader; other++)
        if (other->driver == choice->driver && inventory_same_device(other, choice->device) &&
            !option_given(hosted->cli, &option_simulate))
            return FAIL(hosted->cli->error, NFCGW_ERR_USAGE,
                        "%s and %s are the same device; give each reader its own", other->name,
                        choice->name);
    *reader = *choice;
    reader->restart |= option_given(hosted->cli, &option_restart);
    for (unsigned number = 2; name_is_taken(hosted, reader->name); number++)
        snprintf(reader->name, sizeof(reader->name), "%.20s-%u", choice->name, number);
    hosted->reader_count++;
    return NFCGW_OK;
}

static enum nfcgw_status choose_readers(struct hosted *hosted)
{
    const struct cli *cli = hosted->cli;
    const struct given_option *given = NULL;
    struct config_reader choice;

    hosted->readers = calloc(cli->given_count + cli->config.reader_count + 1, sizeof(choice));
    if (hosted->readers == NULL)
        return FAIL_MEMORY(cli->error);

    for (size_t i = 0; (given = option_nth(cli, &option_readers, i)) != NULL; i++) {
        TRY(choose_reader(cli, given->value, &choice));
        TRY(add_reader(hosted, &choice));
    }
    if (hosted->reader_count == 0 && cli->config.reader_count > 1) {
        for (size_t i = 0; i < cli->config.reader_count; i++)
            TRY(add_reader(hosted, &cli->config.readers[i]));
    } else if (hosted->reader_count == 0) {
        TRY(choose_reader(cli, NULL, &choice));
        TRY(add_reader(hosted, &choice));
    }
    return NFCGW_OK;
}

static enum nfcgw_status check_single(const struct hosted *hosted, const struct cli_option *option)
{
    if (hosted->reader_count > 1 && option_given(hosted->cli, option))
        return FAIL(hosted->cli->error, NFCGW_ERR_USAGE, "--%s goes with one reader, not %zu",
                    option->name, hosted->reader_count);
    return NFCGW_OK;
}

enum nfcgw_status hosted_start(struct hosted *hosted, struct cli *cli, int output_pipe)
{
    struct gateway_settings settings = {.debounce_ms = cli->config.debounce_ms,
                                        .output_pipe = output_pipe};

    *hosted = (struct hosted){.host = {open_reader, close_reader, warn}, .cli = cli};
    TRY(option_number(cli, &option_debounce, 0, DEBOUNCE_MS_MAX, &settings.debounce_ms));
    TRY(choose_readers(hosted));
    TRY(check_single(hosted, &option_device));
    TRY(check_single(hosted, &option_trace));
    if (hosted->reader_count == 1)
        TRY(trace_series_start(cli->error));
    settings.readers = hosted->readers;
    settings.reader_count = hosted->reader_count;
    return gateway_new(&hosted->gateway, &hosted->host, &settings, cli->error);
}

void hosted_free(struct hosted *hosted)
{
    gateway_free(hosted->gateway);
    free(hosted->readers);
}
