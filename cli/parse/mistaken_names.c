/* Suggestions for the name of a command, an option or a reader. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/suggest.h"
#include "cli/commands.h"
#include "cli/options.h"
#include "cli/parse/mistakes.h"
#include "core/reader/registry.h"

/* What other tools call the same thing. Each table ends with NULL. */
struct synonym {
    const char *typed, *meant;
};

static const struct synonym command_synonyms[] = {
    {"backup", "dump"},   {"save", "dump"},       {"scan", "info"},      {"monitor", "watch"},
    {"poll", "watch"},    {"led", "light"},       {"convert", "decode"}, {"ls", "list"},
    {"search", "list"},   {"find", "list"},       {"remove", "forget"},  {"rm", "forget"},
    {"delete", "forget"}, {"devices", "readers"}, {"clear", "erase"},    {"wipe", "erase"},
    {NULL, NULL},
};

static const struct synonym option_synonyms[] = {
    {"driver", "reader"}, {"port", "device"},   {"timeout", "wait"},
    {"file", "output"},   {"pwd", "password"},  {"ssid", "wifi"},
    {"link", "uri"},      {"debug", "verbose"}, {NULL, NULL},
};

static const char *synonym_of(const struct synonym *table, const char *typed)
{
    for (; table->typed != NULL; table++)
        if (strcasecmp(typed, table->typed) == 0)
            return table->meant;
    return typed;
}

bool mistake_may_be_secret(const struct cli *cli, const char *word)
{
    for (size_t i = 0; i < cli->given_count; i++)
        if (cli->given[i].option->secret)
            return true;
    return suggestion_may_be_key(word);
}

struct reader_argument mistake_reader_meant(const struct cli *cli, const char *word)
{
    const char *device = strchrnul(word, ':');
    const struct nfcgw_driver *driver = NULL;
    struct reader_argument meant = {""};
    struct config config = {0};
    struct nfcgw_error ignored;
    char name[NFCGW_NAME_MAX];

    snprintf(name, sizeof(name), "%.*s", (int)(device - word), word);
    if (device[0] != '\0' && mistake_may_be_secret(cli, device))
        device = ":DEVICE";
    if (config_load(&config, option_value(cli, &option_config), &ignored) == NFCGW_OK) {
        for (size_t i = 0; i < config.reader_count; i++)
            if (strcasecmp(name, config.readers[i].name) == 0)
                snprintf(meant.text, sizeof(meant.text), "%s%s", config.readers[i].name, device);
        config_free(&config);
    }
    if (meant.text[0] == '\0' && (driver = driver_meant(name)) != NULL)
        snprintf(meant.text, sizeof(meant.text), "%s%s", driver->name, device);
    return meant;
}

/* The last word of the nearest command in `group`, or of any command if that is NULL. */
static const char *nearest_last_word(const char *group, const char *typed)
{
    struct suggestion suggestion = {.typed = synonym_of(command_synonyms, typed)};

    for (size_t i = 0; command_at(i) != NULL; i++)
        if (group == NULL || command_in_group(command_at(i), group))
            suggestion_consider(&suggestion, command_last_word(command_at(i)));
    return suggestion.best;
}

/* Copies the name of the nearest group. Returns false if none is near. */
static bool nearest_group(char group[NFCGW_NAME_MAX], const char *typed)
{
    for (size_t i = 0; command_at(i) != NULL; i++) {
        const char *name = command_at(i)->name;
        struct suggestion suggestion = {.typed = typed};

        snprintf(group, NFCGW_NAME_MAX, "%.*s", (int)strcspn(name, " "), name);
        if (strchr(name, ' ') != NULL)
            suggestion_consider(&suggestion, group);
        if (suggestion.best != NULL)
            return true;
    }
    return false;
}

/* Suggests the command called `word`, else each command whose second word it is. */
static void suggest_by_last_word(struct nfcgw_error *error, const char *word)
{
    const char *separator = "; did you mean";
    size_t used = 0;

    if (command_find((const char *const[]){word, NULL}, &used) != NULL) {
        error_append(error, "%s %s?", separator, word);
        return;
    }
    for (size_t i = 0; command_at(i) != NULL; i++) {
        if (strcmp(command_last_word(command_at(i)), word) == 0) {
            error_append(error, "%s %s", separator, command_at(i)->name);
            separator = " or";
        }
    }
    error_append(error, "?");
}

