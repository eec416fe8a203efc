/* Getting results out whole. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include <cJSON.h>

#include "cli/cli.h"

/* Around text for standard output. `spaced` sets it off from an earlier result. */
struct view output_begin(struct cli *cli, bool spaced);
enum nfcgw_status output_end(struct cli *cli);

/* Prints and frees JSON that is already text. NULL is reported as out of memory. */
enum nfcgw_status output_json_line(struct cli *cli, char *line);
/* One line of JSON. Frees `value`, which is NULL when memory ran out. */
enum nfcgw_status output_json(struct cli *cli, cJSON *value);
/* The same, or in the text format each member on a line of its own. */
enum nfcgw_status output_record(struct cli *cli, cJSON *object);
/* The same for one record of several, which as text are set apart. */
enum nfcgw_status output_next_record(struct cli *cli, cJSON *object);
/* Whether the output is a file, or in a file's format, and so has room for one tag only. */
bool output_takes_one_dump(const struct cli *cli);
/* A whole dump, in the chosen format, to -o or standard output. Text names any `source` file. */
enum nfcgw_status output_dump(struct cli *cli, const struct nfcgw_image *image, const char *source);

#endif
