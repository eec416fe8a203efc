/*
 * Options may come before the command, so parsing has two passes. The first separates options from
 * words, using the options of all commands. The second checks them against the chosen command.
 * getopt_long is not used because it accepts abbreviations: a new option could break an old one,
 * and --irreversible must be typed in full.
 */
#include "cli/arguments.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/suggest.h"
#include "cli/commands.h"
#include "cli/options.h"

/* An option as it was typed. */
struct spelling {
    char name[NFCGW_NAME_MAX]; /* one letter in the short form */
    bool is_short;
    const char *attached; /* the value in the same argument, or NULL */
};

static struct spelling spelling_of(const char *argument)
{
    struct spelling spelling = {.is_short = argument[1] != '-'};
    const char *name = argument + (spelling.is_short ? 1 : 2);
    const size_t length = spelling.is_short ? 1 : strcspn(name, "=");

    snprintf(spelling.name, sizeof(spelling.name), "%.*s", (int)length, name);
    if (name[length] != '\0')
        spelling.attached = name + length + (name[length] == '=');
    return spelling;
}

static bool spelling_matches(const struct spelling *spelling, const struct cli_option *option)
{
    if (spelling->is_short)
        return option->letter == spelling->name[0];
    return strcmp(option->name, spelling->name) == 0;
}

static enum nfcgw_status fail_unknown(const struct spelling *spelling, const char *suggestion,
                                      struct nfcgw_error *error)
{
    nfcgw_fail(error, NFCGW_ERR_USAGE, "there is no option %s%s", spelling->is_short ? "-" : "--",
               spelling->name);
    if (suggestion != NULL)
        error_append(error, "; did you mean --%s?", suggestion);
    else
        error_append(error, "; `nfcgw COMMAND --help` lists them");
    return NFCGW_ERR_USAGE;
}

static enum nfcgw_status fail_no_value(const struct cli_option *option, struct nfcgw_error *error)
{
    return FAIL(error, NFCGW_ERR_USAGE, "--%s needs a value: --%s=%s", option->name, option->name,
                option->value);
}

static enum nfcgw_status find_option(const struct cli_option **found,
                                     const struct spelling *spelling, struct nfcgw_error *error)
{
    struct suggestion suggestion = {.typed = spelling->name};
    const struct cli_option *missing_equals = NULL;

    for (size_t i = 0; command_at(i) != NULL; i++) {
        const struct cli_option *const *options = command_at(i)->options;

        for (; options != NULL && *options != NULL; options++) {
            const struct cli_option *option = *found = *options;

            if (spelling_matches(spelling, option))
                return NFCGW_OK;
            /* In "--password1A2B3C4D" the unknown name contains a secret. Do not print it. */
            if (option->secret && strncmp(spelling->name, option->name, strlen(option->name)) == 0)
                missing_equals = option;
            suggestion_consider(&suggestion, option->name);
        }
    }
    if (missing_equals != NULL)
        return fail_no_value(missing_equals, error);
    return fail_unknown(spelling, suggestion.best, error);
}

/* Parses the option at `**cursor`. Advances the cursor if the value is the next argument. */
static enum nfcgw_status parse_option(struct cli *cli, char ***cursor)
{
    const struct spelling spelling = spelling_of(**cursor);
    const char *value = spelling.attached;
    const char *next = (*cursor)[1];
    const struct cli_option *option = NULL;

    TRY(find_option(&option, &spelling, cli->error));
    if (option->value == NULL && value != NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--%s takes no value", option->name);

    const bool needs_value = option->value != NULL && !option->optional;
    if (needs_value && value == NULL && next != NULL && strncmp(next, "--", 2) != 0)
        value = *++*cursor;
    if ((value == NULL && needs_value) || (value != NULL && value[0] == '\0'))
        return fail_no_value(option, cli->error);
    cli->given[cli->given_count++] = (struct given_option){option, value};
    return NFCGW_OK;
}

static enum nfcgw_status split_words_and_options(struct cli *cli, char **arguments)
{
    bool options_ended = false;

    for (char **cursor = arguments; *cursor != NULL; cursor++) {
        const char *argument = *cursor;

        if (options_ended || argument[0] != '-' || argument[1] == '\0')
            cli->words[cli->operand_count++] = argument;
        else if (strcmp(argument, "--") == 0)
            options_ended = true;
        else
            TRY(parse_option(cli, &cursor));
    }
    return NFCGW_OK;
}

static enum nfcgw_status check_options(const struct cli *cli)
{
    const char *command = cli->command->name;

    for (size_t i = 0; i < cli->given_count; i++) {
        const char *name = cli->given[i].option->name;
        const struct cli_option *option = option_of_command(cli->command, name);

        if (option == NULL)
            return FAIL(cli->error, NFCGW_ERR_USAGE, "%s does not take --%s; see `nfcgw %s --help`",
                        command, name, command);
        if (option->value != NULL && !option->repeats && option_nth(cli, option, 1) != NULL)
            return FAIL(cli->error, NFCGW_ERR_USAGE, "%s takes --%s only once", command, name);
    }
    return NFCGW_OK;
}

/* The error does not quote the operands, since a stray one may be part of a password. */
static enum nfcgw_status check_operands(const struct cli *cli)
{
    const struct cli_command *command = cli->command;

    if (cli->operand_count < command->operands_min)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "too few arguments: the form is `nfcgw %s %s`",
                    command->name, command->operands);
    if (cli->operand_count <= command->operands_max)
        return NFCGW_OK;

    if (command->operands == NULL)
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "%s takes only options", command->name);
    else
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "too many arguments: the form is `nfcgw %s %s`",
                   command->name, command->operands);
    if (option_given(cli, &option_simulate) && option_value(cli, &option_simulate) == NULL)
        error_append(cli->error, "; a file to simulate goes after =, as in --simulate=FILE");
    else
        error_append(cli->error, "; put quotes around a value that has spaces");
    return NFCGW_ERR_USAGE;
}

enum nfcgw_status arguments_parse(struct cli *cli, int argc, char **argv)
{
    size_t name_words = 0;

    cli->operands = cli->words = calloc((size_t)argc + 1, sizeof(*cli->words));
    cli->given = calloc((size_t)argc + 1, sizeof(*cli->given));
    if (cli->words == NULL || cli->given == NULL)
        return FAIL_MEMORY(cli->error);
    if (argc > 0)
        TRY(split_words_and_options(cli, argv + 1));

    if (option_given(cli, &option_help) || option_given(cli, &option_version)) {
        cli->command = option_given(cli, &option_help) ? &help_command : &version_command;
        return NFCGW_OK;
    }
    cli->command = command_find(cli->words, &name_words);
    if (cli->command == NULL)
        return command_fail_unknown(cli, cli->words);
    cli->operands += name_words;
    cli->operand_count -= name_words;
    TRY(check_options(cli));
    return check_operands(cli);
}

void arguments_free(struct cli *cli)
{
    free(cli->words);
    free(cli->given);
}
