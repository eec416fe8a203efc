/* The `place` and `lift` commands that `nfcgw sim` reads from standard input. */
#ifndef CLI_COMMANDS_SIM_CONSOLE_H
#define CLI_COMMANDS_SIM_CONSOLE_H

#include "cli/cli.h"

/* Runs commands on cli->simulation until a signal arrives. A bad line is reported and skipped. */
enum nfcgw_status sim_console_run(struct cli *cli);

#endif
