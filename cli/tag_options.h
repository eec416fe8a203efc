/* The flags about tags: --uid, --pad, --wait, --irreversible, --password, --key and --keys. */
#ifndef CLI_TAG_OPTIONS_H
#define CLI_TAG_OPTIONS_H

#include "cli/cli.h"

/* Checks those flags and sets them in `options`. Allocates cli->keys; connect_close frees it. */
enum nfcgw_status tag_options_apply(struct cli *cli, struct nfcgw_options *options);

#endif
