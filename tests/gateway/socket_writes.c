/* The socket's methods that write, and waiting for the next tag. */
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/json.h"
#include "gateway/ipc/channel.h"
#include "gateway/ipc/results.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/socket_client.h"

SUITE(socket_writes);

#define WIFI_KEY     "open sesame"
#define NEW_PASSWORD "1A2B3C4D"

static const char *request(const char *method, const char *params)
{
    return text_printf("{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"%s\",\"params\":{%s}}", method,
                       params);
}

/* In this order they all succeed on a blank NTAG213. */
static const struct {
    const char *method, *params;
    enum change_kind kind;
    const char *command[5];
} writes[] = {
    {"write", WRITE_PAGE_8, CHANGE_PAGE, {"write", "8", "DEADBEEF"}},
    {"write_ndef",
     "\"records\":[{\"text\":\"Hej\",\"lang\":\"sv\"},{\"uri\":\"https://example.org\"}]",
     CHANGE_NDEF,
     {"ndef", "write", "--text=Hej", "--lang=sv", "--uri=https://example.org"}},
    {"write_ndef",
     "\"records\":[{\"wifi\":\"Guests\",\"key\":\"" WIFI_KEY "\"}]",
     CHANGE_NDEF,
     {"ndef", "write", "--wifi=Guests", "--wifi-key=" WIFI_KEY}},
    {"erase_ndef", "\"wait\":60", CHANGE_NDEF, {"ndef", "erase"}},
    {"protect",
     "\"new_password\":\"" NEW_PASSWORD "\",\"from\":16,\"reads\":true",
     CHANGE_PROTECT,
     {"protect", "--new-password=" NEW_PASSWORD, "--from=16", "--reads"}},
    {"unprotect",
     "\"password\":\"" NEW_PASSWORD "\"",
     CHANGE_UNPROTECT,
     {"unprotect", "--password=" NEW_PASSWORD}},
    {"write_toy", "\"toy\":\"Ghost Trap\"", CHANGE_TOY, {"lego", "write", "Ghost Trap"}},
    {"write_toy", "\"toy\":9", CHANGE_TOY, {"lego", "write", "9"}},
};

/* Leaves out what differs between two runs, and what only the socket gives. */
static const char *comparable(const char *text)
{
    cJSON *result = cJSON_Parse(text);

    CHECK(result != NULL);
    for (const char *const *key = WORDS("backup", "image", "details"); *key != NULL; key++)
        cJSON_DeleteItemFromObject(result, *key);

    char *printed = json_finish(result);
    const char *kept = text_printf("%s", printed);
    free(printed);
    return kept;
}

static void check_plan_is_rebuilt(const char *text, enum change_kind kind)
{
    cJSON *result = cJSON_Parse(text);
    struct nfcgw_plan *plan = NULL;
    struct nfcgw_error error;

    CHECK_OK(write_result_parse(result, kind, &plan, &error), error);
    char *rebuilt = nfcgw_plan_json(plan);
    CHECK_TEXT(comparable(rebuilt), comparable(text));
    CHECK_TEXT(nfcgw_plan_backup(plan), json_text(result, "backup"));
    free(rebuilt);
    nfcgw_plan_free(plan);
    cJSON_Delete(result);
}

