#include "core/link/trace.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/clock.h"
#include "base/encoding.h"
#include "base/error.h"
#include "base/hex.h"
#include "base/text.h"

#define MAGIC      "nfcgw-trace"
#define FIRST_LINE "\"" MAGIC " VERSION\"; this is not a trace"
#define SECRET     "secret"
#define BLANKS     " \t\r"

enum {
    FRACTION_DIGITS = 6,
    SECONDS_DIGITS_MAX = 9,
};

static const char *const kind_names[] = {
    [TRACE_SEND] = "send",
    [TRACE_POLL] = "poll",
    [TRACE_BAUD] = "baud",
    [TRACE_FAILED] = "failed",
    [TRACE_RECEIVE] = "recv",
    [TRACE_QUIET] = "quiet",
    [TRACE_RECEIVE_FAILED] = "recv-failed",
    [TRACE_END] = "end",
};

bool trace_is_request(const struct trace_event *event)
{
    return event->kind == TRACE_SEND || event->kind == TRACE_POLL || event->kind == TRACE_BAUD;
}

struct trace_event trace_sending(const struct nfcgw_call *call, const uint8_t *bytes, size_t length)
{
    return (struct trace_event){.kind = call->watching ? TRACE_POLL : TRACE_SEND,
                                .secret = call->secret,
                                .bytes = bytes,
                                .length = length};
}

/* Printing */

int trace_print_header(FILE *out, const struct trace_header *header)
{
    return fprintf(out, MAGIC " %d\ndriver %s\nvariant 0x%" PRIX32 "\nrate %s\n", TRACE_VERSION,
                   header->driver, header->variant, header->has_rate ? "yes" : "no");
}

int trace_print_event(FILE *out, const struct trace_event *event)
{
    int length = fprintf(out, "%" PRId64 ".%06" PRId64 " %s", event->time / SECONDS(1),
                         event->time % SECONDS(1), kind_names[event->kind]);

    if (event->secret)
        length += fprintf(out, " " SECRET);
    else if (event->kind == TRACE_BAUD)
        length += fprintf(out, " %" PRIu32, event->baud);
    else if (event->status != NFCGW_OK)
        length += fprintf(out, " %s %s", nfcgw_status_name(event->status), event->message);
    else
        for (size_t i = 0; i < event->length; i++)
            length += fprintf(out, "%s%02X", i == 0 ? " " : "", event->bytes[i]);
    return length + fprintf(out, "\n");
}

/* Parsing */

struct parser {
    struct trace *trace;
    char *lines; /* the lines not yet parsed; NULL after the last */
    char *rest;  /* the rest of the current line */
    size_t line;
    size_t bytes_used;
    struct nfcgw_error *error;
};

/* Advances to the next line that is neither empty nor a comment. */
static bool next_line(struct parser *parser)
{
    while (parser->lines != NULL) {
        char *line = strsep(&parser->lines, "\n");

        parser->line++;
        line += strspn(line, BLANKS);
        for (size_t end = strlen(line); end > 0 && strchr(BLANKS, line[end - 1]) != NULL; end--)
            line[end - 1] = '\0';
        parser->rest = line;
        if (line[0] != '\0' && line[0] != '#')
            return true;
    }
    return false;
}

/* Empty at the end of the line. */
static const char *next_word(struct parser *parser)
{
    char *word = parser->rest;
    char *end = word + strcspn(word, BLANKS);

    parser->rest = end + strspn(end, BLANKS);
    *end = '\0';
    return word;
}

static bool parse_kind(const char *word, enum trace_kind *kind)
{
    for (*kind = TRACE_SEND; *kind <= TRACE_END; ++*kind)
        if (strcmp(kind_names[*kind], word) == 0)
            return true;
    return false;
}

static enum nfcgw_status expected(const struct parser *parser, const char *what)
{
    return FAIL(parser->error, NFCGW_ERR_INPUT, "expected %s", what);
}

/* Expects a line "KEY VALUE", and leaves the value in `rest`. */
static bool next_setting(struct parser *parser, const char *key)
{
    return next_line(parser) && strcmp(next_word(parser), key) == 0 && parser->rest[0] != '\0';
}

/* Starts on the header's first line. */
static enum nfcgw_status parse_header(struct parser *parser, struct trace_header *header)
{
    uint32_t version = 0;

    if (strcmp(next_word(parser), MAGIC) != 0 ||
        !text_to_number(parser->rest, UINT32_MAX, &version) || version == 0)
        return expected(parser, FIRST_LINE);
    if (version > TRACE_VERSION)
        return FAIL(parser->error, NFCGW_ERR_INPUT,
                    "the trace has version %" PRIu32 ", and this nfcgw reads up to %d; update it",
                    version, TRACE_VERSION);
    if (!next_setting(parser, "driver"))
        return expected(parser, "\"driver NAME\"");
    header->driver = parser->rest;
    header->driver_line = parser->line;
    if (!next_setting(parser, "variant") ||
        !text_to_number(parser->rest, UINT32_MAX, &header->variant))
        return expected(parser, "\"variant NUMBER\"");
    if (!next_setting(parser, "rate") ||
        (strcmp(parser->rest, "yes") != 0 && strcmp(parser->rest, "no") != 0))
        return expected(parser, "\"rate yes\" or \"rate no\"");
    header->has_rate = parser->rest[0] == 'y';
    return NFCGW_OK;
}

