/* Suggestions for an operand that the command does not take: the option or command it is for. */
#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "base/text.h"
#include "base/uid.h"
#include "cli/options.h"
#include "cli/output/format.h"
#include "cli/parse/mistakes.h"
#include "tag/image.h"

/* Appends advice about `word` to the error and returns true, or returns false. */
typedef bool advice_fn(const struct cli *cli, const char *word);

static bool is_command(const struct cli *cli, const char *name)
{
    return strcmp(cli->command->name, name) == 0;
}

/* Whether the command takes the option, and it has not been given. */
static bool lacks(const struct cli *cli, const char *name)
{
    const struct cli_option *option = option_of_command(cli->command, name);

    return option != NULL && !option_given(cli, option);
}

/* Returns `word` if it is safe to repeat and needs no quotes in a shell, else `placeholder`. */
static const char *shown(const struct cli *cli, const char *word, const char *placeholder)
{
    for (const char *at = word; *at != '\0'; at++)
        if (!isalnum((unsigned char)*at) && strchr("-_./:", *at) == NULL)
            return placeholder;
    if (strlen(word) > NFCGW_NAME_MAX || mistake_may_be_secret(cli, word))
        return placeholder;
    return word;
}

static bool suggest_option(const struct cli *cli, const char *name, const char *value)
{
    if (!lacks(cli, name))
        return false;
    error_append(cli->error, "; did you mean --%s=%s?", name, value);
    return true;
}

static bool is_uri(const char *word)
{
    static const char *const starts[] = {"www.", "tel:", "mailto:", "geo:", "sms:", "spotify:"};

    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (strncasecmp(word, starts[i], strlen(starts[i])) == 0)
            return true;
    return strstr(word, "://") != NULL;
}

static bool is_file_name(const char *word)
{
    const char *dot = strrchr(word, '.');

    return strchr(word, '/') != NULL || (dot != NULL && isalpha((unsigned char)dot[1])) ||
           access(word, F_OK) == 0;
}

static bool is_page(const char *word)
{
    uint32_t page = 0;

    return text_to_number(word, PAGES_MAX - 1, &page);
}

static bool advise_reader(const struct cli *cli, const char *word)
{
    if (strncmp(word, "/dev/", strlen("/dev/")) == 0) {
        if (!lacks(cli, "reader"))
            return suggest_option(cli, "device", shown(cli, word, "DEVICE"));
        error_append(cli->error, "; did you mean --reader=DRIVER:%s?", shown(cli, word, "DEVICE"));
        return true;
    }

    const struct reader_argument reader = mistake_reader_meant(cli, word);
    const struct cli_option *option = option_of_command(cli->command, "reader");
    if (reader.text[0] == '\0' || option == NULL || (!option->repeats && !lacks(cli, "reader")))
        return false;
    error_append(cli->error, "; did you mean --reader=%s?", reader.text);
    return true;
}

/* For an option without its dashes, and for the name of a pad or a format. */
static bool advise_keyword(const struct cli *cli, const char *word)
{
    const struct cli_option *const *options = cli->command->options;
    const size_t length = strcspn(word, "=");
    enum nfcgw_pad pad;

    for (; options != NULL && *options != NULL; options++) {
        if (strlen((*options)->name) == length &&
            strncasecmp((*options)->name, word, length) == 0) {
            error_append(cli->error, "; did you mean --%s?", (*options)->name);
            return true;
        }
    }
    for (size_t i = 0; format_offered_at(cli->command, i) != NULL; i++)
        if (strcasecmp(word, format_offered_at(cli->command, i)) == 0)
            return suggest_option(cli, "format", format_offered_at(cli->command, i));
    if (strcasecmp(word, option_help.name) == 0) {
        error_append(cli->error, "; did you mean `nfcgw %s --help`?", cli->command->name);
        return true;
    }
    return pad_by_name(word, &pad) && suggest_option(cli, "pad", pad_name(pad));
}

static bool advise_record(const struct cli *cli, const char *word)
{
    if (is_uri(word) && is_command(cli, "write")) {
        error_append(cli->error, "; did you mean `nfcgw ndef write --uri=%s`?",
                     shown(cli, word, "URI"));
        return true;
    }
    if (is_uri(word))
        return suggest_option(cli, "uri", shown(cli, word, "'URI'"));
    /* After one of these, the word is more likely the rest of its value. */
    return lacks(cli, "wifi") && lacks(cli, "uri") && suggest_option(cli, "text", "'TEXT'");
}

static bool advise_simulate(const struct cli *cli, const char *word)
{
    if (!option_given(cli, &option_simulate) || option_value(cli, &option_simulate) != NULL ||
        cli->command->operands_max > 0 || isdigit((unsigned char)word[0]) || is_uri(word) ||
        (lacks(cli, "text") && !is_file_name(word)))
        return false;
    error_append(cli->error, "; a file to simulate goes after =, as in --simulate=FILE");
    return true;
}

