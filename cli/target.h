/*
 * The reader that a command works on, whether this process opens it or a gateway holds it. These
 * functions behave alike in both cases, so a command that uses them never touches cli->reader.
 * Each opens the target if that has not been done, and obeys the command's flags (--uid, --pad,
 * --wait, --password and so on). A NULL `tag` means: wait for exactly one tag.
 */
#ifndef CLI_TARGET_H
#define CLI_TARGET_H

#include "cli/cli.h"
#include "core/write/write.h"
#include "gateway/ipc/request.h"

/* Sets the name and the driver in cli->choice. Does nothing the second time. */
enum nfcgw_status target_open(struct cli *cli);

/* Waits until --wait ends for at least one tag. */
enum nfcgw_status target_tags(struct cli *cli, struct nfcgw_tags *tags);
/* Lists the tags that lie on the reader now, which may be none. */
enum nfcgw_status target_present(struct cli *cli, struct nfcgw_tags *tags);
/*
 * Sleeps until a tag comes or goes, then lists the tags, which may be none. Returns by `until`, and
 * may return sooner without a change, so call it in a loop. A signal gives NFCGW_ERR_CANCELLED.
 */
enum nfcgw_status target_watch(struct cli *cli, nfcgw_time until, struct nfcgw_tags *tags);

/*
 * Reads as `request->method` says: METHOD_INFO, METHOD_DUMP, or METHOD_READ with `first` and
 * `last`. A failure may leave a partial `*image`. Free it with nfcgw_image_free.
 */
enum nfcgw_status target_read(struct cli *cli, const struct request *request,
                              const struct nfcgw_tag *tag, struct nfcgw_image **image);

/* Reads the tag, and plans and guards the change. Free `*plan` with nfcgw_plan_free. */
enum nfcgw_status target_plan(struct cli *cli, const struct nfcgw_tag *tag,
                              const struct change *change, struct nfcgw_plan **plan);
/* Carries out the plan that target_plan made of `change`. `*plan` then says how far it got. */
enum nfcgw_status target_apply(struct cli *cli, const struct change *change,
                               struct nfcgw_plan **plan, struct nfcgw_error *error);

/*
 * METHOD_LIGHT with `color` and `pad`, or METHOD_BEEP with `ms` and `hz`. The target must be open.
 * `error` may be NULL.
 */
enum nfcgw_status target_signal(struct cli *cli, const struct request *request,
                                struct nfcgw_error *error);

#endif
