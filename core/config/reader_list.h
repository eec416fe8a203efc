/* The readers that are configured or present. Making the list sends no bytes. */
#ifndef CORE_CONFIG_READER_LIST_H
#define CORE_CONFIG_READER_LIST_H

#include "core/config/config.h"

enum origin {
    ORIGIN_CONFIGURED,
    ORIGIN_IDENTIFIED, /* by USB ids that nothing else has */
    ORIGIN_POSSIBLE,   /* a port that may lead to something else */
};

struct listed_reader {
    struct config_reader reader;
    enum origin origin;
    char description[NFCGW_NAME_MAX]; /* empty when only the config knows of it */
};

struct inventory {
    size_t count;
    struct listed_reader *item;
};

/* Call inventory_free whether or not this succeeds. */
enum nfcgw_status inventory_take(struct inventory *inventory, const struct config *config,
                                 struct nfcgw_error *error);
void inventory_free(struct inventory *inventory);

/* Gives a reader without a device the one that opening it would take, if that is clear. */
void inventory_settle_device(struct config_reader *reader);
/* Whether `device` is that of `reader`, under the same name or another. */
bool inventory_same_device(const struct config_reader *reader, const char *device);

#endif
