/* The trace format, and the replay link without a driver. */
#include <signal.h>
#include <string.h>
#include <sys/resource.h>

#include "base/clock.h"
#include "core/link/replay.h"
#include "core/link/trace.h"
#include "core/link/trace_record.h"
#include "tests/support/run.h"

#define HEADER "nfcgw-trace 1\ndriver toy\nvariant 0x241\nrate yes\n"

SUITE(trace);

static const struct nfcgw_driver toy_driver = {.abi = NFCGW_DRIVER_ABI, .name = "toy"};

static struct nfcgw_error error;

static enum nfcgw_status parse(struct trace *trace, const char *text)
{
    return trace_parse(trace, 0, "t", (const uint8_t *)text, strlen(text), &error);
}

Test(trace, prints_what_it_parsed)
{
    static const char text[] = HEADER "0.000001 send AA00\n0.000002 poll secret\n"
                                      "0.100000 baud 14400\n0.100000 failed unsupported no way\n"
                                      "1.000000 quiet\n12.000300 recv FF\n"
                                      "13.000000 recv-failed absent it hung up\n14.000000 end\n";
    char printed[2 * sizeof(text)] = "";
    FILE *out = fmemopen(printed, sizeof(printed), "w");
    struct trace trace;

    CHECK_OK(parse(&trace, text), error);
    CHECK_EQ(trace.events[5].time, 12000300);
    CHECK_EQ(trace.events[5].line, 10);
    trace_print_header(out, &trace.header);
    for (size_t i = 0; i < trace.count; i++)
        trace_print_event(out, &trace.events[i]);
    fclose(out);
    CHECK_TEXT(printed, text);
    trace_free(&trace);

    CHECK_OK(parse(&trace, "# mailed\r\n" HEADER "\r\n 0.000001  recv aa 0b \r\n"), error);
    CHECK_HEX(trace.events[0].bytes, trace.events[0].length, "AA0B");
    trace_free(&trace);
}

Test(trace, a_malformed_line_is_named)
{
    static const char *const cases[][2] = {
        {"", "t:1: expected \"nfcgw-trace"},
        {"{\"uid\":1}\n", "t:1: expected \"nfcgw-trace"},
        {"nfcgw-trace 2\n", "t:1: the trace has version 2"},
        {"nfcgw-trace 1\ndriver\n", "t:2: expected \"driver"},
        {"nfcgw-trace 1\ndriver a\nvariant x\n", "t:3: expected \"variant"},
        {"nfcgw-trace 1\ndriver a\nvariant 0\nrate 9600\n", "t:4: expected \"rate"},
        {HEADER "send AA\n", "t:5: expected a time"},
        {HEADER "99999999999999999999.000000 end\n", "t:5: expected a time"},
        {HEADER "2.000000 quiet\n1.000000 end\n", "t:6: expected a time no earlier"},
        {HEADER "0.000000 shout AA\n", "t:5: expected send"},
        {HEADER "0.000000 send AAB\n", "t:5: expected bytes"},
        {HEADER "0.000000 recv\n", "t:5: expected bytes"},
        {HEADER "0.000000 recv secret\n", "t:5: expected bytes"},
        {HEADER "0.000000 baud fast\n", "t:5: expected a rate"},
        {HEADER "0.000000 failed absent x\n", "t:5: expected send, poll or baud before"},
        {HEADER "0.000000 recv-failed fine\n", "t:5: expected a cause"},
        {HEADER "0.000000 quiet AA\n", "t:5: expected the end"},
        {HEADER "0.000000 end\n0.000000 end\n", "t:6: expected nothing"},
    };
    struct trace trace;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_STATUS(parse(&trace, cases[i][0]), NFCGW_ERR_INPUT, error);
        CHECK_HAS(error.message, cases[i][1]);
    }
    CHECK_STATUS(trace_parse(&trace, 0, "t", (const uint8_t *)"a\n\0", 3, &error), NFCGW_ERR_INPUT,
                 error);
    CHECK_HAS(error.message, "t:2: expected text");
}