static void suggest_command(struct nfcgw_error *error, const char *const *words)
{
    struct suggestion whole = {.typed = words[0]};
    const char *last = nearest_last_word(NULL, words[0]);
    const char *second = NULL;
    char group[NFCGW_NAME_MAX];
    const bool near_group = nearest_group(group, words[0]);

    if (near_group && words[1] != NULL)
        second = nearest_last_word(group, words[1]);
    for (size_t i = 0; command_at(i) != NULL; i++)
        suggestion_consider(&whole, command_at(i)->name);

    if (second != NULL)
        error_append(error, "; did you mean %s %s?", group, second);
    else if (last != NULL)
        suggest_by_last_word(error, last);
    else if (near_group)
        error_append(error, "; did you mean %s?", group);
    else if (whole.best != NULL)
        error_append(error, "; did you mean %s?", whole.best);
    else
        error_append(error, "; `nfcgw --help` lists them");
}

static enum nfcgw_status fail_in_group(const struct cli *cli, const char *const *words)
{
    const char *nearest = words[1] != NULL ? nearest_last_word(words[0], words[1]) : NULL;
    const char *separator = "";

    if (nearest != NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "%s has no such command; did you mean %s %s?",
                    words[0], words[0], nearest);
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "%s needs one of these after it:", words[0]);
    for (size_t i = 0; command_at(i) != NULL; i++) {
        if (command_in_group(command_at(i), words[0])) {
            error_append(cli->error, "%s %s", separator, command_last_word(command_at(i)));
            separator = ",";
        }
    }
    return NFCGW_ERR_USAGE;
}

/* Fails for `nfcgw cvend dump`. */
static enum nfcgw_status check_reader_first(const struct cli *cli, const char *const *words)
{
    size_t used = 0;
    const struct cli_command *command = command_find(words + 1, &used);

    if (command == NULL || option_of_command(command, option_reader.name) == NULL)
        return NFCGW_OK;

    const struct reader_argument reader = mistake_reader_meant(cli, words[0]);
    if (reader.text[0] == '\0')
        return NFCGW_OK;
    return FAIL(cli->error, NFCGW_ERR_USAGE,
                "the reader is an option; did you mean `nfcgw %s%s%s --reader=%s`?", command->name,
                command->operands != NULL ? " " : "",
                command->operands != NULL ? command->operands : "", reader.text);
}

enum nfcgw_status mistake_in_command(const struct cli *cli, const char *const *words)
{
    if (words[0] == NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "no command was given; `nfcgw --help` lists them");
    TRY(check_reader_first(cli, words));
    if (command_group_exists(words[0]))
        return fail_in_group(cli, words);

    if (mistake_may_be_secret(cli, words[0]))
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no such command");
    else
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no command \"%s\"", words[0]);
    suggest_command(cli->error, words);
    return NFCGW_ERR_USAGE;
}

enum nfcgw_status mistake_check_word_order(const struct cli *cli)
{
    size_t used = 0;

    if (cli->words[0] == NULL || cli->words[1] == NULL)
        return NFCGW_OK;

    const struct cli_command *swapped =
        command_find((const char *const[]){cli->words[1], cli->words[0], NULL}, &used);
    if (swapped == NULL || used != 2)
        return NFCGW_OK;
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE,
               "the words are in the wrong order; did you mean `nfcgw %s`", swapped->name);
    /* `info toypad` has two readings. */
    if (cli->command != NULL && option_of_command(cli->command, option_reader.name) != NULL &&
        driver_meant(cli->words[1]) != NULL)
        error_append(cli->error, " or `nfcgw %s --reader=%s`", cli->words[0], cli->words[1]);
    error_append(cli->error, "?");
    return NFCGW_ERR_USAGE;
}

static const char *nearest_option(const struct cli *cli, const char *typed, bool with_value)
{
    struct suggestion suggestion = {.typed = synonym_of(option_synonyms, typed)};

    for (size_t i = 0; command_at(i) != NULL; i++) {
        const struct cli_option *const *options = command_at(i)->options;

        if (cli->command != NULL && cli->command != command_at(i))
            continue;
        for (; options != NULL && *options != NULL; options++)
            if (!with_value || (*options)->value != NULL)
                suggestion_consider(&suggestion, (*options)->name);
    }
    if (!with_value)
        suggestion_consider(&suggestion, option_help.name);
    return suggestion.best;
}

enum nfcgw_status mistake_in_option(const struct cli *cli, const char *name, bool has_value)
{
    const char *nearest = nearest_option(cli, name, has_value);

    if (nearest == NULL)
        nearest = nearest_option(cli, name, false);
    if (nearest != NULL)
        error_append(cli->error, "; did you mean --%s?", nearest);
    else if (cli->command != NULL)
        error_append(cli->error, "; see `nfcgw %s --help`", cli->command->name);
    else
        error_append(cli->error, "; see `nfcgw --help`");
    return NFCGW_ERR_USAGE;
}
