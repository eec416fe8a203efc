#include "core/link/trace_record.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/file.h"
#include "core/driver/abi.h"
#include "core/link/trace.h"

struct recorder {
    struct nfcgw_link link;
    struct nfcgw_link_ops ops;
    struct nfcgw_link *wire; /* the link that is being recorded */
    struct nfcgw_link_ops wire_ops;
    const struct nfcgw_options *options;
    FILE *file;
    struct trace_series *series; /* the gateway's, or else `own` */
    struct trace_series own;
    nfcgw_time start;
    bool quiet;  /* the last line is already "quiet" */
    bool broken; /* a write failed, so recording has stopped */
};

static struct recorder *recorder_of(struct nfcgw_link *link)
{
    return (struct recorder *)link;
}

/* An unfinished line would make its part of the trace, and all later parts, unreadable. */
static void drop_partial_line(const struct recorder *recorder)
{
    const int fd = fileno(recorder->file);
    const off_t whole = (off_t)recorder->series->recorded;

    if (lseek(fd, 0, SEEK_END) > whole && ftruncate(fd, whole) != 0)
        options_notify(recorder->options, NFCGW_NOTICE_WARNING,
                       "delete the trace's unfinished line before replaying it");
}

/*
 * Writes out the `length` bytes just printed. A full disk only ends the trace: it must not leave a
 * tag half written.
 */
static void flush(struct recorder *recorder, int length)
{
    const uint64_t before = recorder->series->recorded;

    recorder->broken = fflush(recorder->file) != 0 || ferror(recorder->file);
    if (recorder->broken) {
        options_notify(recorder->options, NFCGW_NOTICE_WARNING, "the trace stops here: %s",
                       strerror(errno));
        drop_partial_line(recorder);
        return;
    }
    recorder->series->recorded += (uint64_t)length;
    if (before <= TRACE_SIZE_MAX && recorder->series->recorded > TRACE_SIZE_MAX)
        options_notify(recorder->options, NFCGW_NOTICE_WARNING,
                       "the trace %s is now over the %d MiB that replay takes; recording goes on, "
                       "but only a shortened copy will replay",
                       recorder->options->trace, TRACE_SIZE_MAX / MEBIBYTE);
}

static void record(struct recorder *recorder, struct trace_event event)
{
    if (recorder->broken || (recorder->quiet && event.kind == TRACE_QUIET))
        return;
    recorder->quiet = event.kind == TRACE_QUIET;
    event.time = nfcgw_now() - recorder->start;
    flush(recorder, trace_print_event(recorder->file, &event));
}

static enum nfcgw_status record_failure(struct recorder *recorder, const struct nfcgw_call *call,
                                        enum trace_kind kind, enum nfcgw_status status)
{
    if (status != NFCGW_OK)
        record(recorder,
               (struct trace_event){
                   .kind = kind,
                   .status = status,
                   .message = call->error != NULL ? call->error->message : "the link failed",
               });
    return status;
}

static enum nfcgw_status record_send(struct nfcgw_link *link, const struct nfcgw_call *call,
                                     const uint8_t *bytes, size_t length)
{
    struct recorder *recorder = recorder_of(link);

    record(recorder, trace_sending(call, bytes, length));
    return record_failure(recorder, call, TRACE_FAILED,
                          recorder->wire_ops.send(recorder->wire, call, bytes, length));
}

static enum nfcgw_status record_received(struct recorder *recorder, const struct nfcgw_call *call,
                                         enum nfcgw_status status, const uint8_t *bytes,
                                         const size_t *length)
{
    TRY(record_failure(recorder, call, TRACE_RECEIVE_FAILED, status));
    record(recorder, (struct trace_event){.kind = *length > 0 ? TRACE_RECEIVE : TRACE_QUIET,
                                          .bytes = bytes,
                                          .length = *length});
    return NFCGW_OK;
}

static enum nfcgw_status record_receive(struct nfcgw_link *link, const struct nfcgw_call *call,
                                        nfcgw_time until, uint8_t *bytes, size_t capacity,
                                        size_t *length)
{
    struct recorder *recorder = recorder_of(link);
    const enum nfcgw_status status =
        recorder->wire_ops.receive(recorder->wire, call, until, bytes, capacity, length);

    return record_received(recorder, call, status, bytes, length);
}

