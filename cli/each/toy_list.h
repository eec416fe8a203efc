/* A file that names one toy on each line. */
#ifndef CLI_EACH_TOY_LIST_H
#define CLI_EACH_TOY_LIST_H

#include "cli/cli.h"

struct listed_toy {
    struct nfcgw_toy toy;
    unsigned line;
};

struct toy_list {
    const char *file; /* its name for messages */
    struct listed_toy *items;
    size_t count;
};

/*
 * Skips blank lines and # comments, and reports the lines that name no toy. "-" is standard input.
 * The caller frees `list->items`, even after a failure.
 */
enum nfcgw_status toy_list_load(struct cli *cli, const char *path, struct toy_list *list);

/* The name of a toy from nfcgw_toy_find, which may be the blank. */
const char *toy_list_name(const struct nfcgw_toy *toy);
/* Prints the toys from index `first` on to standard error, if there are any. */
void toy_list_say_rest(struct cli *cli, const struct toy_list *list, size_t first);

#endif
