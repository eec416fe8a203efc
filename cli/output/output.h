/* Prints or saves results in the chosen format, and reports write errors. */
#ifndef CLI_OUTPUT_OUTPUT_H
#define CLI_OUTPUT_OUTPUT_H

#include <cJSON.h>

#include "cli/cli.h"

/*
 * Call these before and after printing text. `spaced` adds an empty line after an earlier result.
 */
struct view output_begin(struct cli *cli, bool spaced);
enum nfcgw_status output_end(struct cli *cli);

/* Prints and frees JSON that is already text. NULL is reported as out of memory. */
enum nfcgw_status output_json_line(struct cli *cli, char *line);
/* Prints `value` as one line of JSON, and frees it. NULL is reported as out of memory. */
enum nfcgw_status output_json(struct cli *cli, cJSON *value);
/* Like output_json, but the text format is printed by `show`. */
enum nfcgw_status output_viewed(struct cli *cli, cJSON *object,
                                void (*show)(const struct view *view, const cJSON *object));
/* Like output_json, but the text format prints each member on its own line. */
enum nfcgw_status output_record(struct cli *cli, cJSON *object);
/* Prints a record whose only member is a string. */
enum nfcgw_status output_one_field(struct cli *cli, const char *key, const char *text);
/* Like output_record, but the text format puts an empty line between records. */
enum nfcgw_status output_next_record(struct cli *cli, cJSON *object);
/* Whether the output is one file or a dump file format, either of which holds only one tag. */
bool output_takes_one_dump(const struct cli *cli);
/* Writes a dump to -o or standard output. The text format names the `source` file, unless NULL. */
enum nfcgw_status output_dump(struct cli *cli, const struct nfcgw_image *image, const char *source);

#endif