static struct nfcgw_link *play(const char *events)
{
    const struct path path = scratch_file("t", text_printf(HEADER "%s", events));
    struct nfcgw_link *link = NULL;

    CHECK_OK(replay_open(&link, path.text, "toy", &error), error);
    return link;
}

static struct nfcgw_call job(void)
{
    return (struct nfcgw_call){.deadline = nfcgw_now() + SECONDS(60), .error = &error};
}

static struct nfcgw_call watch(void)
{
    struct nfcgw_call call = job();

    call.watching = true;
    return call;
}

static enum nfcgw_status say(struct nfcgw_link *link, struct nfcgw_call call, const char *hex)
{
    const struct bytes bytes = from_hex(hex);

    return link->ops->send(link, &call, bytes.data, bytes.length);
}

/* One receive without delay, with room for three bytes. */
static void check_gets(struct nfcgw_link *link, const char *hex)
{
    const struct nfcgw_call call = job();
    uint8_t bytes[3];
    size_t length = 0;

    CHECK_OK(link->ops->receive(link, &call, 0, bytes, sizeof(bytes), &length), error);
    CHECK_HEX(bytes, length, hex);
}

Test(trace, each_opening_in_a_series_plays_the_next_part)
{
    static const char parts[] =
        "0.000000 recv 01\n9.000000 poll secret\n9.000000 end\n\n# again\n" HEADER
        "0.000000 recv 02\n" HEADER "0.000000 recv 03\n";
    static const char *const replies[] = {"01", "01", "02", "03", "01"};

    for (size_t i = 0; i < COUNT_OF(replies); i++) {
        if (i == 1)
            CHECK_OK(trace_series_start(&error), error);

        struct nfcgw_link *link = play(parts);
        check_gets(link, replies[i]);
        check_gets(link, "");
        link->ops->close(link);
    }
}

static void count_size_warning(const struct nfcgw_notice *notice, void *count)
{
    CHECK_HAS(notice->text, "over the 64 MiB that replay takes");
    ++*(unsigned *)count;
}

Test(trace, warns_once_when_too_large_to_replay)
{
    const struct path path = scratch_path("recorded");
    unsigned warnings = 0;
    const struct nfcgw_options options = {
        .trace = path.text, .notify = count_size_warning, .notify_context = &warnings};
    struct nfcgw_link *link = play("0.000000 send A0\n0.000000 send A1\n0.000000 send A2\n");
    struct recorder *recorder = NULL;

    CHECK_OK(trace_series_start(&error), error);
    CHECK_OK(recorder_new(&recorder, &options, &error), error);
    CHECK_OK(recorder_wrap(recorder, &link, &toy_driver, &error), error);
    CHECK_OK(say(link, job(), "A0"), error);
    CHECK_EQ(trace_series()->recorded, strlen(text_of_file(path.text)));
    CHECK_EQ(warnings, 0);

    trace_series()->recorded = TRACE_SIZE_MAX;
    CHECK_OK(say(link, job(), "A1"), error);
    CHECK_OK(say(link, job(), "A2"), error);
    link->ops->close(link);
    CHECK_EQ(warnings, 1);
    CHECK_HAS(text_of_file(path.text), "send A2");
}

Test(trace, a_full_disk_leaves_whole_lines)
{
    const struct path path = scratch_path("recorded");
    const struct nfcgw_options options = {.trace = path.text};
    struct nfcgw_link *link = play("0.000000 send A0\n0.000000 send A1\n");
    struct recorder *recorder = NULL;
    struct rlimit usual;
    struct trace trace;

    CHECK_OK(recorder_new(&recorder, &options, &error), error);
    CHECK_OK(recorder_wrap(recorder, &link, &toy_driver, &error), error);
    CHECK_OK(say(link, job(), "A0"), error);

    signal(SIGXFSZ, SIG_IGN);
    CHECK_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
    const struct rlimit full = {strlen(text_of_file(path.text)) + 4, usual.rlim_max};
    CHECK_EQ(setrlimit(RLIMIT_FSIZE, &full), 0);
    CHECK_OK(say(link, job(), "A1"), error);
    CHECK_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
    link->ops->close(link);

    CHECK_OK(parse(&trace, text_of_file(path.text)), error);
    CHECK_EQ(trace.count, 1);
    trace_free(&trace);
}

