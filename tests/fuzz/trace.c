/* Traces: parsed, printed again, and played back to their driver. */
#include <stdlib.h>
#include <string.h>

#include "core/link/trace.h"
#include "core/reader/registry.h"
#include "tests/fuzz/driver.h"

static char *printed(const struct trace *trace)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);

    REQUIRE(out != NULL, "out of memory");
    trace_print_header(out, &trace->header);
    for (size_t i = 0; i < trace->count; i++)
        trace_print_event(out, &trace->events[i]);
    fclose(out);
    return text;
}

static void check_round_trip(const struct trace *trace)
{
    char *before = printed(trace);
    struct nfcgw_error error = {0};
    struct trace again;

    REQUIRE(trace_parse(&again, 0, "again", (uint8_t *)before, strlen(before), &error) == NFCGW_OK,
            "%s", error.message);

    char *after = printed(&again);
    REQUIRE(strcmp(before, after) == 0, "the trace changed from\n%s\nto\n%s", before, after);
    trace_free(&again);
    free(before);
    free(after);
}

static void play_back(const struct nfcgw_driver *driver, const char *path)
{
    char name[NFCGW_NAME_MAX];

    snprintf(name, sizeof(name), "%s:replay:%s", driver->name, path);

    struct nfcgw_reader *reader = open_checked(name, NULL);
    if (reader != NULL)
        dump_checked(reader);
    nfcgw_close(reader);
}

void fuzz_trace(const uint8_t *bytes, size_t length)
{
    const struct nfcgw_driver *driver = NULL;
    struct nfcgw_error error = {0};
    struct trace trace;

    if (!succeeded(trace_parse(&trace, 0, "input", bytes, length, &error), &error))
        return;
    check_round_trip(&trace);
    if (driver_by_name(&driver, trace.header.driver, NULL, NULL) == NFCGW_OK)
        play_back(driver, memory_file(bytes, length));
    trace_free(&trace);
}
