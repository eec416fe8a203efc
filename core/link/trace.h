/* Traces, the text record of the traffic with a reader: their format and position. No file I/O. */
#ifndef CORE_LINK_TRACE_H
#define CORE_LINK_TRACE_H

#include <stdio.h>

#include "nfcgw_driver.h"

enum {
    TRACE_VERSION = 1,
    TRACE_SIZE_MAX = 64 * 1024 * 1024, /* the largest file that can be replayed */
};

enum trace_kind {
    TRACE_SEND,
    TRACE_POLL, /* sent on a timer during the driver's `wait` */
    TRACE_BAUD,
    TRACE_FAILED, /* the request on the previous line failed */
    TRACE_RECEIVE,
    TRACE_QUIET, /* one or more receives timed out */
    TRACE_RECEIVE_FAILED,
    TRACE_END,
};

struct trace_event {
    enum trace_kind kind;
    size_t line;
    nfcgw_time time; /* since the link was opened */
    bool secret;     /* the bytes were left out */
    const uint8_t *bytes;
    size_t length;
    uint32_t baud;
    enum nfcgw_status status; /* of a failure */
    const char *message;
};

struct trace_header {
    const char *driver;
    size_t driver_line;
    uint32_t variant;
    bool has_rate;
};

/* One part of a file: a header and its events. Each opening of the reader has a part. */
struct trace {
    struct trace_header header;
    struct trace_event *events;
    size_t count;
    bool continued; /* another part follows */
    char *text;     /* what the header and the events point into */
    uint8_t *bytes;
};

/*
 * Gives one part, or the last when `part` is too high. An error starts with `name` and the line.
 * After a failure there is nothing to free.
 */
enum nfcgw_status trace_parse(struct trace *trace, size_t part, const char *name,
                              const uint8_t *text, size_t length, struct nfcgw_error *error);
void trace_free(struct trace *trace);

/* Both return the length of the text. The length is invalid once `out` has an error. */
int trace_print_header(FILE *out, const struct trace_header *header);
int trace_print_event(FILE *out, const struct trace_event *event);

/* Whether the event is a request of the driver: a send, a poll or a rate change. */
bool trace_is_request(const struct trace_event *event);
/* The event for bytes that a driver sends during `call`. */
struct trace_event trace_sending(const struct nfcgw_call *call, const uint8_t *bytes,
                                 size_t length);

/*
 * The position in a trace file, in memory that the worker processes of one gateway share. A
 * restarted worker continues recording or replaying where the previous one stopped.
 */
struct trace_series {
    uint64_t recorded; /* bytes */
    size_t next_part;  /* the part to replay next */
};

/* Creates the series for this process and those that it forks. */
enum nfcgw_status trace_series_start(struct nfcgw_error *error);
/* NULL when none was started. Each opening of a reader then starts at the top of the trace. */
struct trace_series *trace_series(void);

#endif
