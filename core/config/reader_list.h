/* The readers that are configured or present. Making the list sends no bytes. */
#ifndef CORE_CONFIG_READER_LIST_H
#define CORE_CONFIG_READER_LIST_H

#include "core/config/config.h"

enum reader_source {
    READER_CONFIGURED,
    READER_IDENTIFIED, /* by USB ids that no other product has */
    READER_POSSIBLE,   /* a port that may belong to some other device */
};

struct listed_reader {
    struct config_reader reader;
    enum reader_source source;
    char description[NFCGW_NAME_MAX]; /* empty when only the config knows of it */
};

struct reader_list {
    size_t count;
    struct listed_reader *item;
};

/* Call reader_list_free whether or not this succeeds. */
enum nfcgw_status reader_list_scan(struct reader_list *reader_list, const struct config *config,
                                   struct nfcgw_error *error);
void reader_list_free(struct reader_list *reader_list);

/* The driver's `find`, without the readers that another driver's daemon has taken. */
void reader_list_find(struct nfcgw_candidates *found, const struct nfcgw_driver *driver);
/* If the reader has no device, sets the one that nfcgw_open would use, unless several fit. */
void reader_list_settle_device(struct config_reader *reader);
/* Whether `device` is that of `reader`, under the same name or another. */
bool reader_list_same_device(const struct config_reader *reader, const char *device);

#endif
