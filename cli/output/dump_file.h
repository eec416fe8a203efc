/* Saves a dump where -o says, without losing the dump that is already there. */
#ifndef CLI_OUTPUT_DUMP_FILE_H
#define CLI_OUTPUT_DUMP_FILE_H

#include "cli/cli.h"

/* Whether -o names a folder: one that exists, or a name that ends in a slash. */
bool dump_file_in_folder(const struct cli *cli);
/* Creates that folder, if -o names one, and checks that it can be written. */
enum nfcgw_status dump_file_prepare(const struct cli *cli);
/* Saves the image, and sets `path` to the file that now holds this tag's dump. */
enum nfcgw_status dump_file_save(struct cli *cli, const struct nfcgw_image *image,
                                 char path[PATH_MAX]);
/* Warns of what the chosen format could not express. `name` is the file's. */
void dump_file_warn(struct cli *cli, const struct nfcgw_image *image, const char *name,
                    const struct nfcgw_loss *loss);

#endif
