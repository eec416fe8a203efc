/* The INI config file. */
#ifndef CORE_CONFIG_H
#define CORE_CONFIG_H

#include <limits.h>

#include "nfcgw_driver.h"

enum {
    READER_NAME_MAX = 32,
    DEBOUNCE_MS_USUAL = 300,
    DEBOUNCE_MS_MAX = 60000,
};

/* All that it takes to open one reader. */
struct config_reader {
    char name[READER_NAME_MAX + 1];
    const struct nfcgw_driver *driver;
    char device[NFCGW_NAME_MAX]; /* empty: the driver's default, or the only one it finds */
    uint32_t baud;               /* 0: the driver finds it */
    uint32_t id;                 /* 0: any */
};

struct config {
    char path[PATH_MAX];    /* empty when there is no file */
    char library[PATH_MAX]; /* empty: the default */
    uint32_t debounce_ms;
    char socket[PATH_MAX]; /* empty: the default */
    bool allow_writes;     /* over the socket */
    size_t reader_count;
    struct config_reader *readers;
};

/*
 * A NULL `path` takes $XDG_CONFIG_HOME/nfcgw/nfcgw.conf, else /etc/nfcgw.conf, else an empty
 * config. After a failure there is nothing to free.
 */
enum nfcgw_status config_load(struct config *config, const char *path, struct nfcgw_error *error);
void config_free(struct config *config);

/* NULL when there is none. */
const struct config_reader *config_reader_named(const struct config *config, const char *name);

#endif
