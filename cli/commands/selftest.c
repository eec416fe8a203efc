/* Runs the selftest's steps, and prints or saves the findings. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/connect.h"
#include "cli/hints.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "cli/select_reader.h"
#include "cli/selftest/selftest.h"
#include "tag/report.h"

static const struct cli_option option_report = {
    .name = "output",
    .letter = 'o',
    .value = "FILE",
    .help = "also save the findings and the trace, to attach to a report"};
static const struct cli_option option_write = {
    .name = "write", .help = "also write one empty page of the tag, and then put it back"};
static const struct cli_option option_tag_wait = {
    .name = "wait",
    .value = "SECONDS",
    .help = "how long to wait for a tag; by default 60 on a terminal, else 0"};

/* The Makefile defines BUILT_SELFTESTS(X) as X(name) for each built cli/devices/NAME/selftest.c. */
#define DECLARE(name) extern const struct selftest_step name##_selftest[];
#define ROW(name)     {#name, name##_selftest},

BUILT_SELFTESTS(DECLARE)

static const struct {
    const char *driver;
    const struct selftest_step *steps;
} driver_steps[] = {BUILT_SELFTESTS(ROW){NULL, NULL}};

/* The steps for this reader, in order; NULL past the last. */
static const struct selftest_step *step_at(const struct selftest *test, size_t index)
{
    const struct selftest_step *lists[] = {selftest_first_steps, NULL, selftest_last_steps};

    for (size_t i = 0; driver_steps[i].driver != NULL; i++)
        if (strcmp(driver_steps[i].driver, test->cli->choice.driver->name) == 0)
            lists[1] = driver_steps[i].steps;
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        for (const struct selftest_step *step = lists[i]; step != NULL && step->run != NULL; step++)
            if (index-- == 0)
                return step;
    return NULL;
}

/* The findings of all those steps, in order; NULL past the last. */
static const struct selftest_finding *finding_at(const struct selftest *test, size_t index)
{
    const struct selftest_step *step = NULL;

    for (size_t i = 0; (step = step_at(test, i)) != NULL; i++)
        for (size_t j = 0; j < COUNT_OF(step->findings) && step->findings[j].name != NULL; j++)
            if (index-- == 0)
                return &step->findings[j];
    return NULL;
}

static bool is_fatal(enum nfcgw_status status)
{
    return status == NFCGW_ERR_CANCELLED || status == NFCGW_ERR_MEMORY ||
           status == NFCGW_ERR_ABSENT || status == NFCGW_ERR_USAGE;
}

static enum nfcgw_status run_steps(struct selftest *test, bool early)
{
    const struct selftest_step *step = NULL;

    for (size_t i = 0; (step = step_at(test, i)) != NULL; i++) {
        if (step->early != early || (step->needs & ~test->met) != 0)
            continue;
        TRY(options_check_cancel(&test->reader->options, test->error));

        const enum nfcgw_status status = step->run(test);
        if (is_fatal(status))
            return status;
        if (status != NFCGW_OK)
            json_add_text(&test->problems, NULL, hints_message(test->error).text);
    }
    return NFCGW_OK;
}

/* `trace` may be NULL. */
static enum nfcgw_status open_and_run(struct selftest *test, const struct config_reader *choice,
                                      const char *trace)
{
    struct cli *cli = test->cli;
    const nfcgw_time start = nfcgw_now();
    const struct selftest_finding *finding = NULL;

    cli->trace_path = trace;
    cli->no_password = true;
    const enum nfcgw_status opened = connect_to(cli, choice);
    cli->trace_path = NULL;
    test->open_time = nfcgw_now() - start;
    test->reader = cli->reader;
    for (size_t i = 0; (finding = finding_at(test, i)) != NULL; i++)
        json_add(&test->findings, finding->name, cJSON_CreateNull());
    TRY(opened);
    nfcgw_options_set_library(&test->reader->options, NULL);
    TRY(run_steps(test, true));
    return run_steps(test, false);
}

static cJSON *make_report(struct selftest *test)
{
    const struct config_reader *choice = &test->cli->choice;
    const struct selftest_finding *finding = NULL;
    cJSON *report = cJSON_CreateObject();
    struct origin origin = {.simulated = test->cli->simulation != NULL};
    cJSON *assumed = cJSON_CreateObject();

    text_copy(origin.name, sizeof(origin.name), choice->name);
    text_copy(origin.driver, sizeof(origin.driver), choice->driver->name);
    text_copy(origin.device, sizeof(origin.device),
              test->reader != NULL ? test->reader->path : choice->device);
    for (size_t i = 0; (finding = finding_at(test, i)) != NULL; i++)
        if (finding->assumed != NULL)
            json_add_text(&assumed, finding->name, finding->assumed);

    json_add(&report, "reader", report_origin(&origin));
    json_add_text(&report, "nfcgw", nfcgw_version());
    json_add(&report, "findings", test->findings);
    json_add(&report, "assumed", assumed);
    json_add(&report, "problems", test->problems);
    test->findings = test->problems = NULL;
    return report;
}

static void view_finding(const struct view *view, const struct selftest_finding *finding,
                         const cJSON *value)
{
    char found[NFCGW_NAME_MAX] = "not tried";
    char line[2 * NFCGW_MESSAGE_MAX];

    if (cJSON_IsString(value))
        snprintf(found, sizeof(found), "%s", value->valuestring);
    else if (cJSON_IsNumber(value))
        snprintf(found, sizeof(found), "%g", value->valuedouble);
    else if (cJSON_IsBool(value))
        snprintf(found, sizeof(found), "%s", cJSON_IsTrue(value) ? "yes" : "no");
    if (finding->assumed != NULL)
        snprintf(line, sizeof(line), "%s: %s (the driver assumes: %s)", finding->meaning, found,
                 finding->assumed);
    else
        snprintf(line, sizeof(line), "%s: %s", finding->meaning, found);
    view_entry(view, finding->name, line);
}

