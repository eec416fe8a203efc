/* The list of `nfcgw toypad` commands, in the order of the help. */
#include "cli/cli.h"

/* X(name) stands for toypad_name_command. */
#define COMMANDS(X)                                                                                \
    X(info)                                                                                        \
    X(list)                                                                                        \
    X(color)                                                                                       \
    X(get_color)                                                                                   \
    X(flash)                                                                                       \
    X(fade)                                                                                        \
    X(random)                                                                                      \
    X(nfc)                                                                                         \
    X(password_mode)                                                                               \
    X(seed)                                                                                        \
    X(challenge)                                                                                   \
    X(model)

#define DECLARE(name) extern const struct cli_command toypad_##name##_command;
#define ADDRESS(name) &toypad_##name##_command,

COMMANDS(DECLARE)

const struct cli_command *const toypad_commands[] = {COMMANDS(ADDRESS) NULL};
