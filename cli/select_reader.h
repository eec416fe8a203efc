/* Which reader the user means. Nothing here opens a device. */
#ifndef CLI_SELECT_READER_H
#define CLI_SELECT_READER_H

#include "cli/cli.h"

/* `text` is the value of one --reader, or NULL. --device and --simulate count too. */
enum nfcgw_status select_reader(const struct cli *cli, const char *text,
                                struct config_reader *choice);

#endif
