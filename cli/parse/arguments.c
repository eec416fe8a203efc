/*
 * Options may come before the command, so parsing has two passes. The first separates options from
 * words, using the options of all commands. The second checks them against the chosen command.
 * getopt_long is not used because it accepts abbreviations: a new option could break an old one,
 * and --irreversible must be typed in full.
 */
#include "cli/parse/arguments.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/suggest.h"
#include "cli/commands.h"
#include "cli/options.h"
#include "cli/parse/mistakes.h"
#include "core/reader/registry.h"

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

static enum nfcgw_status fail_no_value(const struct cli_option *option, struct nfcgw_error *error)
{
    return FAIL(error, NFCGW_ERR_USAGE, "--%s needs a value: --%s=%s", option->name, option->name,
                option->value);
}

/* Looks among the options of all commands. With `as_prefix`, only for the start of a secret one. */
static const struct cli_option *find_option(const struct spelling *spelling, bool as_prefix)
{
    for (size_t i = 0; command_at(i) != NULL; i++) {
        const struct cli_option *const *options = command_at(i)->options;

        for (; options != NULL && *options != NULL; options++) {
            const struct cli_option *option = *options;

            if (!as_prefix && spelling_matches(spelling, option))
                return option;
            if (as_prefix && option->secret &&
                strncmp(spelling->name, option->name, strlen(option->name)) == 0)
                return option;
        }
    }
    return NULL;
}

/* Whether `argument` is a long option with one dash, such as -reader=cvend. */
static bool lacks_second_dash(const char *argument, struct spelling *meant)
{
    *meant = (struct spelling){0};
    snprintf(meant->name, sizeof(meant->name), "%.*s", (int)strcspn(argument + 1, "="),
             argument + 1);
    return find_option(meant, false) != NULL;
}

static enum nfcgw_status fail_unknown(struct cli *cli, const char *argument)
{
    const struct spelling spelling = spelling_of(argument);
    const struct cli_option *missing_equals = find_option(&spelling, true);
    struct spelling meant;
    size_t used = 0;

    /* The unknown option's value may stand among the words, before the command. */
    for (size_t i = 0; cli->command == NULL && cli->words[i] != NULL; i++)
        cli->command = command_find(cli->words + i, &used);
    if (lacks_second_dash(argument, &meant)) {
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no option -%s", meant.name);
        return mistake_in_option(cli, meant.name, false);
    }
    /* In "--password1A2B3C4D" the unknown name contains a secret. Do not print it. */
    if (missing_equals != NULL)
        return fail_no_value(missing_equals, cli->error);
    if (suggestion_may_be_key(spelling.name))
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no such option");
    else
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no option %s%s",
                   spelling.is_short ? "-" : "--", spelling.name);
    return mistake_in_option(cli, spelling.name, spelling.attached != NULL);
}

/*
 * Parses the option at `**cursor`. Advances the cursor if the value is the next argument. The first
 * unknown option is left in `*unknown`, since a suggestion depends on the command.
 */
static enum nfcgw_status parse_option(struct cli *cli, char ***cursor, const char **unknown)
{
    const struct spelling spelling = spelling_of(**cursor);
    const struct cli_option *option = find_option(&spelling, false);
    const char *value = spelling.attached;
    const char *next = (*cursor)[1];
    struct spelling meant;

    if (option == NULL || lacks_second_dash(**cursor, &meant)) {
        if (*unknown == NULL)
            *unknown = **cursor;
        return NFCGW_OK;
    }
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
    const char *unknown = NULL;
    bool options_ended = false;

    for (char **cursor = arguments; *cursor != NULL; cursor++) {
        const char *argument = *cursor;

        if (options_ended || argument[0] != '-' || argument[1] == '\0')
            cli->words[cli->operand_count++] = argument;
        else if (strcmp(argument, "--") == 0)
            options_ended = true;
        else
            TRY(parse_option(cli, &cursor, &unknown));
    }
    if (unknown != NULL)
        return fail_unknown(cli, unknown);
    return NFCGW_OK;
}

static enum nfcgw_status check_options(const struct cli *cli)
{
    const char *command = cli->command->name;

    for (size_t i = 0; i < cli->given_count; i++) {
        const char *name = cli->given[i].option->name;
        const struct cli_option *option = option_of_command(cli->command, name);

        if (option == NULL) {
            nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "%s does not take --%s", command, name);
            return mistake_in_option(cli, name, cli->given[i].value != NULL);
        }
        if (option->value != NULL && !option->repeats && option_nth(cli, option, 1) != NULL)
            return FAIL(cli->error, NFCGW_ERR_USAGE, "%s takes --%s only once", command, name);
    }
    return NFCGW_OK;
}

/* For a command whose first operand is a driver: accepts any case, and suggests for a near miss. */
static enum nfcgw_status correct_driver_operand(struct cli *cli, const char **operand)
{
    const struct nfcgw_driver *driver = NULL;

    if (*operand == NULL || strncmp(cli->command->operands, "DRIVER", strlen("DRIVER")) != 0 ||
        driver_meant(*operand) == NULL)
        return NFCGW_OK;
    TRY(driver_by_name(&driver, *operand, NULL, cli->error));
    *operand = driver->name;
    return NFCGW_OK;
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
    if (name_words < 2)
        TRY(mistake_check_word_order(cli));
    if (cli->command == NULL)
        return mistake_in_command(cli, cli->words);
    cli->operands += name_words;
    cli->operand_count -= name_words;
    TRY(check_options(cli));
    TRY(mistake_check_operands(cli));
    return correct_driver_operand(cli, &cli->words[name_words]);
}

void arguments_free(struct cli *cli)
{
    free(cli->words);
    free(cli->given);
}