Test(trace, replies_follow_their_requests_chunk_by_chunk)
{
    struct nfcgw_link *link = play("0.000000 recv 01\n0.000000 send A0\n500.000000 recv 02\n"
                                   "500.000000 recv 03040506\n500.000000 send secret\n"
                                   "500.000000 quiet\n500.000000 recv 07\n500.000000 quiet\n"
                                   "999.000000 recv 08\n");

    CHECK_EQ(link->variant, 0x241);
    check_gets(link, "01");
    check_gets(link, "");
    CHECK_OK(say(link, job(), "A0"), error);
    check_gets(link, "02");
    check_gets(link, "030405");
    check_gets(link, "06");
    check_gets(link, "");
    CHECK_OK(say(link, job(), "123456"), error);
    check_gets(link, "");
    check_gets(link, "07");
    check_gets(link, "");
    check_gets(link, "");
    link->ops->close(link);
}

Test(trace, a_mismatch_is_permanent_and_shows_no_secret)
{
    struct nfcgw_link *link = play("0.000000 send A0\n");
    struct nfcgw_call call = job();

    call.secret = true;
    CHECK_STATUS(say(link, call, "C0FFEE"), NFCGW_ERR_INPUT, error);
    CHECK_HAS(error.message, "t:5: the trace has A0, but the driver has a secret");
    CHECK_STATUS(say(link, job(), "A0"), NFCGW_ERR_INPUT, error);
    link->ops->close(link);

    link = play("0.000000 baud 9600\n");
    CHECK_STATUS(link->ops->set_baud(link, &call, 4800), NFCGW_ERR_INPUT, error);
    CHECK_HAS(error.message, "has 9600 baud, but the driver has 4800 baud");
    link->ops->close(link);
}

Test(trace, polls_may_be_more_or_fewer_but_other_requests_may_not)
{
    static const char events[] = "0.000000 poll B0\n0.000000 recv 01\n0.000000 poll B1\n"
                                 "0.000000 recv 02\n0.000000 poll B0\n0.000000 recv 03\n"
                                 "0.000000 send A0\n0.000000 recv 04\n0.000000 send A1\n";
    struct nfcgw_link *link = play(events);

    CHECK_OK(say(link, job(), "A0"), error);
    check_gets(link, "04");
    CHECK_STATUS(say(link, job(), "A0"), NFCGW_ERR_INPUT, error);
    link->ops->close(link);

    link = play(events);
    for (size_t i = 0; i < 4; i++) {
        CHECK_OK(say(link, watch(), "B0"), error);
        check_gets(link, i == 0 ? "01" : "03");
    }
    CHECK_STATUS(say(link, job(), "A1"), NFCGW_ERR_INPUT, error);
    link->ops->close(link);

    link = play(events);
    CHECK_STATUS(say(link, watch(), "B7"), NFCGW_ERR_INPUT, error);
    link->ops->close(link);
}

Test(trace, failures_are_replayed_and_waits_time_out)
{
    struct nfcgw_link *link = play("0.000000 send A0\n0.000000 failed silent stuck \x1B\n"
                                   "0.000000 recv-failed garbled overrun\n0.000000 end\n");
    const struct nfcgw_call call = watch();
    enum nfcgw_status status;
    uint8_t byte;
    size_t length;

    CHECK_STATUS(say(link, job(), "A0"), NFCGW_ERR_SILENT, error);
    CHECK_TEXT(error.message, "stuck \\x1B");
    CHECK_STATUS(link->ops->receive(link, &call, 0, &byte, 1, &length), NFCGW_ERR_GARBLED, error);
    do
        status = link->ops->receive(link, &call, nfcgw_call_within(&call, 100), &byte, 1, &length);
    while (status == NFCGW_OK);
    CHECK_STATUS(status, NFCGW_ERR_ABSENT, error);
    CHECK_HAS(error.message, "t:8: the trace ends here");
    link->ops->close(link);
}
