/* The socket's methods: one row each, in one table. */
#ifndef GATEWAY_SOCKET_METHODS_H
#define GATEWAY_SOCKET_METHODS_H

#include "gateway/socket/params.h"

struct connection;

enum method_needs {
    NEEDS_NOTHING, /* the supervisor answers at once, through `answer` */
    NEEDS_READER,  /* a worker calls `execute` */
    NEEDS_TAG,     /* a worker waits for a tag, and then calls `execute` */
};

struct method_row {
    const char *name;
    enum method_needs needs;
    /* The method never changes a tag. If false (the default), it needs `allow_writes`. */
    bool read_only;
    struct param_sets params;
    method_fn *execute;
    cJSON *(*answer)(struct connection *connection); /* returns NULL when out of memory */
};

extern const struct method_row method_table[METHOD_COUNT];

/* An unknown name is NFCGW_ERR_USAGE, with a message that lists the methods. */
enum nfcgw_status method_by_name(const char *name, enum method *method, struct nfcgw_error *error);

#endif
