/* NDEF records in files, writes and events, as a user sees them. All of them are synthetic. */
#include <signal.h>
#include <string.h>

#include "base/bytes.h"
#include "tests/support/events.h"
#include "tests/support/reader_fixture.h"

SUITE(cli_ndef);

#define SEED(name) "tests/fuzz/seeds/ndef/ndef-" name ".bin"

Test(cli_ndef, files_show_their_records_in_json_and_as_text)
{
    static const struct {
        const char *file, *path, *value, *shown;
    } cases[] = {
        {SEED("smartposter"), "ndef.0.uri", "https://example.com/menu", "example.com/menu"},
        {SEED("smartposter"), "ndef.0.title", "Our menu", "Our menu"},
        {SEED("wifi"), "ndef.0.wifi",
         "{\"ssid\":\"HomeNet\",\"security\":\"WPA2\",\"key\":\"example-pass\"}",
         "\"HomeNet\", WPA2"},
        {SEED("vcard"), "ndef.0.text",
         "BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Test Person\r\nEND:VCARD\r\n", " FN:Test Person\n"},
        {SEED("bluetooth"), "ndef.0.bluetooth.address", "01:02:03:04:05:06",
         "01:02:03:04:05:06, Speaker"},
        {SEED("android-app"), "ndef.1.text", "com.example.app", "com.example.app"},
        {SEED("mime-json"), "ndef.0.text", "{\"protocol\":\"openspool\",\"type\":\"PLA\"}",
         "\"openspool\""},
        {SEED("chunked-text"), "ndef",
         "[{\"type\":\"text\",\"lang\":\"en\",\"text\":\"Hello world\"}]", "Hello world"},
        {SEED("id"), "ndef.0.id", "id1", "Record id id1"},
        {SEED("damaged"), "ndef_status", "damaged", "damaged"},
        {SEED("memory-control"), "ndef.0.text",
         "The quick brown fox jumps over the lazy dog, twice over.", "over the lazy dog"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        check_context("%s", cases[i].file);
        CHECK_TEXT(json_at(CHECK_DONE(RUN("decode", cases[i].file))->out, cases[i].path),
                   cases[i].value);
        CHECK_HAS(RUN("decode", cases[i].file, "--format=text")->out, cases[i].shown);
    }
}

/* One character, so that any two of its bytes show; and none that a random folder name has. */
#define KEY "~~~~~~~~~~~~~~~~"

static void check_key_is_hidden(const struct run *run)
{
    for (const char *const *form = WORDS("~~", "7E7E7E", "7E 7E", "7e7e7e"); *form != NULL; form++)
        CHECKF(strstr(run->out, *form) == NULL && strstr(run->err, *form) == NULL, "%s%s", run->out,
               run->err);
}

ON_MAIN_READERS(cli_ndef, a_write_hides_the_key_that_it_replaces)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, &tag);

    CHECK_DONE(RUN("ndef", "write", "--wifi=Home", "--wifi-key", KEY, fixture.reader));
    check_key_is_hidden(RUN("ndef", "write", "--text=Hello", "-v", fixture.reader));
    CHECK_TEXT(json_at(RUN("info", fixture.reader)->out, "ndef.0.text"), "Hello");
    sim_stop(fixture.sim);
}

ON_EVERY_READER(cli_ndef, records_are_written_in_order_read_back_and_erased)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, &tag);

    check_key_is_hidden(RUN("ndef", "write", "--uri=https://example.org/a", "--wifi=Home",
                            "--wifi-key", KEY, "--text=Hello", "--app=org.example.app", "-v",
                            fixture.reader));

    const char *info = CHECK_DONE(RUN("info", fixture.reader))->out;
    CHECK_TEXT(json_at(info, "ndef_status"), "ok");
    CHECK_TEXT(json_at(info, "ndef.0.uri"), "https://example.org/a");
    CHECK_TEXT(json_at(info, "ndef.1.wifi"),
               "{\"ssid\":\"Home\",\"security\":\"WPA2\",\"key\":\"" KEY "\"}");
    CHECK_TEXT(json_at(info, "ndef.2.text"), "Hello");
    CHECK_TEXT(json_at(info, "ndef.3.text"), "org.example.app");
    check_key_is_hidden(CHECK_DONE(RUN("dump", "--format=text", fixture.reader)));

    check_key_is_hidden(RUN("ndef", "erase", "-v", "--format=text", fixture.reader));
    sim_stop(fixture.sim);
    CHECK_HEX(tag.memory + 16, 3, "0300FE");
    CHECK(all_zero(tag.memory + 19, 480));
}

#ifdef WITH_sl500
Test(cli_ndef, a_shorter_message_leaves_no_key_behind)
{
    struct sim_tag tag = tag_from(SEED("wifi"));
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);

    CHECK_DONE(
        RUN("ndef", "write", "--text=a", "--lang=de", "--text=b", "--lang=fr", fixture.reader));
    sim_stop(fixture.sim);
    CHECK_HEX(tag.memory + 16, 19, "0310 9101045402646561 5101045402667262 FE");
    CHECK(all_zero(tag.memory + 35, 200));
}

Test(cli_ndef, reserved_pages_are_left_alone)
{
    struct sim_tag tag = tag_from(SEED("memory-control"));
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);
    const char *text = text_printf("%0100d", 1);

    CHECK_DONE(RUN("ndef", "write", "--text", text, fixture.reader));
    CHECK_TEXT(json_at(RUN("info", fixture.reader)->out, "ndef.0.text"), text);
    CHECK_DONE(RUN("ndef", "erase", fixture.reader));
    sim_stop(fixture.sim);
    CHECK_HEX(tag.memory + 0x0F * 4, 16, "00000000 AAAAAAAA AAAAAAAA 00000000");
}

Test(cli_ndef, bad_records_are_refused)
{
#define WRITE(...) RUN("ndef", "write", "--reader=sl500", "--simulate=ndef", __VA_ARGS__)
    check_key_is_hidden(CHECK_FAILS(WRITE("--wifi=a", "--wifi-key=~~~"), 2, "8 to 63"));
    check_key_is_hidden(CHECK_FAILS(WRITE("--wifi-key", KEY), 2, "after the --wifi"));
    CHECK_FAILS(WRITE("--wifi=a", "--wifi-key", KEY, "--wifi-key", KEY), 2, "only one");
    CHECK_FAILS(WRITE(text_printf("--wifi=%033d", 0)), 2, "1 to 32 bytes");
    CHECK_FAILS(WRITE("--app=example"), 2, "package name");
    CHECK_FAILS(WRITE("--uri=a", "--lang=de"), 2, "--text");
    CHECK_FAILS(WRITE("--text=a", "--lang=de", "--lang=fr"), 2, "once for each");
    CHECK_FAILS(WRITE(text_printf("--text=%05000d", 0)), 6, "does not fit");
}

Test(cli_ndef, the_event_of_a_protected_tag_says_why_it_was_not_read)
{
    struct sim_tag tag = tag_from("ndef");

    fixture_protect(&tag, "11223344", 4, 0x80);

    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);
    struct events events = {.run = START("watch", fixture.reader)};
    NEXT_EVENT(&events, "reader-up", NULL);

    const char *event = NEXT_EVENT(&events, "tag", &tag);
    CHECK_TEXT(json_at(event, "ndef_status"), "unread");
    CHECK_HAS(json_at(event, "error"), "password");
    CHECK_DONE(run_stop(events.run, SIGINT));
    sim_stop(fixture.sim);
}
#endif
