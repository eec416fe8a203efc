/* Chooses the output format from --format, the extension of -o, or whether output is a terminal. */
#ifndef CLI_OUTPUT_FORMAT_H
#define CLI_OUTPUT_FORMAT_H

#include "cli/cli.h"

/* Sets cli->format, cli->file_format and cli->output_path. */
enum nfcgw_status format_choose(struct cli *cli);
/* The names of the formats that `command` takes; NULL after the last. */
const char *format_offered_at(const struct cli_command *command, size_t index);
/* Lists the formats, for the help of a command that takes -o. */
void format_describe(const struct view *view);
void format_describe_with_csv(const struct view *view);

#endif
