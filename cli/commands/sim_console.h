/* Moving tags on a simulated reader, by lines on standard input. */
#ifndef CLI_COMMANDS_SIM_CONSOLE_H
#define CLI_COMMANDS_SIM_CONSOLE_H

#include "cli/cli.h"

/* Acts on cli->simulation until a signal comes. A bad line is reported and passed over. */
enum nfcgw_status sim_console_run(struct cli *cli);

#endif