static enum nfcgw_status print_report(const struct selftest *test, const cJSON *report)
{
    struct cli *cli = test->cli;
    const cJSON *findings = cJSON_GetObjectItem(report, "findings");
    const struct selftest_finding *finding = NULL;
    const cJSON *problem = NULL;

    if (cli->format != OUTPUT_TEXT)
        return output_json(cli, cJSON_Duplicate(report, true));

    const struct view view = output_begin(cli, false);
    view_field(&view, "Reader", "%s%s", cli->choice.name,
               option_given(cli, &option_simulate) ? " (simulated)" : "");
    view_heading(&view, "Findings");
    for (size_t i = 0; (finding = finding_at(test, i)) != NULL; i++)
        view_finding(&view, finding, cJSON_GetObjectItem(findings, finding->name));
    cJSON_ArrayForEach (problem, cJSON_GetObjectItem(report, "problems")) {
        view_heading(&view, "Problem");
        view_paragraph(&view, "%s", problem->valuestring);
    }
    return output_end(cli);
}

static const char *tag_data_in_trace(const struct selftest *test)
{
    if ((test->met & SELFTEST_TOY) != 0)
        return "the toy's UID and pages, and its LEGO password, which is derived from the UID";
    if (test->image != NULL)
        return "the tag's UID and every page that can be read without a password, but no password";
    return "the UID of any tag that was on the reader, and at most the pages read from it";
}

/* Appends the findings to the trace as comment lines, so that the file can still be replayed. */
static enum nfcgw_status save_report(const struct selftest *test, const cJSON *report, FILE *trace)
{
    struct cli *cli = test->cli;
    struct buffer text;
    char *json = json_print(report);
    FILE *out = json != NULL ? buffer_open(&text) : NULL;

    if (out == NULL) {
        free(json);
        return FAIL_MEMORY(test->error);
    }
    for (int byte = fgetc(trace); byte != EOF; byte = fgetc(trace))
        fputc(byte, out);
    fprintf(out, "# This file holds %s.\n# %s\n", tag_data_in_trace(test), json);
    free(json);

    TRY(buffer_save(&text, out, cli->output_path, S_IRUSR | S_IWUSR, test->error));
    notices_say(&cli->notices, "the saved report holds ", tag_data_in_trace(test));
    return NFCGW_OK;
}

/*
 * Also saves a report when the reader fails partway or never answers, since that is when one is
 * most useful.
 */
static enum nfcgw_status run_and_report(struct selftest *test, FILE *trace)
{
    struct cli *cli = test->cli;
    char trace_path[sizeof("/proc/self/fd/2147483647")];
    struct config_reader choice;

    TRY(select_reader(cli, option_value(cli, &option_reader), &choice));
    if (trace != NULL)
        snprintf(trace_path, sizeof(trace_path), "/proc/self/fd/%d", fileno(trace));

    const enum nfcgw_status status = open_and_run(test, &choice, trace != NULL ? trace_path : NULL);
    const struct nfcgw_error failure = *test->error;
    const bool opened = test->reader != NULL;

    if (!opened && status != NFCGW_ERR_SILENT && status != NFCGW_ERR_GARBLED)
        return status;
    if (status != NFCGW_OK)
        json_add_text(&test->problems, NULL, hints_message(&failure).text);

    cJSON *report = make_report(test);
    connect_close(cli);
    enum nfcgw_status reported = report != NULL ? NFCGW_OK : FAIL_MEMORY(test->error);
    if (reported == NFCGW_OK && opened)
        reported = print_report(test, report);
    if (reported == NFCGW_OK && trace != NULL)
        reported = save_report(test, report, trace);
    cJSON_Delete(report);
    TRY(reported);
    *test->error = failure;
    return status;
}

static enum nfcgw_status run(struct cli *cli)
{
    struct selftest test = {.cli = cli, .error = cli->error};
    FILE *trace = NULL;

    TRY(option_excludes(cli, &option_report, &option_trace));
    if (cli->output_path != NULL && (trace = tmpfile()) == NULL)
        return FAIL(cli->error, NFCGW_ERR_FAILED, "cannot make a temporary file for the trace: %s",
                    strerror(errno));
    if (isatty(STDIN_FILENO) && isatty(STDERR_FILENO) && !option_given(cli, &option_simulate))
        test.met |= SELFTEST_PERSON;
    if (option_given(cli, &option_write))
        test.met |= SELFTEST_WRITE;
    test.findings = cJSON_CreateObject();
    test.problems = cJSON_CreateArray();

    const enum nfcgw_status status = run_and_report(&test, trace);
    cJSON_Delete(test.findings);
    cJSON_Delete(test.problems);
    nfcgw_image_free(test.image);
    if (trace != NULL)
        fclose(trace);
    return status;
}

const struct cli_command selftest_command = {
    .name = "selftest",
    .summary = "find out what this reader really does",
    .description =
        "Tests each behaviour of the reader that the driver has to assume, times the replies, and "
        "prints what it found. On a terminal it asks you to put a tag down and to lift it; without "
        "a terminal it uses the tag that is already on the reader. The only password that it sends "
        "is the LEGO password of a genuine toy. It changes the tag only with --write.",
    .examples = "nfcgw selftest --reader=cvend -o report.txt\n"
                "nfcgw selftest --reader=sl500 --write\n"
                "nfcgw selftest --reader=sl500 --simulate=locked-toy --profile=F\n",
    .options = OPTIONS(&option_report, &option_write, &option_tag_wait, &option_uid, &option_pad,
                       READER_OPTIONS),
    .saves_report = true,
    .run = run,
};
