/* What the command line and the config say about the tag library. */
#ifndef CLI_LIBRARY_PATH_H
#define CLI_LIBRARY_PATH_H

#include "cli/cli.h"

/* Sets the library, if there is to be one, and where warnings go. */
enum nfcgw_status library_path_apply(struct cli *cli, struct nfcgw_options *options);

#endif
