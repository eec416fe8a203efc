/* Turns the C library's hint codes into advice that names this program's flags and commands. */
#ifndef CLI_HINTS_H
#define CLI_HINTS_H

#include "cli/cli.h"

struct hinted_message {
    char text[2 * NFCGW_MESSAGE_MAX];
};

/* The error's message, followed by a sentence for each of its hints. */
struct hinted_message hints_message(const struct nfcgw_error *error);

/*
 * These hints need a value that only the command knows. Each adds nothing without its hint, and is
 * printed as a message of its own if it does not fit.
 */
void hints_append_name_toy(struct cli *cli, const struct nfcgw_uid *uid);
void hints_append_restore(struct cli *cli, struct nfcgw_error *error, const char *command);

#endif
