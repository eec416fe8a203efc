/* What the workers of one gateway share, so that each goes on in the trace where the last ended. */
#ifndef CORE_LINK_TRACE_SERIES_H
#define CORE_LINK_TRACE_SERIES_H

#include "nfcgw_driver.h"

struct trace_series {
    uint64_t recorded; /* bytes */
    size_t next_part;  /* to replay */
};

/* From now on this process and those that it forks have one series. */
enum nfcgw_status trace_series_start(struct nfcgw_error *error);
/* NULL when none was started: then each opening of a reader has the trace to itself. */
struct trace_series *trace_series(void);

#endif
