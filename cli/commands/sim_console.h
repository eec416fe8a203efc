/* The lines that `nfcgw sim` takes on standard input: place, lift and save. */
#ifndef CLI_COMMANDS_SIM_CONSOLE_H
#define CLI_COMMANDS_SIM_CONSOLE_H

#include "cli/cli.h"

/* Runs them on cli->simulation until a signal. A bad line is reported and skipped. */
enum nfcgw_status sim_console_run(struct cli *cli);

#endif
