/* Which format the results take, by --format, the name after -o, or where they go. */
#ifndef CLI_FORMAT_H
#define CLI_FORMAT_H

#include "cli/cli.h"

/* Sets cli->format, cli->file_format and cli->output_path. */
enum nfcgw_status format_choose(struct cli *cli);
/* For the help of a command that takes -o. */
void format_describe(const struct view *view);

#endif
