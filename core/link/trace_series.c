#include "core/link/trace_series.h"

#include <sys/mman.h>

#include "base/error.h"

static struct trace_series *shared;

enum nfcgw_status trace_series_start(struct nfcgw_error *error)
{
    struct trace_series *series =
        mmap(NULL, sizeof(*series), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    if (series == MAP_FAILED)
        return FAIL_MEMORY(error);
    shared = series;
    return NFCGW_OK;
}

struct trace_series *trace_series(void)
{
    return shared;
}