static bool parse_time(const char *word, nfcgw_time *time)
{
    static const char digits[] = "0123456789";
    const size_t whole = strspn(word, digits);

    if (whole == 0 || whole > SECONDS_DIGITS_MAX || word[whole] != '.' ||
        strspn(word + whole + 1, digits) != FRACTION_DIGITS ||
        word[whole + 1 + FRACTION_DIGITS] != '\0')
        return false;
    for (*time = 0; *word != '\0'; word++)
        if (*word != '.')
            *time = *time * 10 + (*word - '0');
    return true;
}

static enum nfcgw_status parse_bytes(struct parser *parser, struct trace_event *event)
{
    uint8_t *bytes = parser->trace->bytes + parser->bytes_used;

    event->bytes = bytes;
    event->secret = event->kind != TRACE_RECEIVE && strcmp(parser->rest, SECRET) == 0;
    if (event->secret)
        return NFCGW_OK;
    if (!hex_decode(parser->rest, bytes, strlen(parser->rest) / 2, &event->length) ||
        event->length == 0)
        return expected(parser, "bytes in hex");
    parser->bytes_used += event->length;
    return NFCGW_OK;
}

static enum nfcgw_status parse_failure(struct parser *parser, struct trace_event *event)
{
    const char *cause = next_word(parser);

    event->message = parser->rest;
    for (event->status = NFCGW_ERR_FAILED; event->status <= NFCGW_ERR_CANCELLED; event->status++)
        if (strcmp(nfcgw_status_name(event->status), cause) == 0)
            return NFCGW_OK;
    return expected(parser, "a cause such as absent or silent");
}

/* `previous` is NULL for the first. */
static enum nfcgw_status parse_event(struct parser *parser, struct trace_event *event,
                                     const struct trace_event *previous)
{
    event->line = parser->line;
    if (previous != NULL && previous->kind == TRACE_END)
        return expected(parser, "nothing after \"end\"");
    if (!parse_time(next_word(parser), &event->time))
        return expected(parser, "a time such as 0.012500");
    if (previous != NULL && event->time < previous->time)
        return expected(parser, "a time no earlier than the one before");
    if (!parse_kind(next_word(parser), &event->kind))
        return expected(parser, "send, poll, baud, failed, recv, quiet, recv-failed or end");
    switch (event->kind) {
    case TRACE_BAUD:
        if (!text_to_number(parser->rest, UINT32_MAX, &event->baud))
            return expected(parser, "a rate");
        return NFCGW_OK;
    case TRACE_FAILED:
        if (previous == NULL || !trace_is_request(previous))
            return expected(parser, "send, poll or baud before \"failed\"");
        return parse_failure(parser, event);
    case TRACE_RECEIVE_FAILED:
        return parse_failure(parser, event);
    case TRACE_QUIET:
    case TRACE_END:
        if (parser->rest[0] != '\0')
            return expected(parser, "the end of the line");
        return NFCGW_OK;
    default:
        return parse_bytes(parser, event);
    }
}

static enum nfcgw_status parse_part(struct parser *parser)
{
    struct trace *trace = parser->trace;

    TRY(parse_header(parser, &trace->header));
    trace->continued = false;
    for (trace->count = 0; next_line(parser); trace->count++) {
        struct trace_event *event = &trace->events[trace->count];

        trace->continued = strncmp(parser->rest, MAGIC, strlen(MAGIC)) == 0;
        if (trace->continued)
            break;
        *event = (struct trace_event){0};
        TRY(parse_event(parser, event, trace->count > 0 ? event - 1 : NULL));
    }
    return NFCGW_OK;
}

static enum nfcgw_status parse_up_to(struct parser *parser, size_t part)
{
    if (!next_line(parser))
        return expected(parser, FIRST_LINE);
    do
        TRY(parse_part(parser));
    while (part-- > 0 && parser->trace->continued);
    return NFCGW_OK;
}

enum nfcgw_status trace_parse(struct trace *trace, size_t part, const char *name,
                              const uint8_t *text, size_t length, struct nfcgw_error *error)
{
    struct contents decoded;

    *trace = (struct trace){0};
    TRY(encoding_decode(&decoded, text, length, error));
    if (decoded.bytes == NULL)
        return FAIL(error, NFCGW_ERR_INPUT, "%s:%u: expected text, not binary data", name,
                    encoding_last_line(text, length));
    trace->text = (char *)decoded.bytes;
    trace->bytes = malloc(decoded.length / 2 + 1);
    trace->events =
        calloc(encoding_last_line(decoded.bytes, decoded.length), sizeof(*trace->events));
    if (trace->bytes == NULL || trace->events == NULL) {
        trace_free(trace);
        return FAIL_MEMORY(error);
    }

    struct parser parser = {.trace = trace, .lines = trace->text, .error = error};
    const enum nfcgw_status status = parse_up_to(&parser, part);
    if (status != NFCGW_OK) {
        error_prepend(error, "%s:%zu: ", name, parser.line);
        trace_free(trace);
    }
    return status;
}

void trace_free(struct trace *trace)
{
    free(trace->events);
    free(trace->bytes);
    free(trace->text);
    *trace = (struct trace){0};
}

/* The shared position */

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
