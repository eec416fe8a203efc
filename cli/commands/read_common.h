/* What dump, info and read share. */
#ifndef CLI_COMMANDS_READ_COMMON_H
#define CLI_COMMANDS_READ_COMMON_H

#include "cli/remote.h"

/* Reads each chosen tag, or without `request->all` the only one, here or through --socket. */
enum nfcgw_status read_and_print(struct cli *cli, const struct request *request,
                                 image_printer *print);

#endif
