/*
 * Each allocation fails in turn: a command gives its usual result, or says that memory ran out.
 * libnfc is left out, because it prints by itself then, and glibc's setenv leaks.
 */
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/json.h"
#include "gateway/socket/client.h"
#include "tests/support/events.h"
#include "tests/support/oom.h"

SUITE(cli_oom);

#define TOY_UID "045A013C7E2180" /* of the sample "open-toy" */

/* Removes the JSON fields that differ from run to run. */
static const char *without_varying_fields(const char *text)
{
    static const char *const keys[] = {"\"seen\":\"", "\"time\":\"", "\"backup\":\"",
                                       "\"device\":\"", "\"seq\":"};

    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        for (const char *key; (key = strstr(text, keys[i])) != NULL;)
            text = text_printf("%.*s%s", (int)(key - text), text,
                               strchrnul(key + strlen(keys[i]), '"'));
    }
    return text;
}

static bool is_usual(const struct run *run, const struct run *usual)
{
    return run->exit_code == usual->exit_code &&
           strcmp(without_varying_fields(run->out), without_varying_fields(usual->out)) == 0 &&
           (strcmp(run->err, usual->err) == 0 || reports_oom(run->err));
}

static bool has_only_lines_of(const char *text, const char *usual)
{
    for (; *text != '\0'; text = line_at(text, 1)) {
        const size_t length = strcspn(text, "\n");

        if (text[length] == '\0' || memmem(usual, strlen(usual), text, length + 1) == NULL)
            return false;
    }
    return true;
}

/* Partial output is allowed: other files are still decoded, and a failed plan is still shown. */
static bool is_clean_failure(const struct run *run, const struct run *usual)
{
    return run->exit_code == 1 && reports_oom(run->err) && line_at(run->err, 1)[0] == '\0' &&
           (has_only_lines_of(without_varying_fields(run->out),
                              without_varying_fields(usual->out)) ||
            strstr(run->out, "\"applied\":false") != NULL);
}

/* `after` is optional: it checks what a run left behind, and prepares the next. */
static void fail_each_allocation(const char *const *arguments, void (*after)(const struct run *run))
{
    struct oom *oom = oom_new();
    const struct run *usual = run_finish(oom_start(arguments));
    const struct run *run = usual;

    CHECKF(usual->exit_code == 0 || usual->exit_code == 5, "%s", usual->err);
    do {
        CHECKF(is_usual(run, usual) || is_clean_failure(run, usual),
               "exit %d, signal %d: <%s> <%s>", run->exit_code, run->signal, run->err, run->out);
        if (after != NULL)
            after(run);
        oom_arm(oom);
        run = run_finish(oom_start(arguments));
    } while (oom_disarm(oom));
}

static const char *saved(const char *sample, const char *name, const char *format)
{
    const char *path = text_printf("%s", scratch_path(name).text);

    CHECK_EQ(
        RUN("dump", "--reader=libnfc", text_printf("--simulate=%s", sample), "-o", path, format)
            ->exit_code,
        0);
    return path;
}

