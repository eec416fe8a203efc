/* Using the tag library of a running gateway, which its user may be the only one to write to. */
#ifndef CLI_REMOTE_LIBRARY_H
#define CLI_REMOTE_LIBRARY_H

#include "cli/remote/remote.h"
#include "core/library/methods.h"

/*
 * Sets cli->remote if the command is to use a gateway's library, and `*found` accordingly. That is
 * so while a gateway with a library runs, unless --library or the config names another folder, or
 * the command has opened a reader by itself.
 */
enum nfcgw_status remote_library_find(struct cli *cli, bool *found);
/* Has the gateway run `method`. The caller frees `*result`. */
enum nfcgw_status remote_library_call(struct cli *cli, library_method_fn *method,
                                      const cJSON *params, cJSON **result);

#endif
