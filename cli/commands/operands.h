/* Parsers for operands that several commands take. */
#ifndef CLI_COMMANDS_OPERANDS_H
#define CLI_COMMANDS_OPERANDS_H

#include "cli/cli.h"
#include "tag/image.h"

/* The file's name for use in messages: "standard input" for "-". */
const char *operand_file_name(const char *path);
/* Loads a dump file in any format, and prints the parser's warning, if any. */
enum nfcgw_status operand_load_dump(struct cli *cli, const char *path, struct nfcgw_image *image);
/* Parses "on" or "off". */
enum nfcgw_status operand_on_off(const struct cli *cli, const char *word, bool *on);

struct phrase {
    char text[NFCGW_NAME_MAX];
};

/* Joins the operands from index `first` with spaces, so that a toy's name needs no quotes. */
struct phrase operands_join(const struct cli *cli, size_t first);

#endif
