/* The table of commands, in the order of the help, and look-up by name. */
#include "cli/commands.h"

#include <string.h>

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
    X(ndef_erase) \
    X(protect) \
    X(unprotect) \
    X(password) \
    X(lego_list) \
    X(library_list) \
    X(library_import) \
    X(library_add) \
    X(library_label) \
    X(library_forget) \
    X(watch) \
    X(serve) \
    X(status) \
    X(history) \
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

/*
 * The Makefile defines BUILT_GROUPS(X) as X(name) for each built driver that has commands in
 * cli/devices/NAME/.
 */
#define DECLARE_GROUP(name) extern const struct cli_command *const name##_commands[];
#define GROUP(name)         name##_commands,

BUILT_GROUPS(DECLARE_GROUP)

static const struct cli_command *const general_commands[] = {COMMANDS(ADDRESS) NULL};
static const struct cli_command *const last_commands[] = {&help_command, &version_command, NULL};

/* Each list ends with NULL. */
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

bool command_in_group(const struct cli_command *command, const char *group)
{
    const size_t length = strlen(group);

    return strncmp(command->name, group, length) == 0 && command->name[length] == ' ';
}

bool command_group_exists(const char *group)
{
    for (size_t i = 0; command_at(i) != NULL; i++)
        if (command_in_group(command_at(i), group))
            return true;
    return false;
}

const char *command_last_word(const struct cli_command *command)
{
    const char *space = strchr(command->name, ' ');

    return space != NULL ? space + 1 : command->name;
}

/* Accepts "colour" for "color" in a command's name, because our messages use that spelling. */
static bool is_spelling_of(const char *name, const char *word)
{
    const char *colour = strstr(word, "colour");
    const size_t head = colour != NULL ? (size_t)(colour - word) + strlen("colo") : 0;

    return strncmp(name, word, head) == 0 &&
           strcmp(name + head, word + head + (colour != NULL)) == 0;
}

const struct cli_command *command_find(const char *const *words, size_t *used)
{
    for (size_t i = 0; words[0] != NULL && command_at(i) != NULL; i++) {
        const struct cli_command *command = command_at(i);
        const bool grouped = words[1] != NULL && command_in_group(command, words[0]);

        if (grouped && is_spelling_of(command_last_word(command), words[1])) {
            *used = 2;
            return command;
        }
        if (!grouped && strcmp(command->name, words[0]) == 0) {
            *used = 1;
            return command;
        }
    }
    return NULL;
}
