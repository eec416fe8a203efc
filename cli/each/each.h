/* Chooses the tags that a command works on: those on the reader, or one after another. */
#ifndef CLI_EACH_EACH_H
#define CLI_EACH_EACH_H

#include "cli/each/toy_list.h"
#include "cli/output/tag_name.h"
#include "cli/target.h"

extern const struct cli_option option_each, option_each_count, option_fresh;
/* For a command that calls each_run. */
#define EACH_OPTIONS &option_each, &option_each_count, &option_fresh, &option_feedback

/* The work on one tag. */
struct each_step {
    const struct nfcgw_tag *tag; /* NULL: the one tag on the reader; never for a job with `all` */
    size_t index;                /* how many tags have given a result before this one */

    /* The handler may set these, for the line that counts the tag. */
    struct tag_name name;
    char file[PATH_MAX];
    bool partial; /* it failed, but still gave a result */
};

struct each_job {
    enum nfcgw_status (*handle)(struct cli *cli, const struct each_job *job,
                                struct each_step *step);
    const char *verb; /* for the summary: "read", "written" */
    bool all;         /* without --each, several tags on the reader are no error */

    /* For the handler. A `list` implies --each, with one tag for each toy. */
    const struct request *request;
    const struct change *change;
    const struct toy_list *list;
};

/* Calls `job->handle` for each tag that the command line chooses. */
enum nfcgw_status each_run(struct cli *cli, const struct each_job *job);
/* each_run with a job that makes this change. */
enum nfcgw_status each_write(struct cli *cli, const struct change *change);
/* The same. With a `list`, the change writes each of its toys to the next tag. */
enum nfcgw_status each_write_list(struct cli *cli, const struct change *change,
                                  const struct toy_list *list);

#endif
