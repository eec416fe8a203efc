/* Files named on the command line that a gateway's workers open, each time that one starts. */
#ifndef CLI_GATEWAY_WORKER_FILES_H
#define CLI_GATEWAY_WORKER_FILES_H

#include "cli/cli.h"

/*
 * A worker has none of the supervisor's descriptors, and a pipe can be read only once. So this
 * loads the keys, copies each other input such as "-" or <(...) into memory, and points its option
 * to a path that any worker can open. Call it once, before the first fork.
 */
enum nfcgw_status worker_files_prepare(struct cli *cli);

#endif
