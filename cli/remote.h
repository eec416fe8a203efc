/* --socket: sending a command to a running gateway instead of opening the reader. */
#ifndef CLI_REMOTE_H
#define CLI_REMOTE_H

#include "cli/cli.h"
#include "gateway/ipc/request.h"

extern const struct cli_option option_socket;

/* Where `serve` listens: --socket, the config, or the default. */
enum nfcgw_status remote_socket_path(const struct cli *cli, char path[PATH_MAX],
                                     struct nfcgw_error *error);
/* Call after NFCGW_ERR_BUSY: suggests --socket in the error, if a gateway may hold the reader. */
void remote_suggest(const struct cli *cli);

typedef enum nfcgw_status image_printer(struct cli *cli, const struct nfcgw_image *image,
                                        const struct request *request);

/*
 * These run `info`, `dump` or `read`; `light` or `beep`; and `uid`. They take the method and
 * operands from `request`, and all else from the command's flags.
 */
enum nfcgw_status remote_images(struct cli *cli, const struct request *request,
                                image_printer *print);
enum nfcgw_status remote_feedback(struct cli *cli, const struct request *request);
enum nfcgw_status remote_tags(struct cli *cli, struct nfcgw_tags *tags);

#endif
