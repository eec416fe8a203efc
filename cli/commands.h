/* The table of commands. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "cli/cli.h"

extern const struct cli_command help_command, version_command;

/* Returns the commands in the order of the help, and NULL after the last. */
const struct cli_command *command_at(size_t index);
/*
 * Returns the command that `words` start with, or NULL. `*used` is the number of words in its name.
 */
const struct cli_command *command_find(const char *const *words, size_t *used);
/* Whether the command's name is `group` and a further word. */
bool command_in_group(const struct cli_command *command, const char *group);
bool command_group_exists(const char *group);
/* The name without its group. */
const char *command_last_word(const struct cli_command *command);

#endif