static size_t count_files(const char *pattern)
{
    glob_t found = {0};

    glob(scratch_path(pattern).text, 0, NULL, &found);
    const size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

Test(cli_oom, a_dump_with_a_password_and_a_trace)
{
    fail_each_allocation(WORDS("dump", "--reader=sl500", "--simulate=open-toy", "--format=text",
                               "--password=lego",
                               text_printf("--trace=%s", scratch_path("trace").text)),
                         NULL);
}

Test(cli_oom, a_dump_that_unlocks)
{
    fail_each_allocation(WORDS("dump", "--reader=toypad", "--simulate=locked-toy"), NULL);
}

Test(cli_oom, a_replay)
{
    const char *trace = text_printf("%s", scratch_path("trace").text);

    CHECK_DONE(RUN("uid", "--reader=cvend", "--simulate", text_printf("--trace=%s", trace)));
    fail_each_allocation(WORDS("uid", text_printf("--reader=cvend:replay:%s", trace)), NULL);
}

Test(cli_oom, a_config_and_keys)
{
    run_set_config("[reader hall]\ndriver = sl500\n[reader door]\ndriver = cvend\n"
                   "[library]\npath = /nowhere\n[mqtt]\nhost = localhost\n");
    fail_each_allocation(
        WORDS("read", "4", "--reader=hall", "--simulate=classic", "--no-library",
              text_printf("--keys=%s", scratch_file("keys", "A0A1A2A3A4A5\n").text)),
        NULL);
}

Test(cli_oom, decoding_each_format)
{
    fail_each_allocation(WORDS("decode", saved("open-toy", "a.json", "--format=json"),
                               saved("ndef", "b.nfc", "--format=flipper"),
                               saved("open-toy", "c.json", "--format=proxmark"),
                               saved("open-toy", "d.bin", "--format=raw"),
                               saved("open-toy", "e.eml", "--format=eml")),
                         NULL);
}

Test(cli_oom, checking_a_signature)
{
    static const char file[] =
        "{\"format\":\"nfcgw-tag\",\"version\":1,\"uid\":\"04AC6B72BA6C80\",\"pages\":[],"
        "\"signature\":\"2DAEBCAF84B88587C2FBFE76135886728E1D3CB5DA242344E5634D4C82FBD718\"}";

    fail_each_allocation(WORDS("decode", text_printf("%s", scratch_file("a.json", file).text)),
                         NULL);
}

static const char *whole_file;

static void check_file(const struct run *run)
{
    const struct path path = scratch_path("out");

    CHECK_EQ(count_files("out*"), run->exit_code == 0);
    if (run->exit_code != 0)
        return;
    if (whole_file == NULL)
        whole_file = text_of_file(path.text);
    CHECK_TEXT(text_of_file(path.text), whole_file);
    CHECK(unlink(path.text) == 0);
}

Test(cli_oom, a_file_is_whole_or_absent)
{
    static const char *const formats[] = {"--format=flipper", "--format=proxmark", "--format=eml",
                                          "--format=text"};
    const char *source = text_printf("%s", scratch_path("4k.bin").text);
    struct nfcgw_error error;
    struct sim_tag card;

    /* The largest card, so that buffers have to grow. */
    sim_tag_new(&card, CHIP_CLASSIC_4K, &(struct nfcgw_uid){4, {1, 2, 3, 4}});
    CHECK_OK(file_replace(source, card.memory, sizeof(card.memory), 0600, &error), error);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        whole_file = NULL;
        fail_each_allocation(WORDS("decode", formats[i], source, "-o", scratch_path("out").text),
                             check_file);
    }
}

static struct sim_fixture fixture;
static struct sim_tag tag;

static void check_written(const struct run *run)
{
    sim_lift(fixture.sim, &tag);
    CHECK_EQ(tag.writes_done > 0,
             run->exit_code == 0 || strstr(run->err, "the tag was written") != NULL);
    CHECK_EQ(count_files("state/nfcgw/backups/*.tmp"), 0);
    tag = tag_from("blank");
    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_NONE));
}

Test(cli_oom, a_write_says_whether_it_happened)
{
    tag = tag_from("blank");
    fixture = sim_fixture_start("toypad", NULL, &tag);
    fail_each_allocation(WORDS("ndef", "write", "--text=hello", fixture.reader), check_written);
    sim_stop(fixture.sim);
}

static void check_entry_kept(const struct run *run)
{
    (void)run;
    CHECK_EQ(count_files("data/nfcgw/*"), 1);
    CHECK_TEXT(json_at(text_of_file(scratch_path("data/nfcgw/" TOY_UID ".json").text), "complete"),
               "true");
}

/* The entry is a whole dump, which naming the same toy again must not replace. */
Test(cli_oom, the_library_keeps_its_entry)
{
    CHECK_DONE(RUN("library", "import", saved("open-toy", "a.json", "--format=json")));
    fail_each_allocation(WORDS("library", "add", TOY_UID, "Batman"), check_entry_kept);
    fail_each_allocation(WORDS("library", "list"), check_entry_kept);
}

static struct run *serve(struct run *(*start)(const char *const *arguments))
{
    tag = tag_from("open-toy");
    fixture = sim_fixture_start("toypad", NULL, &tag);

