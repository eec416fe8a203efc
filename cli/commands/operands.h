/* Parsers for operands that several commands take. */
#ifndef CLI_COMMANDS_OPERANDS_H
#define CLI_COMMANDS_OPERANDS_H

#include "cli/cli.h"
#include "tag/image.h"

/* The file's name for use in messages: "standard input" for "-". */
const char *operand_file_name(const char *path);
/* Loads a dump file in any format, and prints the parser's warning, if any. */
enum nfcgw_status operand_load_dump(struct cli *cli, const char *path, struct nfcgw_image *image);

/* `name` is the file's name for messages, and the dump's number if the file holds `several`. */
typedef enum nfcgw_status operand_dump_fn(struct cli *cli, const struct nfcgw_options *options,
                                          struct nfcgw_image *image, const char *name,
                                          bool several);
/* Calls `use` for each dump in the file. Among several, a bad one is reported and skipped. */
enum nfcgw_status operand_each_dump(struct cli *cli, const struct nfcgw_options *options,
                                    const char *path, operand_dump_fn *use);

/* Parses "on" or "off". */
enum nfcgw_status operand_on_off(const struct cli *cli, const char *word, bool *on);

struct phrase {
    char text[NFCGW_NAME_MAX];
};

/* Joins the operands from index `first` with spaces, so that a toy's name needs no quotes. */
struct phrase operands_join(const struct cli *cli, size_t first);

#endif
