/* Opening the reader that the command line describes. */
#ifndef CLI_CONNECT_H
#define CLI_CONNECT_H

#include "cli/cli.h"

/* Sets cli->reader, for a command with READER_OPTIONS. */
enum nfcgw_status connect_reader(struct cli *cli);
/*
 * For a command that needs one driver: --reader is optional, but must name a reader of that kind.
 * The driver's state is cli->reader->device, from core/reader/reader.h.
 */
enum nfcgw_status connect_driver(struct cli *cli, const char *driver);
/* Opens a reader that the caller has already chosen. */
enum nfcgw_status connect_to(struct cli *cli, const struct config_reader *choice);
/* Closes the reader and stops its simulator, if any. */
void connect_close(struct cli *cli);

#endif
