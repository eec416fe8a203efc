#include "tests/bench/speed/batch.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "tests/bench/speed/parts.h"
#include "tests/bench/support/process.h"

#define PIPE_FILE "pipe"

enum {
    LEADING_WORDS = 4,
    TIMEOUT_S = 20,
};

struct batch batch_open(const char *program, const char *folder, uint32_t count)
{
    const struct batch batch = {folder, count, allocate(count, sizeof(*batch.paths)),
                                allocate(LEADING_WORDS + count + 1, sizeof(*batch.words))};
    struct nfcgw_error error;

    must(directory_make(folder, ACCESSPERMS, &error), &error);
    batch.words[0] = program;
    batch.words[1] = "decode";
    batch.words[2] = "--library";
    batch.words[3] = folder;
    for (uint32_t i = 0; i < count; i++) {
        snprintf(batch.paths[i].text, sizeof(batch.paths[i].text), "%s/%u", folder, i);
        batch.words[LEADING_WORDS + i] = batch.paths[i].text;
    }
    return batch;
}

/* nfcgw_image_save would sync each of thousands of files to the disk. */
void batch_write_file(const char *path, const struct nfcgw_image *image)
{
    char *json = nfcgw_image_json(image);
    FILE *file = fopen(path, "wxe");

    if (json == NULL || file == NULL || fprintf(file, "%s\n", json) < 0 || fclose(file) != 0)
        give_up("cannot write %s: %s", path, strerror(errno));
    free(json);
}

void batch_close(const struct batch *batch)
{
    scratch_remove(batch->folder);
    free(batch->paths);
    free(batch->words);
}

nfcgw_time batch_time(const struct batch *batch, line_check *check, uint32_t detail)
{
    const nfcgw_time time = process_time(batch->words, OUTPUT_FILE);
    FILE *output = fopen(OUTPUT_FILE, "re");
    char line[PROCESS_LINE_MAX];
    uint32_t count = 0;

    if (output == NULL)
        give_up("cannot read the output: %s", strerror(errno));
    while (fgets(line, sizeof(line), output) != NULL)
        check(line, count++, detail);
    fclose(output);
    if (count != batch->count)
        give_up("%u files gave %u lines", batch->count, count);
    return time;
}

/*
 * The peak that wait4 reports may be the parent's, from before the exec. So the last file is a FIFO
 * with no writer: the program blocks there, and its peak can be read from /proc.
 */
long batch_peak_kib(const struct batch *batch, uint32_t count)
{
    const char **words = allocate(LEADING_WORDS + count + 2, sizeof(*words));
    struct process process;

    memcpy(words, batch->words, (LEADING_WORDS + count) * sizeof(*words));
    words[LEADING_WORDS + count] = PIPE_FILE;
    if (mkfifo(PIPE_FILE, DEFFILEMODE) != 0)
        give_up("cannot make a pipe: %s", strerror(errno));
    process_start(&process, words);
    for (uint32_t i = 0; i < count; i++)
        if (process_line(&process, nfcgw_now() + SECONDS(TIMEOUT_S)) == NULL)
            give_up("decode stopped after %u files", i);

    const long peak = process_peak_kib(process.pid);
    process_finish(&process, SIGKILL);
    unlink(PIPE_FILE);
    free(words);
    return peak;
}
