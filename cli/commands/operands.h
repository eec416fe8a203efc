/* Operands that stand for more than their text. */
#ifndef CLI_COMMANDS_OPERANDS_H
#define CLI_COMMANDS_OPERANDS_H

#include "cli/cli.h"
#include "tag/image.h"

/* What messages call the file: "-" is standard input. */
const char *operand_file_name(const char *path);
/* A dump file in any format. Says what was odd about it. */
enum nfcgw_status operand_load_dump(struct cli *cli, const char *path, struct nfcgw_image *image);
/* The word on or off. */
enum nfcgw_status operand_on_off(const struct cli *cli, const char *word, bool *on);

struct phrase {
    char text[NFCGW_NAME_MAX];
};

/* The operands from `first` on, joined, so that a toy's name needs no quotes. */
struct phrase operands_join(const struct cli *cli, size_t first);

#endif
