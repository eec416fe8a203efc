/* The table of commands, in the order of the help, and look-up by name. */
#include "cli/commands.h"

#include <string.h>

#include "base/suggest.h"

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

static const char *name_in_group(const struct cli_command *command)
{
    return strchrnul(command->name, ' ') + 1;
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

        if (grouped && is_spelling_of(name_in_group(command), words[1])) {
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

static enum nfcgw_status fail_in_group(const struct cli *cli, const char *group)
{
    const char *separator = "";

    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "%s needs one of these after it:", group);
    for (size_t i = 0; command_at(i) != NULL; i++) {
        if (command_in_group(command_at(i), group)) {
            error_append(cli->error, "%s %s", separator, name_in_group(command_at(i)));
            separator = ",";
        }
    }
    return NFCGW_ERR_USAGE;
}

static bool secret_was_given(const struct cli *cli)
{
    for (size_t i = 0; i < cli->given_count; i++)
        if (cli->given[i].option->secret)
            return true;
    return false;
}

enum nfcgw_status command_fail_unknown(const struct cli *cli, const char *const *words)
{
    struct suggestion suggestion = {.typed = words[0]};

    if (words[0] == NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "no command was given; `nfcgw --help` lists them");
    if (command_group_exists(words[0]))
        return fail_in_group(cli, words[0]);

    /* Do not print the word: it may be the rest of a password that was typed without quotes. */
    if (secret_was_given(cli))
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no such command");
    else
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no command \"%s\"", words[0]);
    for (size_t i = 0; command_at(i) != NULL; i++)
        suggestion_consider(&suggestion, command_at(i)->name);
    if (suggestion.best != NULL)
        error_append(cli->error, "; did you mean %s?", suggestion.best);
    else
        error_append(cli->error, "; `nfcgw --help` lists them");
    return NFCGW_ERR_USAGE;
}
