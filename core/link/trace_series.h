/*
 * The position in a trace file, in memory that the worker processes of one gateway share. A
 * restarted worker continues recording or replaying where the previous one stopped.
 */
#ifndef CORE_LINK_TRACE_SERIES_H
#define CORE_LINK_TRACE_SERIES_H

#include "nfcgw_driver.h"

struct trace_series {
    uint64_t recorded; /* bytes */
    size_t next_part;  /* the part to replay next */
};

/* Creates the series for this process and those that it forks. */
enum nfcgw_status trace_series_start(struct nfcgw_error *error);
/* NULL when none was started. Each opening of a reader then starts at the top of the trace. */
struct trace_series *trace_series(void);

#endif