    struct run *gateway = start(WORDS("serve", fixture.reader, "--no-library", "--debounce-ms=0",
                                      text_printf("--socket=%s", scratch_path("s").text)));
    run_await(gateway, " up ");
    return gateway;
}

static void finish(struct run *gateway)
{
    CHECKF(run_stop(gateway, SIGTERM)->exit_code == 0, "%s", gateway->err);
    sim_stop(fixture.sim);
}

static struct run *start_plainly(const char *const *arguments)
{
    return run_start(&(struct launch){.arguments = arguments});
}

Test(cli_oom, a_client_of_the_gateway)
{
    struct run *gateway = serve(start_plainly);

    fail_each_allocation(WORDS("read", "4", text_printf("--socket=%s", scratch_path("s").text)),
                         NULL);
    finish(gateway);
}

/* Calls a socket method. Returns its result, or else its error. */
static const char *ask(enum method method, const char *params)
{
    const struct path path = scratch_path("s");
    const struct client_request request = {.path = path.text,
                                           .method = method,
                                           .params = cJSON_Parse(params),
                                           .deadline = nfcgw_now() + SECONDS(60),
                                           .cancel = &(sig_atomic_t){0}};
    struct nfcgw_error error;
    cJSON *result = NULL;

    if (socket_call(&request, &result, &error) != NFCGW_OK)
        return text_printf("%s", error.message);

    char *line = json_finish(result);
    const char *kept = text_printf("%s", line);
    free(line);
    return kept;
}

static void starve_request(struct oom *oom, enum method method, const char *params)
{
    const char *usual = ask(method, params);

    CHECKF(strchr("[{", usual[0]) != NULL, "%s", usual);
    do {
        oom_arm(oom);
        const char *answer = ask(method, params);
        CHECKF(strcmp(answer, usual) == 0 || strstr(answer, "hung up") != NULL ||
                   (answer[0] != '{' && reports_oom(answer)),
               "%s", answer);
    } while (oom_disarm(oom));
}

Test(cli_oom, the_gateway_answers_or_hangs_up_and_carries_on)
{
    struct oom *oom = oom_new();

    run_set_config("[gateway]\nallow_writes = yes\n");
    struct run *gateway = serve(oom_start);
    starve_request(oom, METHOD_DUMP, "{\"key\":[\"A0A1A2A3A4A5\"],\"image\":true}");
    starve_request(oom, METHOD_WRITE, "{\"page\":8,\"data\":\"DEADBEEF\",\"dry_run\":true}");
    starve_request(oom, METHOD_READERS, "{}");
    finish(gateway);
    CHECK_HAS(gateway->err, "a client was dropped: out of memory");
}

/* Gives the line of the next event of this kind, or NULL when a warning says that it was lost. */
static const char *await_event(struct run *watch, const char *name)
{
    memset(watch->out, 0, strlen(watch->out));
    memset(watch->err, 0, strlen(watch->err));
    run_await(watch, "\n");
    if (watch->out[0] == '\0') {
        CHECK_HAS(watch->err, "was lost: out of memory");
        return NULL;
    }
    CHECK_TEXT(json_at(watch->out, "event"), name);
    return without_varying_fields(text_printf("%s", watch->out));
}

static const char *tap(struct run *watch)
{
    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_LEFT));
    const char *event = await_event(watch, "tag");
    sim_lift(fixture.sim, &tag);
    await_event(watch, "tag-gone");
    return event;
}

Test(cli_oom, an_event_is_whole_or_says_why_not)
{
    struct oom *oom = oom_new();

    tag = tag_from("ndef");
    fixture = sim_fixture_start("toypad", NULL, NULL);
    struct run *watch = oom_start(WORDS("watch", fixture.reader, "--debounce-ms=0"));
    await_event(watch, "reader-up");

    const char *usual = tap(watch);
    do {
        oom_arm(oom);
        const char *event = tap(watch);
        CHECKF(event == NULL || strcmp(event, usual) == 0 || reports_oom(event), "%s", event);
    } while (oom_disarm(oom));
    finish(watch);
}
