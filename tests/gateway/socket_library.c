/* The socket's methods for the tag library. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/json.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/socket_client.h"

SUITE(socket_library);

#define UID "\"uid\":\"0471675A544280\""

static struct run *serve_library(const struct sim_fixture *fixture)
{
    struct run *run = START("serve", fixture->reader, socket_option(),
                            text_printf("--library=%s", scratch_path("library").text));

    run_await(run, " up ");
    return run;
}

Test(socket_library, is_changed_without_allow_writes)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);
    const char *dump = RUN("dump", fixture.reader, "--no-library")->out;

    sim_lift(fixture.sim, &tag);
    struct run *gateway = serve_library(&fixture);
    const int fd = connect_client();

    CHECK_TEXT(json_at(call(fd, CALL(1, "readers", "")), "result.0.library"),
               scratch_path("library").text);
    CHECK_TEXT(
        json_at(call(fd, CALL(2, "library_add", UID ",\"toy\":\"Chell\"")), "result.lego.name"),
        "Chell");
    CHECK_TEXT(
        json_at(call(fd, CALL(3, "library_label", UID ",\"label\":\"Mine\"")), "result.label"),
        "Mine");
    CHECK_TEXT(json_at(call(fd, text_printf(CALL(4, "library_import", "\"dump\":%.*s"),
                                            (int)strcspn(dump, "\n"), dump)),
                       "result.lego.name"),
               "Batman");

    const char *found = call(fd, CALL(5, "library_list", "\"word\":\"mine\""));
    CHECK_TEXT(json_at(found, "result.entries.0.lego.name"), "Chell");
    CHECK(json_at(found, "result.entries.1") == NULL && json_at(found, "result.next") == NULL);
    const char *missing = call(fd, CALL(6, "library_list", "\"missing\":true"));
    CHECK_HAS(missing, "\"Gandalf\"");
    CHECK(strstr(missing, "\"Chell\"") == NULL && json_at(missing, "result.next") == NULL);

    CHECK_TEXT(json_at(call(fd, CALL(7, "library_forget", UID)), "result.forgotten"), "true");
    CHECK_TEXT(json_at(call(fd, CALL(8, "library_forget", UID)), "error.data.exit_code"), "2");
    finish(gateway, &fixture);
}

Test(socket_library, a_large_one_is_listed_in_pages)
{
    const int total = 1500;
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    const char *line = CALL(1, "library_list", "");
    int listed = 0, pages = 0;

    CHECK_EQ(mkdir(scratch_path("library").text, 0700), 0);
    for (int i = 0; i < total; i++) {
        FILE *file = fopen(scratch_path(text_printf("library/04%012X.label", i)).text, "we");

        CHECK(file != NULL && fprintf(file, "%060d\n", i) > 0 && fclose(file) == 0);
    }
    struct run *gateway = serve_library(&fixture);
    for (const int fd = connect_client(); line != NULL; pages++) {
        cJSON *result = cJSON_Parse(json_at(call(fd, line), "result"));
        const char *next = json_text(result, "next");
        const cJSON *entry = NULL;

        cJSON_ArrayForEach (entry, cJSON_GetObjectItem(result, "entries"))
            CHECK_TEXT(json_text(entry, "uid"), text_printf("04%012X", listed++));
        line = next != NULL ? text_printf(CALL(1, "library_list", "\"after\":\"%s\""), next) : NULL;
        cJSON_Delete(result);
    }
    CHECK_EQ(listed, total);
    CHECK(pages > 1);
    finish(gateway, &fixture);
}

Test(socket_library, a_slow_change_delays_no_event_and_is_finished_at_a_stop)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);

    /* A change waits for the lock on the library's folder. */
    CHECK_EQ(mkdir(scratch_path("library").text, 0700), 0);
    const int lock = open(scratch_path("library").text, O_RDONLY | O_CLOEXEC);
    CHECK_EQ(flock(lock, LOCK_EX), 0);
    struct run *gateway = serve_library(&fixture);
    const int fd = connect_client();

    CHECK(send_line(fd, CALL(1, "library_add", UID ",\"toy\":\"Chell\"")));
    CHECK_TEXT(json_at(call(fd, CALL(2, "subscribe", "")), "result"), "true");
    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_NONE));
    CHECK_TEXT(json_at(receive_line(fd), "params.event"), "tag");
    CHECK_EQ(kill(gateway->pid, SIGTERM), 0);
    close(lock);
    CHECK_TEXT(json_at(receive_line(fd), "result.lego.name"), "Chell");
    CHECK_EQ(run_finish(gateway)->exit_code, 0);
    sim_stop(fixture.sim);
}
