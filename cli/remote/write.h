/* Changing a tag through the gateway in cli->remote: the counterparts of cli/target.h. */
#ifndef CLI_REMOTE_WRITE_H
#define CLI_REMOTE_WRITE_H

#include "cli/remote/remote.h"
#include "core/write/write.h"

/* NFCGW_ERR_GUARDED unless the gateway takes writes. Call it before waiting for a tag. */
enum nfcgw_status remote_check_writes(const struct cli *cli);
enum nfcgw_status remote_plan(struct cli *cli, const struct nfcgw_tag *tag,
                              const struct change *change, struct nfcgw_plan **plan);
/* The gateway reads the tag, plans and guards once more. Its plan replaces `*plan`. */
enum nfcgw_status remote_apply(struct cli *cli, const struct change *change,
                               struct nfcgw_plan **plan, struct nfcgw_error *error);

#endif
