/* What `library list` shares with `lego list`. */
#ifndef CLI_COMMANDS_LEGO_H
#define CLI_COMMANDS_LEGO_H

#include "cli/cli.h"

/* If no toy of the catalogue matches `words`, prints `message` with the nearest spellings, and
 * returns true. */
bool lego_list_explain_no_match(struct cli *cli, const char *words, const char *message);

#endif
