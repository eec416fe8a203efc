#include "tests/bench/support/bench.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/text.h"

enum {
    EXIT_BROKEN = 2,
    NAME_WIDTH = 58,
    OPEN_DIRECTORIES = 8,
};

void give_up(const char *format, ...)
{
    va_list arguments;

    fprintf(stderr, "%s: ", program_invocation_short_name);
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(EXIT_BROKEN);
}

void must(enum nfcgw_status status, const struct nfcgw_error *error)
{
    if (status != NFCGW_OK)
        give_up("%s", error->message);
}

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count, size);

    if (memory == NULL)
        give_up("out of memory");
    return memory;
}

static bool take_option(const char *argument, const struct size_option *option)
{
    const size_t length = strlen(option->name);

    if (strncmp(argument, option->name, length) != 0 || argument[length] != '=')
        return false;
    if (!text_to_number(argument + length + 1, INT32_MAX, option->value) ||
        *option->value < option->least)
        give_up("%s takes a whole number of at least %u", option->name, option->least);
    return true;
}

const char *parse_arguments(int argc, char **argv, const struct size_option *options, size_t count)
{
    bool understood = argc > 1 && argv[1][0] != '-';

    for (int i = 2; i < argc && understood; i++) {
        understood = false;
        for (size_t j = 0; j < count && !understood; j++)
            understood = take_option(argv[i], &options[j]);
    }
    if (understood)
        return argv[1];

    fprintf(stderr, "usage: %s NFCGW", program_invocation_short_name);
    for (size_t i = 0; i < count; i++)
        fprintf(stderr, " [%s=%u]", options[i].name, *options[i].value);
    fputc('\n', stderr);
    exit(EXIT_BROKEN);
}

uint32_t random_between(uint64_t *state, uint32_t low, uint32_t high)
{
    /* POSIX fixes the numbers of nrand48. */
    unsigned short words[] = {(uint16_t)*state, (uint16_t)(*state >> 16), (uint16_t)(*state >> 32)};
    const uint64_t fraction = (uint64_t)nrand48(words);

    *state = words[0] | (uint64_t)words[1] << 16 | (uint64_t)words[2] << 32;
    return low + (uint32_t)(fraction * (high - low + 1) >> 31);
}

static int compare_times(const void *left, const void *right)
{
    const nfcgw_time a = *(const nfcgw_time *)left;
    const nfcgw_time b = *(const nfcgw_time *)right;

    return (a > b) - (a < b);
}

nfcgw_time percentile(nfcgw_time *samples, size_t count, unsigned percent)
{
    qsort(samples, count, sizeof(*samples), compare_times);
    return samples[(count * percent + 99) / 100 - 1];
}

double in_ms(nfcgw_time time)
{
    return (double)time / (double)MILLISECONDS(1);
}

char *read_text(const char *path)
{
    struct nfcgw_error error;
    struct contents contents;

    must(file_read(&contents, path, &error), &error);
    return (char *)contents.bytes;
}

FILE *text_file_create(const char *path)
{
    FILE *file = fopen(path, "we");

    if (file == NULL)
        give_up("cannot write %s: %s", path, strerror(errno));
    return file;
}

void text_file_close(FILE *file, const char *path)
{
    if (fclose(file) != 0)
        give_up("cannot write %s: %s", path, strerror(errno));
}

void scratch_make(char directory[PATH_MAX])
{
    const char *parent = getenv("TMPDIR");
    struct nfcgw_error error;

    must(path_format(directory, &error, "%s/nfcgw-bench-XXXXXX", parent != NULL ? parent : "/tmp"),
         &error);
    if (mkdtemp(directory) == NULL)
        give_up("cannot make %s: %s", directory, strerror(errno));
}

static int remove_entry(const char *path, const struct stat *file, int type, struct FTW *walk)
{
    (void)file, (void)type, (void)walk;
    return remove(path);
}

void scratch_remove(const char *directory)
{
    if (nftw(directory, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS) != 0)
        give_up("cannot remove %s: %s", directory, strerror(errno));
}

void table_heading(const char *format, ...)
{
    va_list arguments;

    putchar('\n');
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    fflush(stdout);
}

static bool meets_target(const struct figure *figure)
{
    switch (figure->bound) {
    case BOUND_UNDER:
        return figure->value < figure->target;
    case BOUND_AT_MOST:
        return figure->value <= figure->target;
    case BOUND_AT_LEAST:
        return figure->value >= figure->target;
    case BOUND_EXACTLY:
        return figure->value == figure->target;
    case BOUND_NONE:
        break;
    }
    return true;
}

void table_row(struct table *table, struct figure figure, const char *format, ...)
{
    static const char *const signs[] = {[BOUND_UNDER] = "<",
                                        [BOUND_AT_MOST] = "<=",
                                        [BOUND_AT_LEAST] = ">=",
                                        [BOUND_EXACTLY] = "="};
    const bool met = meets_target(&figure);
    char name[NAME_WIDTH + 1];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(name, sizeof(name), format, arguments);
    va_end(arguments);
    printf("  %-*s %9.*f %-4s", NAME_WIDTH, name, figure.unit != NULL ? 2 : 0, figure.value,
           figure.unit != NULL ? figure.unit : "");
    if (figure.bound != BOUND_NONE)
        printf(" %2s %-6g %s", signs[figure.bound], figure.target, met ? "ok" : "MISSED");
    putchar('\n');
    fflush(stdout);
    table->misses += !met;
}

int table_finish(const struct table *table)
{
    table_heading("Targets missed: %u", table->misses);
    return table->misses == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