/* A wake-up is recorded as a timeout. */
static enum nfcgw_status record_receive_or_wake(struct nfcgw_link *link,
                                                const struct nfcgw_call *call, nfcgw_time until,
                                                int wake_fd, uint8_t *bytes, size_t capacity,
                                                size_t *length)
{
    struct recorder *recorder = recorder_of(link);
    const enum nfcgw_status status = recorder->wire_ops.receive_or_wake(
        recorder->wire, call, until, wake_fd, bytes, capacity, length);

    return record_received(recorder, call, status, bytes, length);
}

static enum nfcgw_status record_baud(struct nfcgw_link *link, const struct nfcgw_call *call,
                                     uint32_t baud)
{
    struct recorder *recorder = recorder_of(link);

    record(recorder, (struct trace_event){.kind = TRACE_BAUD, .baud = baud});
    return record_failure(recorder, call, TRACE_FAILED,
                          recorder->wire_ops.set_baud(recorder->wire, call, baud));
}

static void record_close(struct nfcgw_link *link)
{
    struct recorder *recorder = recorder_of(link);

    record(recorder, (struct trace_event){.kind = TRACE_END});
    recorder->wire_ops.close(recorder->wire);
    recorder_free(recorder);
}

static enum nfcgw_status fail_unwritable(const char *path, struct nfcgw_error *error)
{
    return FAIL(error, NFCGW_ERR_INPUT, "cannot write the trace %s: %s", path, strerror(errno));
}

enum nfcgw_status recorder_new(struct recorder **recorder, const struct nfcgw_options *options,
                               struct nfcgw_error *error)
{
    /* Only the owner may read the trace, because it holds the tag's contents. */
    const int fd = open(options->trace, O_WRONLY | O_APPEND | O_CREAT | O_NOCTTY | O_CLOEXEC,
                        S_IRUSR | S_IWUSR);

    *recorder = NULL;
    if (fd < 0)
        return fail_unwritable(options->trace, error);

    struct recorder *made = calloc(1, sizeof(*made));
    FILE *file = made != NULL ? fdopen(fd, "w") : NULL;
    if (file == NULL) {
        free(made);
        close(fd);
        return FAIL_MEMORY(error);
    }
    made->options = options;
    made->file = file;
    made->series = trace_series() != NULL ? trace_series() : &made->own;
    *recorder = made;
    return NFCGW_OK;
}

static enum nfcgw_status start_file(struct recorder *recorder, const struct trace_header *header,
                                    struct nfcgw_error *error)
{
    /* EINVAL means a pipe or a terminal, which needs no truncation. */
    if (ftruncate(fileno(recorder->file), 0) != 0 && errno != EINVAL)
        return fail_unwritable(recorder->options->trace, error);

    const int length = trace_print_header(recorder->file, header);
    if (fflush(recorder->file) != 0 || ferror(recorder->file))
        return fail_unwritable(recorder->options->trace, error);
    recorder->series->recorded = (uint64_t)length;
    return NFCGW_OK;
}

static void start_next_part(struct recorder *recorder, const struct trace_header *header)
{
    const int length = fprintf(recorder->file, "\n# opened again at %s\n", timestamp_now().text);

    flush(recorder, length + trace_print_header(recorder->file, header));
}

enum nfcgw_status recorder_wrap(struct recorder *recorder, struct nfcgw_link **link,
                                const struct nfcgw_driver *driver, struct nfcgw_error *error)
{
    recorder->wire_ops = abi_copy_link_ops((*link)->ops, driver->abi);

    const struct trace_header header = {.driver = driver->name,
                                        .variant = (*link)->variant,
                                        .has_rate = recorder->wire_ops.set_baud != NULL};

    if (recorder->series->recorded == 0)
        TRY(start_file(recorder, &header, error));
    else
        start_next_part(recorder, &header);

    recorder->ops = (struct nfcgw_link_ops){
        .send = record_send,
        .receive = record_receive,
        .set_baud = header.has_rate ? record_baud : NULL,
        .close = record_close,
        .receive_or_wake =
            recorder->wire_ops.receive_or_wake != NULL ? record_receive_or_wake : NULL,
    };
    recorder->link = (struct nfcgw_link){.ops = &recorder->ops, .variant = header.variant};
    recorder->wire = *link;
    recorder->start = nfcgw_now();
    *link = &recorder->link;
    return NFCGW_OK;
}

void recorder_free(struct recorder *recorder)
{
    if (recorder != NULL)
        fclose(recorder->file);
    free(recorder);
}
