/* The backlog and its spool, without a broker. */
#include <glob.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/mqtt/backlog.h"
#include "tests/support/run.h"

SUITE(mqtt_spool);

#ifdef WITH_MQTT
#define FIRST "spool/000000000000.spool"
/* The checksums are from zlib. */
#define SAMPLE                                                                                     \
    "nfcgw-spool 1\n41ea4a51 S 0 hall {1}\n66203ab0 E 1 hall {2}\n940cb0f2 E 2 hall "              \
    "{3}\n4c88d896 D 1\n"

static void add(struct backlog *backlog, enum event_kind kind, const char *line)
{
    backlog_add(backlog, &(struct gateway_event){.kind = kind, .reader = "hall", .line = line});
}

static void open_backlog(struct backlog *backlog, size_t limit)
{
    struct nfcgw_error error;

    backlog_init(backlog, limit);
    CHECK_OK(backlog_open_spool(backlog, scratch_path("spool").text, &error), error);
}

static void deliver_one(struct backlog *backlog, bool accepted)
{
    backlog_mark_sent(backlog);
    backlog_advance(backlog, accepted);
    backlog_commit(backlog);
}

static const char *lines_of(const struct backlog *backlog)
{
    const char *text = "";

    for (const struct queued_event *event = TAILQ_FIRST(&backlog->events); event != NULL;
         event = TAILQ_NEXT(event, link))
        text = text_printf("%s%s", text, event->line);
    return text;
}

