/*
 * Usage errors that say what was probably meant. They repeat a typed word only when it cannot be
 * part of a password. Each function that fails returns NFCGW_ERR_USAGE.
 */
#ifndef CLI_PARSE_MISTAKES_H
#define CLI_PARSE_MISTAKES_H

#include "cli/cli.h"

/* For `words` that name no command. */
enum nfcgw_status mistake_in_command(const struct cli *cli, const char *const *words);
/* Fails if the first two words are those of a command in the wrong order, as in `write lego`. */
enum nfcgw_status mistake_check_word_order(const struct cli *cli);
/*
 * Appends to the error the option of cli->command that is nearest to `name`, which has no dashes.
 * If the command is NULL, it looks among all options.
 */
enum nfcgw_status mistake_in_option(const struct cli *cli, const char *name, bool has_value);
/* Fails if cli->command has too few or too many operands, or one that is meant for another. */
enum nfcgw_status mistake_check_operands(const struct cli *cli);

/* Whether `word` has a long run of hex digits, or a secret may have been split at a space. */
bool mistake_may_be_secret(const struct cli *cli, const char *word);

struct reader_argument {
    char text[NFCGW_MESSAGE_MAX / 2]; /* empty if the word names no reader */
};

/* The value for --reader that `word` stands for: a driver, a product or a configured reader. */
struct reader_argument mistake_reader_meant(const struct cli *cli, const char *word);

#endif
