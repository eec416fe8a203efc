#include "cli/connect.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "cli/options.h"
#include "cli/remote/remote.h"
#include "cli/select_reader.h"
#include "cli/signals.h"
#include "cli/simulation.h"
#include "core/driver/options.h"

/* Points cli->choice at a simulator. The device, rate and id of the real reader do not apply. */
static enum nfcgw_status simulate(struct cli *cli, struct nfcgw_options *options)
{
    struct config_reader *choice = &cli->choice;
    const struct sim_settings settings = {.driver = choice->driver->name,
                                          .profile = option_value(cli, &option_profile)};

    TRY(simulation_start(&cli->simulation, &settings, cli->error));
    TRY(simulation_place(cli->simulation, option_value(cli, &option_simulate), NFCGW_PAD_NONE,
                         cli->error));
    text_copy(choice->device, sizeof(choice->device), sim_device(cli->simulation->sim));
    choice->baud = choice->id = 0;
    nfcgw_options_set_simulated(options, true);
    nfcgw_options_set_backups(options, NULL);
    return NFCGW_OK;
}

static enum nfcgw_status open_choice(struct cli *cli, struct nfcgw_options *options)
{
    const struct config_reader *choice = &cli->choice;
    char name[2 * NFCGW_NAME_MAX];

    TRY(tag_options_apply(cli, options));
    TRY(library_path_apply(cli, options));
    if (option_given(cli, &option_simulate))
        TRY(simulate(cli, options));
    else if (option_given(cli, &option_profile))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--profile only goes with --simulate");

    options->keep_backups = cli->config.keep_backups;
    nfcgw_options_set_name(options, choice->name);
    nfcgw_options_set_baud(options, choice->baud);
    nfcgw_options_set_address(options, (uint16_t)choice->id);
    nfcgw_options_set_poll_interval(options, choice->poll_ms);
    nfcgw_options_set_restart(options, choice->restart || option_given(cli, &option_restart));
    nfcgw_options_set_cancel(options, signals_cancel_flag());
    nfcgw_options_set_verbose(options, option_given(cli, &option_verbose));
    nfcgw_options_set_trace(options, cli->trace_path != NULL ? cli->trace_path
                                                             : option_value(cli, &option_trace));
    snprintf(name, sizeof(name), "%s%s%s", choice->driver->name,
             choice->device[0] != '\0' ? ":" : "", choice->device);
    return nfcgw_open(&cli->reader, name, options, cli->error);
}

enum nfcgw_status connect_to(struct cli *cli, const struct config_reader *choice)
{
    struct nfcgw_options *options = nfcgw_options_new();

    if (options == NULL)
        return FAIL_MEMORY(cli->error);
    cli->choice = *choice;

    const enum nfcgw_status status = open_choice(cli, options);
    nfcgw_options_free(options);
    return status;
}

static enum nfcgw_status connect_or_explain(struct cli *cli, const struct config_reader *choice)
{
    const enum nfcgw_status status = connect_to(cli, choice);

    if (status == NFCGW_ERR_BUSY)
        remote_explain_busy(cli);
    return status;
}

enum nfcgw_status connect_reader(struct cli *cli)
{
    struct config_reader choice;

    TRY(select_reader(cli, option_value(cli, &option_reader), &choice));
    return connect_or_explain(cli, &choice);
}

enum nfcgw_status connect_driver(struct cli *cli, const char *driver)
{
    const char *text = option_value(cli, &option_reader);
    struct config_reader choice;

    TRY(select_reader(cli, text != NULL ? text : driver, &choice));
    if (strcmp(choice.driver->name, driver) != 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "`%s` needs a %s reader, but %s uses the %s driver", cli->command->name, driver,
                    choice.name, choice.driver->name);
    return connect_or_explain(cli, &choice);
}

void connect_close(struct cli *cli)
{
    nfcgw_close(cli->reader);
    cli->reader = NULL;
    free(cli->remote);
    cli->remote = NULL;
    simulation_stop(cli->simulation);
    cli->simulation = NULL;
}