Test(socket_writes, each_gives_the_result_of_a_direct_run_and_logs_no_secret)
{
    struct sim_tag direct_tag = tag_from("blank"), tag = direct_tag;
    const struct sim_fixture direct = sim_fixture_start("sl500", "F", &direct_tag);
    const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);

    run_set_config(WRITES_ON);
    struct run *gateway = START("serve", fixture.reader, socket_option(), "--no-library", "-v");
    /* The verbose log is not read until the end, so its pipe must hold all of it. */
    CHECK(fcntl(gateway->errors, F_SETPIPE_SZ, 1024 * 1024) > 0);
    run_await(gateway, " up ");
    const int fd = connect_client();
    for (size_t i = 0; i < COUNT_OF(writes); i++) {
        const char *const *words = writes[i].command;
        const struct run *run =
            RUN(direct.reader, "--no-library", words[0], words[1], words[2], words[3], words[4]);
        const char *reply =
            call(fd, request(writes[i].method, text_printf("%s,\"image\":true", writes[i].params)));

        check_context("%s: %s", writes[i].method, reply);
        CHECK_EQ(run->exit_code, 0);
        CHECK_TEXT(json_at(reply, "result.applied"), "true");
        CHECK_EQ(access(json_at(reply, "result.backup"), F_OK), 0);
        CHECK_TEXT(comparable(json_at(reply, "result")), comparable(run->out));
        CHECK(strstr(reply, NEW_PASSWORD) == NULL && strstr(reply, WIFI_KEY) == NULL);
        check_plan_is_rebuilt(json_at(reply, "result"), writes[i].kind);
    }
    finish(gateway, &fixture);
    sim_stop(direct.sim);
    CHECK_EQ(memcmp(sim_tag_page(&tag, 0), sim_tag_page(&direct_tag, 0), 45UL * NFCGW_PAGE_SIZE),
             0);
    for (const char *const *secret = WORDS(NEW_PASSWORD, WIFI_KEY); *secret != NULL; secret++)
        CHECK(strstr(gateway->err, *secret) == NULL);
}

Test(socket_writes, each_needs_allow_writes_and_a_dry_run_writes_nothing)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);
    struct run *gateway = serve(&fixture);
    int fd = connect_client();

    CHECK_TEXT(json_at(call(fd, request("readers", "")), "result.0.allow_writes"), "false");
    const char *dump = text_printf("\"dump\":%s", json_at(call(fd, request("dump", "")), "result"));
    CHECK_HAS(call(fd, request("restore", dump)), "allow_writes");
    for (size_t i = 0; i < COUNT_OF(writes); i++)
        CHECK_HAS(call(fd, request(writes[i].method, writes[i].params)), "allow_writes");
    run_stop(gateway, SIGTERM);

    run_set_config(WRITES_ON);
    gateway = serve(&fixture);
    fd = connect_client();
    for (size_t i = 0; i < COUNT_OF(writes); i++) {
        const char *params = text_printf("%s,\"dry_run\":true", writes[i].params);

        CHECK_TEXT(json_at(call(fd, request(writes[i].method, params)), "result.applied"), "false");
    }
    finish(gateway, &fixture);
    CHECK_EQ(tag.writes_done, 0);
}

Test(socket_writes, a_whole_classic_4k_is_restored_and_a_partial_dump_warns)
{
    struct sim_tag tag;

    sim_tag_new(&tag, CHIP_CLASSIC_4K, &(struct nfcgw_uid){4, {1, 2, 3, 4}});
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);
    run_set_config(WRITES_ON);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client();

    cJSON *dump = cJSON_Parse(json_at(call(fd, request("dump", "")), "result"));
    cJSON *blocks = cJSON_GetObjectItem(dump, "blocks");
    for (cJSON *block = cJSON_GetArrayItem(blocks, 1); block != NULL; block = block->next)
        if (strspn(block->valuestring, "0") == 2UL * NFCGW_BLOCK_SIZE)
            memset(block->valuestring, '7', 2UL * NFCGW_BLOCK_SIZE);
    cJSON_ReplaceItemInArray(blocks, 1, cJSON_CreateNull());
    char *text = json_finish(dump);
    const char *reply =
        call(fd, request("restore", text_printf("\"dump\":%s,\"image\":true", text)));
    free(text);

    CHECK_TEXT(json_at(reply, "result.applied"), "true");
    CHECK_HAS(json_at(reply, "result.warnings.0"), "the dump is partial");
    finish(gateway, &fixture);
    CHECK_EQ(tag.writes_done, 214);
}

