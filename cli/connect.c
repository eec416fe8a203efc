#include "cli/connect.h"

#include <stdio.h>
#include <string.h>

#include "base/hex.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/remote.h"
#include "cli/select_reader.h"
#include "cli/signals.h"
#include "cli/simulation.h"

static enum nfcgw_status set_password(const struct cli *cli, struct nfcgw_options *options)
{
    const char *text = cli->no_password ? "none" : option_value(cli, &option_password);
    uint8_t password[NFCGW_PASSWORD_SIZE];

    if (text == NULL)
        return NFCGW_OK;
    if (strcasecmp(text, "lego") == 0)
        nfcgw_options_set_password(options, NFCGW_PASSWORD_LEGO, NULL);
    else if (strcasecmp(text, "none") == 0)
        nfcgw_options_set_password(options, NFCGW_PASSWORD_NONE, NULL);
    else if (hex_decode_exact(text, password, sizeof(password)))
        nfcgw_options_set_password(options, NFCGW_PASSWORD_GIVEN, password);
    else
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--password takes eight hex digits, lego or none");
    return NFCGW_OK;
}

static enum nfcgw_status set_keys(struct cli *cli, struct nfcgw_options *options)
{
    const struct given_option *given = NULL;

    cli->keys = nfcgw_keys_new();
    if (cli->keys == NULL)
        return FAIL_MEMORY(cli->error);
    for (size_t i = 0; (given = option_nth(cli, &option_key, i)) != NULL; i++) {
        uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE];
        size_t length = 0;

        if (!hex_decode(given->value, key, sizeof(key), &length) ||
            (length != NFCGW_CLASSIC_KEY_SIZE && length != NFCGW_ULTRALIGHT_KEY_SIZE))
            return FAIL(cli->error, NFCGW_ERR_USAGE,
                        "--key takes 12 hex digits for a Classic card, or 32 for an Ultralight C");
        TRY(nfcgw_keys_add(cli->keys, key, length, cli->error));
    }
    for (size_t i = 0; (given = option_nth(cli, &option_keys, i)) != NULL; i++)
        TRY(nfcgw_keys_load(cli->keys, given->value, cli->error));
    nfcgw_options_set_keys(options, cli->keys);
    return NFCGW_OK;
}

enum nfcgw_status connect_tag_options(struct cli *cli, struct nfcgw_options *options)
{
    const char *uid_text = option_value(cli, &option_uid);
    struct nfcgw_uid uid;
    enum nfcgw_pad pad = NFCGW_PAD_NONE;
    uint32_t wait_ms = 0;

    if (uid_text != NULL)
        TRY(nfcgw_uid_parse(&uid, uid_text, cli->error));
    TRY(option_chosen_pad(cli, &pad));
    nfcgw_options_choose(options, uid_text != NULL ? &uid : NULL, pad);

    TRY(option_milliseconds(cli, &option_wait, &wait_ms));
    if (option_given(cli, &option_wait))
        nfcgw_options_set_wait(options, wait_ms);
    nfcgw_options_set_irreversible(options, option_given(cli, &option_irreversible));
    TRY(set_password(cli, options));
    return set_keys(cli, options);
}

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

    TRY(connect_tag_options(cli, options));
    TRY(library_path_apply(cli, options));
    if (option_given(cli, &option_simulate))
        TRY(simulate(cli, options));
    else if (option_given(cli, &option_profile))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--profile only goes with --simulate");

    nfcgw_options_set_name(options, choice->name);
    nfcgw_options_set_baud(options, choice->baud);
    nfcgw_options_set_address(options, (uint16_t)choice->id);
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

enum nfcgw_status connect_reader(struct cli *cli)
{
    struct config_reader choice;

    TRY(select_reader(cli, option_value(cli, &option_reader), &choice));

    const enum nfcgw_status status = connect_to(cli, &choice);
    if (status == NFCGW_ERR_BUSY)
        remote_suggest(cli);
    return status;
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
    return connect_to(cli, &choice);
}

enum nfcgw_status connect_tags(struct cli *cli, struct nfcgw_tags *tags)
{
    TRY(connect_reader(cli));
    return nfcgw_tags(cli->reader, tags, cli->error);
}

void connect_close(struct cli *cli)
{
    nfcgw_close(cli->reader);
    cli->reader = NULL;
    nfcgw_keys_free(cli->keys);
    cli->keys = NULL;
    simulation_stop(cli->simulation);
    cli->simulation = NULL;
}
