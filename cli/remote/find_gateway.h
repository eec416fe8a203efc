/* Finding the running gateways, and which of their readers the command line means. */
#ifndef CLI_REMOTE_FIND_GATEWAY_H
#define CLI_REMOTE_FIND_GATEWAY_H

#include <cJSON.h>

#include "cli/cli.h"
#include "gateway/ipc/request.h"

/* A reader of a running gateway. */
struct served_reader {
    struct config_reader reader; /* its name, driver and device */
    char socket[PATH_MAX];
    char model[NFCGW_NAME_MAX];
    char library[PATH_MAX]; /* the gateway's tag library; empty if it has none */
    bool first_library;     /* no gateway that was found earlier has a library */
    bool allow_writes;
    bool relayed; /* `watch` has chosen it */
    bool simulated;
    bool down; /* the gateway cannot open it, and keeps trying */
    struct nfcgw_error cause;
};

struct served_list {
    size_t count;
    struct served_reader *item;
    char denied[PATH_MAX]; /* a socket that this user may not use, or empty */
};

/*
 * Asks the gateway at --socket. Without that flag, asks those at the config's, the default and the
 * system's path, and skips any that does not answer. With --simulate it asks none. Call
 * served_list_free whether or not this succeeds.
 */
enum nfcgw_status served_list_scan(struct served_list *list, const struct cli *cli);
/* With METHOD_STATUS, lists each gateway once, even one without readers: `socket` and `library`. */
enum nfcgw_status served_list_ask(struct served_list *list, const struct cli *cli,
                                  enum method method);
void served_list_free(struct served_list *list);
/* The first of the same paths at which a gateway listens, whether or not it has readers. */
enum nfcgw_status find_gateway_socket(const struct cli *cli, char found[PATH_MAX]);

/* The entry for this very reader, or NULL. A reader without a device stands for any of its kind. */
const struct served_reader *served_list_find(const struct served_list *list,
                                             const struct config_reader *reader);
/*
 * Like select_reader: `text` is the value of one --reader, or NULL. Leaves `*chosen` NULL when the
 * command line means a reader that no gateway has.
 */
enum nfcgw_status served_list_choose(const struct served_list *list, const struct cli *cli,
                                     const char *text, const struct served_reader **chosen);

/* Whether `directory` is the tag library of this reader's gateway. */
bool served_has_library(const struct served_reader *served, const char *directory);
/* Parses one item of the result of the method `readers`. False if this build lacks its driver. */
bool served_reader_parse(struct served_reader *served, const cJSON *item, const char *socket);

#endif