Test(socket_writes, a_stop_finishes_the_write_that_has_begun_and_no_other)
{
    struct sim_tag tag = tag_from("blank");
    struct sim_fixture fixture = {0};
    struct nfcgw_error error;
    char backup[PATH_MAX];

    CHECK_OK(
        sim_start(&fixture.sim, &(struct sim_settings){.driver = "sl500", .paced = true}, &error),
        error);
    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_NONE));
    fixture.reader = text_printf("--reader=sl500:%s", sim_device(fixture.sim));
    run_set_config(WRITES_ON);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client(), waiting = connect_client();

    snprintf(backup, sizeof(backup), "%s",
             json_at(call(fd, request("write", WRITE_PAGE_8)), "result.backup"));
    CHECK(send_line(waiting, request("erase_ndef", "\"uid\":\"01020304\",\"wait\":100")));
    sync_with_worker(waiting);
    CHECK(send_line(fd,
                    request("write_ndef", text_printf("\"records\":[{\"text\":\"%0120d\"}]", 7))));

    /* The backup is saved just before the first page is written. */
    await_files(text_printf("%s/*.json", dirname(backup)), 2);
    finish(gateway, &fixture);

    const char *reply = receive_line(fd);
    CHECK_TEXT(json_at(reply, "result.applied"), "true");
    CHECK_EQ(access(json_at(reply, "result.backup"), F_OK), 0);
    CHECK_HEX(sim_tag_page(&tag, 30), NFCGW_PAGE_SIZE, "30303030");
    CHECK_TEXT(json_at(receive_line(waiting), "error.message"),
               "the gateway is stopping. Nothing was written");
}

Test(socket_writes, a_client_can_wait_for_the_next_tag)
{
    struct sim_tag first = tag_from("open-toy"), second = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, &first);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client(), watching = connect_client();
    const char *uid = json_at(call(fd, request("uid", "")), "result.uid");

    CHECK_TEXT(json_at(call(fd, request("tags", "")), "result.0.uid"), uid);
    CHECK_TEXT(json_at(call(fd, request("tags", text_printf("\"known\":[\"%s\"],\"wait\":0", uid))),
                       "result.0.uid"),
               uid);
    CHECK(send_line(fd, request("uid", text_printf("\"except\":[\"%s\"],\"wait\":100", uid))));
    CHECK(
        send_line(watching, request("tags", text_printf("\"known\":[\"%s\"],\"wait\":100", uid))));
    sync_with_worker(fd);
    sync_with_worker(watching);

    CHECK(sim_place(fixture.sim, &second, NFCGW_PAD_LEFT));
    CHECK_TEXT(json_at(receive_line(fd), "result.pad"), "left");
    CHECK(json_at(receive_line(watching), "result.1.uid") != NULL);
    CHECK_TEXT(json_at(call(fd, request("tags", "\"pad\":\"right\"")), "result"), "[]");
    finish(gateway, &fixture);
}

Test(socket_writes, each_request_of_a_full_batch_keeps_its_own_list)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client();
    const char *uid = json_at(call(fd, request("uid", "")), "result.uid");
    const char *batch = "";

    for (int id = 0; id < JOBS_MAX; id++)
        batch = text_printf("%s,{\"jsonrpc\":\"2.0\",\"id\":%d,\"method\":\"uid\",\"params\":"
                            "{\"except\":[\"%s\"],\"wait\":1}}",
                            batch, id, id % 2 == 0 ? uid : "04112233");

    const char *replies = call(fd, text_printf("[%s]", batch + 1));
    for (int i = 0; i < JOBS_MAX; i++) {
        const char *reply = json_at(replies, text_printf("%d", i));

        if (strtol(json_at(reply, "id"), NULL, 10) % 2 == 0)
            CHECK_TEXT(json_at(reply, "error.data.status"), "no-tag");
        else
            CHECK_TEXT(json_at(reply, "result.uid"), uid);
    }
    finish(gateway, &fixture);
}