static size_t segment_count(void)
{
    glob_t found = {0};

    glob(scratch_path("spool/*").text, 0, NULL, &found);

    const size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

static void write_segment(const char *text)
{
    mkdir(scratch_path("spool").text, S_IRWXU);
    scratch_file(FIRST, text);
}

Test(mqtt_spool, a_full_queue_keeps_the_events_in_flight)
{
    struct backlog backlog;

    backlog_init(&backlog, 2);
    add(&backlog, EVENT_TAG, "1");
    add(&backlog, EVENT_TAG, "2");
    add(&backlog, EVENT_TAG, "3");
    backlog_mark_sent(&backlog);
    add(&backlog, EVENT_TAG, "4");
    CHECK_EQ(backlog.lost, 2);
    CHECK_TEXT(lines_of(&backlog), "24");
    backlog_close(&backlog);
    CHECK_EQ(backlog.lost, 4);
}

Test(mqtt_spool, an_answered_scan_is_not_sent_again_and_its_refusal_is_one_loss)
{
    struct backlog backlog;

    backlog_init(&backlog, 2);
    add(&backlog, EVENT_TAG, "1");
    deliver_one(&backlog, false);
    backlog_mark_sent(&backlog);
    CHECK(backlog.next == NULL);
    backlog_rewind(&backlog);
    CHECK_EQ(backlog.next->unsent, 1);
    deliver_one(&backlog, true);
    CHECK_EQ(backlog.count, 0);
    CHECK_EQ(backlog.lost, 1);
}

Test(mqtt_spool, the_files_are_private_and_in_the_documented_format)
{
    struct backlog backlog;
    struct stat status;

    open_backlog(&backlog, 10);
    add(&backlog, EVENT_TAG, "{1}");
    add(&backlog, EVENT_TAG_GONE, "{2}");
    add(&backlog, EVENT_READER_DOWN, "{3}");
    deliver_one(&backlog, true);
    deliver_one(&backlog, true);
    backlog_close(&backlog);
    CHECK_EQ(backlog.lost, 0);
    CHECK_TEXT(text_of_file(scratch_path(FIRST).text), SAMPLE);
    CHECK(stat(scratch_path(FIRST).text, &status) == 0 && (status.st_mode & 0777) == 0600);
    CHECK(stat(scratch_path("spool").text, &status) == 0 && (status.st_mode & 0777) == 0700);
}

Test(mqtt_spool, a_write_that_is_torn_anywhere_keeps_all_whole_records)
{
    static const char *const wanted[] = {"", "", "{1}", "{1}{2}", "{1}{2}{3}", "{2}{3}"};
    struct backlog backlog;
    size_t lines = 0;

    for (size_t length = 1; length <= strlen(SAMPLE); length++) {
        check_context("%zu bytes", length);
        lines += SAMPLE[length - 1] == '\n';
        write_segment(text_printf("%.*s", (int)length, SAMPLE));
        open_backlog(&backlog, 10);
        add(&backlog, EVENT_TAG, "new");
        backlog_close(&backlog);
        open_backlog(&backlog, 10);
        CHECK_TEXT(lines_of(&backlog), text_printf("%snew", wanted[lines]));
        backlog_close(&backlog);
        CHECK_EQ(unlink(scratch_path("spool/000000000001.spool").text), 0);
    }
}

Test(mqtt_spool, a_corrupt_record_costs_only_itself)
{
    char text[] = SAMPLE;
    struct backlog backlog;

    strstr(text, "{2}")[1] = '7';
    write_segment(text);
    open_backlog(&backlog, 10);
    CHECK_TEXT(lines_of(&backlog), "{3}");
    CHECK_EQ(backlog.spool.damaged, 1);
    backlog_close(&backlog);
}

Test(mqtt_spool, the_files_are_bounded_and_go_once_all_is_sent)
{
    struct backlog backlog;

    open_backlog(&backlog, 2);
    for (int i = 1; i <= 5 * SEGMENT_EVENTS + 1; i++)
        add(&backlog, EVENT_TAG_GONE, text_printf("<%d>", i));
    CHECK_EQ(segment_count(), 2);
    CHECK(spool_checkpoint(&backlog.spool));
    backlog_close(&backlog);
    open_backlog(&backlog, 10);
    CHECK_TEXT(lines_of(&backlog), "<5120><5121>");
    deliver_one(&backlog, true);
    deliver_one(&backlog, true);
    CHECK(!spool_checkpoint(&backlog.spool));
    CHECK_EQ(segment_count(), 0);
    backlog_close(&backlog);
}

Test(mqtt_spool, a_spool_in_use_or_of_a_later_version_is_left_alone)
{
    struct backlog first, second;
    struct nfcgw_error error;

    open_backlog(&first, 10);
    backlog_init(&second, 10);
    CHECK_STATUS(backlog_open_spool(&second, scratch_path("spool").text, &error), NFCGW_ERR_FAILED,
                 error);
    CHECK_HAS(error.message, "another gateway with the same id");
    backlog_close(&first);
    write_segment("nfcgw-spool 2\n");
    CHECK_STATUS(backlog_open_spool(&second, scratch_path("spool").text, &error), NFCGW_ERR_FAILED,
                 error);
    CHECK_HAS(error.message, "a later version");
    add(&second, EVENT_TAG, "1");
    backlog_close(&second);
    CHECK_EQ(second.lost, 1);
    CHECK_TEXT(text_of_file(scratch_path(FIRST).text), "nfcgw-spool 2\n");
}

Test(mqtt_spool, a_full_disk_keeps_events_in_memory_and_spooling_resumes)
{
    struct backlog backlog;
    struct rlimit usual;

    signal(SIGXFSZ, SIG_IGN);
    open_backlog(&backlog, 10);
    add(&backlog, EVENT_TAG, "1");
    CHECK_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
    CHECK_EQ(setrlimit(RLIMIT_FSIZE, &(struct rlimit){40, usual.rlim_max}), 0);
    add(&backlog, EVENT_TAG, "2");
    CHECK_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
    CHECK_TEXT(strerror(backlog.spool_errno), "File too large");
    add(&backlog, EVENT_TAG, "3");
    CHECK_TEXT(lines_of(&backlog), "123");
    backlog_close(&backlog);
    CHECK_EQ(backlog.lost, 1);
    open_backlog(&backlog, 10);
    CHECK_TEXT(lines_of(&backlog), "13");
    backlog_close(&backlog);
}
#endif
