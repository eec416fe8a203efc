/* Chooses a reader from --reader, the config and the connected devices, without opening any. */
#ifndef CLI_SELECT_READER_H
#define CLI_SELECT_READER_H

#include "cli/cli.h"

/* `text` is the value of one --reader, or NULL. Also reads --device and --simulate. */
enum nfcgw_status select_reader(const struct cli *cli, const char *text,
                                struct config_reader *choice);

#endif
