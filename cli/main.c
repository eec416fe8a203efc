/* The entry point: parses the arguments, runs the command, and cleans up. */
#include <fcntl.h>
#include <unistd.h>

#include "cli/ask_secret.h"
#include "cli/connect.h"
#include "cli/options.h"
#include "cli/output/csv.h"
#include "cli/output/format.h"
#include "cli/parse/arguments.h"
#include "cli/signals.h"

/*
 * If a standard stream is closed, the reader's port could get its descriptor and receive our
 * output. Open /dev/null in its place.
 */
static void reserve_standard_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", O_RDONLY);
}

static enum nfcgw_status run(struct cli *cli, int argc, char **argv)
{
    TRY(arguments_parse(cli, argc, argv));
    TRY(format_choose(cli));
    if (option_of_command(cli->command, option_config.name) != NULL && !cli->command->loads_config)
        TRY(config_load(&cli->config, option_value(cli, &option_config), cli->error));
    if (cli->config.warning.message[0] != '\0')
        notices_warn(&cli->notices, "%s", cli->config.warning.message);
    TRY(ask_secrets(cli));
    return csv_finish(cli, cli->command->run(cli));
}

int main(int argc, char **argv)
{
    struct nfcgw_error error = {0};
    struct cli cli = {.error = &error};

    reserve_standard_streams();
    signals_catch();

    const int exit_code = cli_exit_code(&cli, run(&cli, argc, argv));

    connect_close(&cli);
    nfcgw_keys_free(cli.keys);
    config_free(&cli.config);
    arguments_free(&cli);
    signals_resume();
    return exit_code;
}
