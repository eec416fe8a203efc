/*
 * --format=csv: RFC 4180 in UTF-8, made from the JSON that a command would print. A command offers
 * it by naming its columns in cli_command.csv_columns.
 */
#ifndef CLI_OUTPUT_CSV_H
#define CLI_OUTPUT_CSV_H

#include <cJSON.h>

#include "cli/cli.h"

/* A list of columns ends with a NULL `key`. */
struct csv_column {
    const char *key;    /* the header, and the JSON key of the value */
    const char *parent; /* the object, or list of objects, that has the key; NULL for the row */
};

extern const struct csv_column csv_uid_columns[], csv_info_columns[], csv_decode_columns[],
    csv_library_columns[], csv_catalogue_columns[];

/* Adds a row, and frees `value`. NULL is reported as out of memory. */
enum nfcgw_status csv_add_row(struct cli *cli, cJSON *value);
/* Writes the rows after a command that ended with `status`, and returns it unless writing fails. */
enum nfcgw_status csv_finish(struct cli *cli, enum nfcgw_status status);

#endif
