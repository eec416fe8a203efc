/* A strict reader of INI files, driven by tables of sections and keys. */
#ifndef CORE_CONFIG_INI_FILE_H
#define CORE_CONFIG_INI_FILE_H

#include "nfcgw_driver.h"

struct config;
struct ini_key;

/* Stores `value`, which is not empty, in `field`. */
typedef enum nfcgw_status ini_store_fn(const struct ini_key *key, void *field, const char *value,
                                       struct nfcgw_error *error);

struct ini_key {
    const char *name;
    ini_store_fn *store;
    size_t offset, size; /* of the field: see INI_FIELD */
    uint32_t min, max;   /* of a number */
    bool required;
    bool literal;         /* quotes and # are part of the value, as in a password */
    bool whole_line;      /* so is a ; after a space, as in a shell command */
    bool may_start_title; /* an ordinary word that the first release accepted in a title */
};

#define INI_FIELD(type, member)                                                                    \
    .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)

ini_store_fn ini_store_text;   /* in a char array */
ini_store_fn ini_store_path;   /* the same, with a leading ~ or $HOME expanded */
ini_store_fn ini_store_number; /* in a uint32_t */
ini_store_fn ini_store_switch; /* in a bool */

struct ini_section {
    const char *name;
    const struct ini_key *keys; /* at most 32, then one with a NULL name */
    /*
     * For a section that may repeat, written [name LABEL]: creates the struct that receives its
     * keys. NULL for a section that appears once, whose keys are stored in the config itself.
     */
    enum nfcgw_status (*add)(struct config *config, const char *label, void **target,
                             struct nfcgw_error *error);
    bool may_start_title; /* as for a key */
};

/*
 * `sections` holds at most 32, then one with a NULL name. An error names the file and line, and so
 * does `warning`, which is left alone if there is nothing to warn of.
 */
enum nfcgw_status ini_file_read(struct config *config, const struct ini_section *sections,
                                const char *path, struct nfcgw_error *warning,
                                struct nfcgw_error *error);

#endif
