#include "cli/gateway/worker_files.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/file.h"
#include "cli/gateway/gateway_setup.h"
#include "cli/options.h"
#include "core/driver/options.h"
#include "core/link/replay.h"
#include "core/link/trace.h"

enum {
    REDIRECTED_MAX = 16,
};

/* Replaces `file`, with which the option's value ends, by a path to this process's `fd`. */
static enum nfcgw_status redirect(struct given_option *given, const char *file, int fd,
                                  struct nfcgw_error *error)
{
    static char values[REDIRECTED_MAX][NFCGW_NAME_MAX];
    static size_t count;

    if (count == REDIRECTED_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "at most %d options can name a pipe", REDIRECTED_MAX);
    snprintf(values[count], sizeof(values[count]), "%.*s/proc/%d/fd/%d", (int)(file - given->value),
             given->value, (int)getpid(), fd);
    given->value = values[count++];
    return NFCGW_OK;
}

/* The copy stays open until the program exits. */
static enum nfcgw_status copy_input(struct given_option *given, const char *file,
                                    struct nfcgw_error *error)
{
    struct contents contents;

    TRY(file_read_up_to(&contents, file, TRACE_SIZE_MAX, error));
    const int fd = memfd_create(given->option->name, MFD_CLOEXEC);
    const bool copied =
        fd >= 0 && write(fd, contents.bytes, contents.length) == (ssize_t)contents.length;
    const int cause = errno;

    free(contents.bytes);
    if (!copied)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot keep a copy of %s: %s", file, strerror(cause));
    return redirect(given, file, fd, error);
}

static bool is_option(const struct given_option *given, const struct cli_option *option)
{
    return strcmp(given->option->name, option->name) == 0;
}

/* The file that a worker reads for this option, or NULL. */
static const char *input_of(const struct given_option *given)
{
    const char *colon = strchr(given->value, ':');

    if (is_option(given, &option_simulate))
        return given->value;
    if (is_option(given, &option_device))
        return replay_file(given->value);
    if (is_option(given, &option_readers) && colon != NULL)
        return replay_file(colon + 1);
    return NULL;
}

static enum nfcgw_status prepare(struct given_option *given, struct nfcgw_error *error)
{
    const char *input = input_of(given);
    const int descriptor = path_descriptor(given->value);

    if (input != NULL && path_is_stream(input))
        return copy_input(given, input, error);
    if (is_option(given, &option_trace) && descriptor > STDERR_FILENO)
        return redirect(given, given->value, descriptor, error);
    return NFCGW_OK;
}

enum nfcgw_status worker_files_prepare(struct cli *cli)
{
    struct nfcgw_options unused = default_options;

    for (struct given_option *given = cli->given; given < cli->given + cli->given_count; given++)
        if (given->value != NULL)
            TRY(prepare(given, cli->error));
    return tag_options_apply(cli, &unused);
}
