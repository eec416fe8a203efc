/* Shared by the commands that write to a tag: applies a plan and prints the result. */
#ifndef CLI_COMMANDS_APPLY_PLAN_H
#define CLI_COMMANDS_APPLY_PLAN_H

#include "cli/cli.h"

/* Applies `plan` unless --dry-run was given, prints how far it got, and frees it. */
enum nfcgw_status apply_plan(struct cli *cli, struct nfcgw_plan *plan);

#endif
