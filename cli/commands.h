/* The table of commands. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "cli/cli.h"

extern const struct cli_command help_command, version_command;

/* In the order of the help; NULL past the last. */
const struct cli_command *command_at(size_t index);
/* The command whose name `words` start with, or NULL. `*used` is how many words that takes. */
const struct cli_command *command_find(const char *const *words, size_t *used);
/* Whether the command's name is `group` and a further word. */
bool command_in_group(const struct cli_command *command, const char *group);
bool command_group_exists(const char *group);
/* Explains that `words` name no command. */
enum nfcgw_status command_fail_unknown(const struct cli *cli, const char *const *words);

#endif
