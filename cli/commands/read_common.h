/* The read loop that dump, info and read share. */
#ifndef CLI_COMMANDS_READ_COMMON_H
#define CLI_COMMANDS_READ_COMMON_H

#include "cli/remote.h"

/*
 * Reads and prints each chosen tag, directly or through --socket. Without `request->all`, exactly
 * one tag must be chosen.
 */
enum nfcgw_status read_and_print(struct cli *cli, const struct request *request,
                                 image_printer *print);

#endif
