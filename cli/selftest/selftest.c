/* Helpers for selftest steps: record a finding, and prompt the user at the terminal. */
#include "cli/selftest/selftest.h"

#include <ctype.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/json.h"

enum {
    PERSON_TIMEOUT_S = 30,
    KEYBOARD_POLL_MS = 100,
};

static void set_finding(struct selftest *test, const char *name, cJSON *value)
{
    if (value != NULL && cJSON_ReplaceItemInObjectCaseSensitive(test->findings, name, value))
        return;
    cJSON_Delete(value);
    cJSON_Delete(test->findings);
    test->findings = NULL;
}

void selftest_text(struct selftest *test, const char *name, const char *value)
{
    cJSON *array = cJSON_CreateArray();

    json_add_text(&array, NULL, value);
    set_finding(test, name, cJSON_DetachItemFromArray(array, 0));
    cJSON_Delete(array);
}

void selftest_bool(struct selftest *test, const char *name, bool value)
{
    set_finding(test, name, cJSON_CreateBool(value));
}

void selftest_number(struct selftest *test, const char *name, double value)
{
    set_finding(test, name, cJSON_CreateNumber(value));
}

void selftest_duration(struct selftest *test, const char *name, nfcgw_time duration)
{
    const nfcgw_time tenths = (duration + 50) / 100;

    selftest_number(test, name, (double)tenths / 10);
}

void selftest_instruct(struct selftest *test, const char *instruction)
{
    notices_erase(&test->cli->notices);
    fprintf(stderr, "%s\n", instruction);
}

/* Lets the driver poll, or send its keep-alive. */
static enum nfcgw_status poll_reader(struct selftest *test, nfcgw_time until)
{
    test->reader->field.change_count = 0;
    return reader_watch(test->reader, until, test->error);
}

enum nfcgw_status selftest_ask(struct selftest *test, const char *name, const char *question)
{
    const nfcgw_time deadline = nfcgw_now() + SECONDS(PERSON_TIMEOUT_S);
    struct pollfd keyboard = {.fd = STDIN_FILENO, .events = POLLIN};
    char line[80];

    notices_erase(&test->cli->notices);
    fprintf(stderr, "%s [y/n, Enter skips] ", question);
    while (poll_until(&keyboard, 1, 0) <= 0) {
        if (nfcgw_now() >= deadline) {
            fputc('\n', stderr);
            return NFCGW_OK;
        }
        TRY(poll_reader(test, nfcgw_now() + MILLISECONDS(KEYBOARD_POLL_MS)));
    }
    if (read(STDIN_FILENO, line, sizeof(line)) <= 0)
        return NFCGW_OK;

    const int answer = tolower((unsigned char)line[0]);
    if (answer == 'y' || answer == 'n')
        selftest_bool(test, name, answer == 'y');
    return NFCGW_OK;
}

static enum nfcgw_status await_presence(struct selftest *test, bool wanted, bool *seen)
{
    const nfcgw_time deadline = nfcgw_now() + SECONDS(PERSON_TIMEOUT_S);
    struct nfcgw_tags tags;

    *seen = false;
    while (reader_list_chosen(test->reader, &test->tag.uid, NFCGW_PAD_NONE, &tags) != wanted) {
        if (nfcgw_now() >= deadline)
            return NFCGW_OK;
        TRY(poll_reader(test, deadline));
    }
    if (wanted)
        test->tag = tags.tag[0];
    *seen = true;
    return NFCGW_OK;
}

enum nfcgw_status selftest_await_lift(struct selftest *test, bool *seen)
{
    selftest_instruct(test, "Lift the tag off the reader.");
    return await_presence(test, false, seen);
}

enum nfcgw_status selftest_await_return(struct selftest *test, bool *seen)
{
    selftest_instruct(test, "Put the same tag back, and leave it there.");
    return await_presence(test, true, seen);
}
