/* The JSON of tags and toys as RFC 4180 rows that are safe to open in a spreadsheet. */
#ifndef TAG_CSV_ROWS_H
#define TAG_CSV_ROWS_H

#include <cJSON.h>
#include <stdbool.h>
#include <stdio.h>

/* A list of columns ends with a NULL `key`. */
struct csv_column {
    const char *key;    /* the header, and the JSON key of the value */
    const char *parent; /* the object, or list of objects, that has the key; NULL for the row */
};

extern const struct csv_column csv_uid_columns[], csv_info_columns[], csv_decode_columns[],
    csv_library_columns[], csv_catalogue_columns[];

/* A NULL `row` is the header. */
void csv_write_row(FILE *out, const struct csv_column *columns, const cJSON *row);
/* Whether every cell of the list `rows` is ASCII. If not, Excel needs a byte-order mark. */
bool csv_is_ascii(const struct csv_column *columns, const cJSON *rows);

#endif
