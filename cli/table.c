/* Every command, in the order of the help. */
#include "cli/commands.h"

/* X(name) stands for name_command. */
/* clang-format off */
#define COMMANDS(X) \
    X(dump) \
    X(info) \
    X(uid) \
    X(read) \
    X(decode) \
    X(write) \
    X(restore) \
    X(lego_write) \
    X(ndef_write) \
    X(protect) \
    X(unprotect) \
    X(password) \
    X(lego_list) \
    X(library_list) \
    X(library_import) \
    X(library_add) \
    X(library_forget) \
    X(watch) \
    X(serve) \
    X(readers) \
    X(doctor) \
    X(selftest) \
    X(light) \
    X(beep) \
    X(sim)
/* clang-format on */

#define DECLARE(name) extern const struct cli_command name##_command;
#define ADDRESS(name) &name##_command,

COMMANDS(DECLARE)

/* The Makefile defines BUILT_GROUPS(X) as X(name) for each built driver with a folder in cli/. */
#define DECLARE_GROUP(name) extern const struct cli_command *const name##_commands[];
#define GROUP(name)         name##_commands,

BUILT_GROUPS(DECLARE_GROUP)

static const struct cli_command *const general_commands[] = {COMMANDS(ADDRESS) NULL};
static const struct cli_command *const last_commands[] = {&help_command, &version_command, NULL};

/* Each ends with NULL. */
static const struct cli_command *const *const lists[] = {
    general_commands,
    BUILT_GROUPS(GROUP) last_commands,
    NULL,
};

const struct cli_command *command_at(size_t index)
{
    for (size_t list = 0; lists[list] != NULL; list++)
        for (const struct cli_command *const *entry = lists[list]; *entry != NULL; entry++)
            if (index-- == 0)
                return *entry;
    return NULL;
}
