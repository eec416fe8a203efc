/* Measures whole runs of nfcgw from outside: on paced simulated readers, and on files. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "tests/bench/speed/parts.h"

/* The program runs with its defaults, and leaves the user's own library alone. */
static void move_into(const char *home)
{
    struct nfcgw_error error;

    if (chdir(home) != 0 || setenv("XDG_CONFIG_HOME", home, true) != 0 ||
        setenv("XDG_DATA_HOME", home, true) != 0 || setenv("XDG_STATE_HOME", home, true) != 0 ||
        setenv("XDG_RUNTIME_DIR", home, true) != 0 ||
        setenv("NFCGW_SYSTEM_SOCKET", "none", true) != 0)
        give_up("cannot use %s: %s", home, strerror(errno));
    must(directory_make("nfcgw", ACCESSPERMS, &error), &error);
    must(file_replace("nfcgw/nfcgw.conf", NULL, 0, DEFFILEMODE, &error), &error);
}

int main(int argc, char **argv)
{
    char program[PATH_MAX];
    char scratch[PATH_MAX];
    char home[PATH_MAX];
    struct settings settings = {program, .dumps = 15, .decodes = 3};
    const struct size_option options[] = {
        {"--dumps", &settings.dumps, 0},
        {"--decodes", &settings.decodes, 0},
    };
    const char *given = parse_arguments(argc, argv, options, COUNT_OF(options));
    struct table table = {0};

    if (realpath(given, program) == NULL)
        give_up("cannot find %s: %s", given, strerror(errno));
    scratch_make(scratch);
    if (realpath(scratch, home) == NULL)
        give_up("cannot find %s: %s", scratch, strerror(errno));
    move_into(home);
    if (settings.dumps > 0) {
        measure_dumps(&table, &settings);
        measure_pcsc_routes(&table, &settings);
        measure_toy_event(&table, &settings);
    }
    if (settings.decodes > 0) {
        measure_library(&table, &settings);
        measure_decode(&table, &settings);
    }
    scratch_remove(home);
    return table_finish(&table);
}