static bool advise_file(const struct cli *cli, const char *word)
{
    const char *file = shown(cli, word, "FILE");
    const char *extension = strrchr(word, '.');

    if (!is_file_name(word) || is_uri(word))
        return false;
    if (extension != NULL && strcmp(extension, ".conf") == 0)
        return suggest_option(cli, "config", file);
    if (is_command(cli, "write")) {
        error_append(cli->error, "; to write a saved dump, use `nfcgw restore %s`", file);
        return true;
    }

    const bool decodes = is_command(cli, "dump") || is_command(cli, "info") ||
                         is_command(cli, "uid") || is_command(cli, "read");
    if (decodes)
        error_append(cli->error, "; to read a saved file, use `nfcgw decode %s`", file);
    if (lacks(cli, "output"))
        error_append(cli->error, "; to save to a file, add `-o %s`", file);
    return decodes || lacks(cli, "output");
}

static bool advise_number(const struct cli *cli, const char *word)
{
    uint8_t bytes[NFCGW_BLOCK_SIZE];
    size_t length = 0;
    uint32_t number = 0;

    if (cli->command->operands_max > 0)
        return false;
    if (hex_decode(word, bytes, sizeof(bytes), &length) && length >= NFCGW_PASSWORD_SIZE) {
        if (length == UID_DOUBLE)
            return suggest_option(cli, "uid", "UID");
        if (length > NFCGW_PASSWORD_SIZE)
            return suggest_option(cli, "key", "HEX");
        return suggest_option(cli, "new-password", "HEX") || suggest_option(cli, "password", "HEX");
    }
    if (mistake_may_be_secret(cli, word) || !text_to_number(word, UINT16_MAX, &number))
        return false;
    if (is_command(cli, "dump") && is_page(word)) {
        error_append(cli->error, "; for some pages only, use `nfcgw read PAGE[-PAGE]`");
        return true;
    }
    return suggest_option(cli, "ms", "N") || suggest_option(cli, "count", "N");
}

static bool advise_toy(const struct cli *cli, const char *word)
{
    struct nfcgw_toy toy;

    if (!is_command(cli, "write") || is_page(word) || nfcgw_toy_find(&toy, word, NULL) != NFCGW_OK)
        return false;
    error_append(cli->error, "; to write a toy, use `nfcgw lego write TOY`");
    return true;
}

/* For `read 4 8` and `read 4 to 8`. */
static bool advise_range(const struct cli *cli)
{
    uint32_t first = 0, last = 0;

    if (!is_command(cli, "read") || cli->operand_count < 2 || mistake_may_be_secret(cli, "") ||
        !text_to_number(cli->operands[0], PAGES_MAX - 1, &first) ||
        !text_to_number(cli->operands[cli->operand_count - 1], PAGES_MAX - 1, &last))
        return false;
    error_append(cli->error, "; did you mean `nfcgw read %u-%u`?", MIN(first, last),
                 MAX(first, last));
    return true;
}

static bool advise(const struct cli *cli)
{
    /* The most certain come first. */
    static advice_fn *const rules[] = {advise_reader, advise_keyword, advise_simulate, advise_file,
                                       advise_record, advise_number,  advise_toy};

    for (size_t rule = 0; rule < COUNT_OF(rules); rule++)
        for (size_t i = 0; i < cli->operand_count; i++)
            if (rules[rule](cli, cli->operands[i]))
                return true;
    return advise_range(cli);
}

static bool may_lack_quotes(const struct cli *cli)
{
    for (size_t i = 0; i < cli->given_count; i++)
        if (cli->given[i].value != NULL && cli->given[i].option->letter != option_reader.letter)
            return true;
    return cli->command->operands != NULL;
}

/* Fails if `read` or `write` has the right number of operands, but the first is for another use. */
static enum nfcgw_status check_page_operand(const struct cli *cli)
{
    const struct cli_command *command = cli->command;
    struct nfcgw_error advice;
    struct cli trial = *cli;

    if ((!is_command(cli, "read") && !is_command(cli, "write")) || is_page(cli->operands[0]))
        return NFCGW_OK;
    trial.error = &advice;
    nfcgw_fail(&advice, NFCGW_ERR_USAGE, "PAGE is a number: the form is `nfcgw %s %s`",
               command->name, command->operands);
    if (cli->operand_count == 2 && is_page(cli->operands[1]))
        error_append(&advice, "; the page comes first");
    else if (!advise(&trial))
        return NFCGW_OK;
    *cli->error = advice;
    return NFCGW_ERR_USAGE;
}

enum nfcgw_status mistake_check_operands(const struct cli *cli)
{
    const struct cli_command *command = cli->command;
    const bool too_few = cli->operand_count < command->operands_min;

    if (!too_few && cli->operand_count <= command->operands_max)
        return check_page_operand(cli);

    if (command->operands == NULL)
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "%s takes only options", command->name);
    else
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "too %s arguments: the form is `nfcgw %s %s`",
                   too_few ? "few" : "many", command->name, command->operands);
    if (advise(cli) || too_few)
        return NFCGW_ERR_USAGE;
    if (option_given(cli, &option_simulate) && option_value(cli, &option_simulate) == NULL &&
        !isxdigit((unsigned char)cli->operands[cli->operand_count - 1][0]))
        error_append(cli->error, "; a file to simulate goes after =, as in --simulate=FILE");
    else if (may_lack_quotes(cli))
        error_append(cli->error, "; put quotes around a value that has spaces");
    else
        error_append(cli->error, "; see `nfcgw %s --help`", command->name);
    return NFCGW_ERR_USAGE;
}
