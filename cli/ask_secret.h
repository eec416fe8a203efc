/* Reads passwords and keys from standard input, which keeps them out of the shell's history. */
#ifndef CLI_ASK_SECRET_H
#define CLI_ASK_SECRET_H

#include "cli/cli.h"

/* The value of --password, --new-password or --key that makes nfcgw ask for the real one. */
#define ASK_SECRET "ask"

/* Replaces each such value with one line of standard input, in the order of the command line. */
enum nfcgw_status ask_secrets(struct cli *cli);

#endif
