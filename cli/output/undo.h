/* Prints the command that undoes a write. */
#ifndef CLI_OUTPUT_UNDO_H
#define CLI_OUTPUT_UNDO_H

#include "cli/cli.h"

/*
 * `result` is the JSON of nfcgw_plan_json. The command is the last line, is never wrapped, and
 * holds no secret. Prints nothing if no real tag has changed.
 */
void undo_print(const struct cli *cli, const struct view *view, const cJSON *result);
/* Only the command, which the caller frees. NULL without a backup, or when out of memory. */
char *undo_command(const struct cli *cli, const cJSON *result);

#endif
