/* Shared by the commands that write to a tag: applies a plan and prints the result. */
#ifndef CLI_COMMANDS_APPLY_PLAN_H
#define CLI_COMMANDS_APPLY_PLAN_H

#include "cli/target.h"

/*
 * Plans `change` for `tag` (NULL: the one tag on the reader), applies it unless --dry-run was
 * given, and prints how far it got.
 */
enum nfcgw_status apply_change(struct cli *cli, const struct nfcgw_tag *tag,
                               const struct change *change);
/*
 * Prints a write's result, which comes from plan_report or from a gateway. NULL is reported as out
 * of memory.
 */
enum nfcgw_status print_write_result(struct cli *cli, const cJSON *result);

#endif
