/* The options that several commands share, and functions that read the given options. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "cli/cli.h"

extern const struct cli_option option_help, option_version;

extern const struct cli_option option_format, option_json, option_output;
#define FORMAT_OPTIONS &option_format, &option_json

extern const struct cli_option option_reader, option_device, option_simulate, option_profile,
    option_restart, option_config, option_verbose, option_trace;
/* For a command that opens a reader. */
#define READER_OPTIONS                                                                             \
    &option_reader, &option_device, &option_simulate, &option_profile, &option_restart,            \
        &option_config, &option_verbose, &option_trace, FORMAT_OPTIONS

extern const struct cli_option option_wait, option_uid, option_pad, option_password, option_key,
    option_keys, option_library, option_no_library;
/* For a command that also waits for a tag. */
#define TAG_OPTIONS &option_wait, &option_uid, &option_pad, READER_OPTIONS
/* For a command that also reads the tag's memory. */
#define MEMORY_OPTIONS                                                                             \
    &option_password, &option_key, &option_keys, &option_library, &option_no_library, TAG_OPTIONS

extern const struct cli_option option_dry_run, option_irreversible;
/* For a command that also writes to the tag. */
#define WRITE_OPTIONS &option_dry_run, &option_irreversible, &option_socket, MEMORY_OPTIONS

extern const struct cli_option option_feedback;

/* For a command that can go through a gateway. */
extern const struct cli_option option_socket;

/* NULL when the command takes no option of that name. */
const struct cli_option *option_of_command(const struct cli_command *command, const char *name);

/* Returns occurrence `index` (from 0) of the option with this name, or NULL. */
const struct given_option *option_nth(const struct cli *cli, const struct cli_option *option,
                                      size_t index);
bool option_given(const struct cli *cli, const struct cli_option *option);
/* NULL when the option or its value was left out. */
const char *option_value(const struct cli *cli, const struct cli_option *option);
/* These leave their output parameter unchanged when the option was not given. */
enum nfcgw_status option_number(const struct cli *cli, const struct cli_option *option,
                                uint32_t min, uint32_t max, uint32_t *number);
enum nfcgw_status option_milliseconds(const struct cli *cli, const struct cli_option *option,
                                      uint32_t *milliseconds);
enum nfcgw_status option_chosen_pad(const struct cli *cli, enum nfcgw_pad *pad);
enum nfcgw_status option_chosen_feedback(const struct cli *cli, struct feedback *feedback);
/* A usage error when both were given. */
enum nfcgw_status option_excludes(const struct cli *cli, const struct cli_option *one,
                                  const struct cli_option *other);

/* Sets the tag library in `options`, from the command line or the config, and the notice handler.
 */
enum nfcgw_status library_path_apply(struct cli *cli, struct nfcgw_options *options);

/*
 * Checks --uid, --pad, --wait, --irreversible, --password, --key and --keys, and sets them in
 * `options`. The first call loads cli->keys.
 */
enum nfcgw_status tag_options_apply(struct cli *cli, struct nfcgw_options *options);

#endif
