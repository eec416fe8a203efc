/* Working on a reader through the gateway that holds it. Commands use cli/target.h instead. */
#ifndef CLI_REMOTE_REMOTE_H
#define CLI_REMOTE_REMOTE_H

#include "cli/remote/find_gateway.h"
#include "core/write/write.h"
#include "gateway/socket/client.h"

struct remote {
    struct served_reader served;
    uint32_t wait_ms;
    struct nfcgw_tags listed;           /* the latest list of tags */
    char warned[8 * NFCGW_MESSAGE_MAX]; /* the latest warnings, one after another */
};

/* Where `serve` listens: --socket, the config, or the default. */
enum nfcgw_status remote_socket_path(const struct cli *cli, char path[PATH_MAX],
                                     struct nfcgw_error *error);
/* Call when opening cli->choice gave NFCGW_ERR_BUSY. If a gateway may be why, the error says so. */
void remote_explain_busy(const struct cli *cli);

/* With --socket, rejects the flags that say how to open a reader or which library to use. */
enum nfcgw_status remote_check_socket_options(const struct cli *cli);
/* Rejects the flags that this reader's gateway cannot honour. */
enum nfcgw_status remote_check_options(const struct cli *cli, const struct served_reader *served);
/* Sets cli->remote and cli->choice. connect_close undoes it. */
enum nfcgw_status remote_open(struct cli *cli, const struct served_reader *served);

/* A request for socket_call, with the usual timeout. A signal cancels it. */
struct client_request remote_request(const char *socket, enum method method, cJSON *params);
/* Prints the "warnings" of a result. If `repeated`, it skips those of the request before. */
void remote_show_warnings(struct cli *cli, const cJSON *result, bool repeated);
/* Calls a method, and frees `params`. The caller frees `*result`. */
enum nfcgw_status remote_call(const char *socket, enum method method, cJSON *params, cJSON **result,
                              struct nfcgw_error *error);
/* The parameters that select `tag` on cli->remote, and give the password and the keys. */
cJSON *remote_tag_params(const struct cli *cli, const struct nfcgw_tag *tag);
/* Turns NFCGW_ERR_NO_TAG, from a request for a tag that was there, into NFCGW_ERR_TAG_LOST. */
enum nfcgw_status remote_tag_status(enum nfcgw_status status, const struct nfcgw_tag *tag,
                                    struct nfcgw_error *error);
/* Parses the "uid" and "pad" of a result or an event. */
bool remote_parse_tag(struct nfcgw_tag *tag, const cJSON *item);

/* These are the counterparts of the functions in cli/target.h, except that `tag` is never NULL. */
enum nfcgw_status remote_tags(struct cli *cli, struct nfcgw_tags *tags);
enum nfcgw_status remote_watch(struct cli *cli, nfcgw_time until, struct nfcgw_tags *tags);
enum nfcgw_status remote_read(struct cli *cli, const struct request *request,
                              const struct nfcgw_tag *tag, struct nfcgw_image **image);
enum nfcgw_status remote_signal(const struct served_reader *served, const struct request *request,
                                struct nfcgw_error *error);

/* NFCGW_ERR_GUARDED unless the gateway takes writes. Call it before waiting for a tag. */
enum nfcgw_status remote_check_writes(const struct cli *cli);
enum nfcgw_status remote_plan(struct cli *cli, const struct nfcgw_tag *tag,
                              const struct change *change, struct nfcgw_plan **plan);
/* The gateway reads the tag, plans and guards once more. Its plan replaces `*plan`. */
enum nfcgw_status remote_apply(struct cli *cli, const struct change *change,
                               struct nfcgw_plan **plan, struct nfcgw_error *error);

/*
 * Sets cli->remote if the command is to use a gateway's library, and `*found` accordingly. That is
 * so while a gateway with a library runs, unless --library or the config names another folder, or
 * the command has opened a reader by itself.
 */
enum nfcgw_status remote_library_find(struct cli *cli, bool *found);
/* Has the gateway run `method`. The caller frees `*result`. */
enum nfcgw_status remote_library_call(struct cli *cli, enum method method, const cJSON *params,
                                      cJSON **result);

#endif
