/* Parses argv into a command, its operands and its options. */
#ifndef CLI_PARSE_ARGUMENTS_H
#define CLI_PARSE_ARGUMENTS_H

#include "cli/cli.h"

/* Call arguments_free whether or not this succeeds. */
enum nfcgw_status arguments_parse(struct cli *cli, int argc, char **argv);
void arguments_free(struct cli *cli);

#endif
