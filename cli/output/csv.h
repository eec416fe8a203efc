/*
 * --format=csv: RFC 4180 in UTF-8, made from the JSON that a command would print. A command offers
 * it by naming its columns in cli_command.csv_columns.
 */
#ifndef CLI_OUTPUT_CSV_H
#define CLI_OUTPUT_CSV_H

#include "cli/cli.h"
#include "tag/csv_rows.h"

/* Adds a row, and frees `value`. NULL is reported as out of memory. */
enum nfcgw_status csv_add_row(struct cli *cli, cJSON *value);
/* Writes the rows after a command that ended with `status`, and returns it unless writing fails. */
enum nfcgw_status csv_finish(struct cli *cli, enum nfcgw_status status);

#endif
