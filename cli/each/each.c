#include "cli/each/each.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/each/feedback.h"
#include "cli/hints.h"
#include "cli/options.h"
#include "cli/signals.h"
#include "core/reader/reader.h"

const struct cli_option option_each = {
    .name = "each", .help = "do one tag after another, until Ctrl-C, --count or --wait"};
const struct cli_option option_each_count = {
    .name = "count", .value = "N", .help = "with --each, stop after N tags"};
const struct cli_option option_fresh = {.name = "fresh",
                                        .help = "ignore the tags that already lie on the reader"};

enum {
    WATCH_SECONDS = 60,
    MESSAGE_MAX = 2 * NFCGW_MESSAGE_MAX,
};

struct batch {
    struct cli *cli;
    const struct each_job *job;
    bool each;
    uint32_t limit; /* the number of results to stop at; 0 for none */
    bool waits_forever;
    uint32_t wait_ms; /* for each tag */
    size_t attempts, results;
    struct each_history history;
    struct each_feedback feedback;
};

static void say(const struct batch *batch, const char *format, ...) NFCGW_PRINTF(2, 3);
static void say(const struct batch *batch, const char *format, ...)
{
    char text[MESSAGE_MAX];
    va_list arguments;

    va_start(arguments, format);
    text_format_escaped(text, sizeof(text), format, arguments);
    va_end(arguments);
    notices_say(&batch->cli->notices, "", text);
}

/* "045A013C7E2180 (left)" */
static struct tag_name tag_and_pad(const struct nfcgw_tag *tag)
{
    struct tag_name name;

    if (tag->pad == NFCGW_PAD_NONE)
        text_copy(name.text, sizeof(name.text), nfcgw_uid_format(&tag->uid).text);
    else
        snprintf(name.text, sizeof(name.text), "%s (%s)", nfcgw_uid_format(&tag->uid).text,
                 pad_name(tag->pad));
    return name;
}

static void say_result(const struct batch *batch, const struct each_step *step, size_t number)
{
    const char *name = step->name.text;
    char total[sizeof("/4294967295")] = "";

    if (batch->limit > 0)
        snprintf(total, sizeof(total), "/%u", batch->limit);
    if (step->file[0] != '\0')
        say(batch, "[%zu%s] %s -> %s", number, total, name, step->file);
    else
        say(batch, "[%zu%s] %s%s%s", number, total, name, name[0] != '\0' ? ", " : "",
            tag_and_pad(step->tag).text);
}

static void say_prompt(const struct batch *batch)
{
    const struct toy_list *list = batch->job->list;
    const char *reader = batch->cli->choice.name;

    if (list != NULL)
        say(batch, "next is %s (%zu of %u): put a tag on %s",
            toy_list_name(&list->items[batch->results].toy), batch->results + 1, batch->limit,
            reader);
    else
        say(batch, "put the tags on %s, one after another; Ctrl-C ends", reader);
}

static void show_waiting(const struct batch *batch)
{
    char text[MESSAGE_MAX];

    snprintf(text, sizeof(text), "waiting for %s tag on %s",
             batch->history.count > 0 ? "another" : "a", batch->cli->choice.name);
    notices_receive(&(struct nfcgw_notice){.kind = NFCGW_NOTICE_WAITING, .text = text},
                    &batch->cli->notices);
}

static enum nfcgw_status fail_no_tag(const struct batch *batch)
{
    const struct cli *cli = batch->cli;

    return FAIL_HINT(cli->error, NFCGW_ERR_NO_TAG, NFCGW_HINT_WAIT_LONGER,
                     "no %stag came to %s within %g s", batch->history.count > 0 ? "new " : "",
                     cli->choice.name, batch->wait_ms / 1000.0);
}

/* Waits for at least one tag that is new, or that has been lifted and put back. */
static enum nfcgw_status await_arrivals(struct batch *batch, struct nfcgw_tags *tags)
{
    struct cli *cli = batch->cli;
    const nfcgw_time deadline = nfcgw_now() + MILLISECONDS(batch->wait_ms);

    TRY(target_present(cli, tags));
    for (bool first = true;; first = false) {
        const nfcgw_time now = nfcgw_now();

        each_history_keep_arrivals(&batch->history, tags, now);
        each_feedback_update(cli, &batch->feedback, &batch->history);
        if (tags->count > 0)
            return NFCGW_OK;
        if (!batch->waits_forever && now >= deadline)
            return fail_no_tag(batch);
        if (first)
            show_waiting(batch);
        TRY(target_watch(cli, batch->waits_forever ? now + SECONDS(WATCH_SECONDS) : deadline,
                         tags));
    }
}

/* Runs the job on `step->tag`, records and signals the outcome, and returns the job's status. */
static enum nfcgw_status handle_tag(struct batch *batch, struct each_step *step)
{
    struct cli *cli = batch->cli;
    struct seen_tag *seen = each_history_rest(&batch->history, step->tag);

    if (seen == NULL)
        return FAIL_MEMORY(cli->error);
    notices_erase(&cli->notices);
    each_feedback_busy(cli, &batch->feedback, step->tag->pad);
    step->index = batch->results;
    batch->attempts++;

    const enum nfcgw_status status = batch->job->handle(cli, batch->job, step);
    if (status == NFCGW_ERR_CANCELLED)
        return status;
    if (seen->outcome != OUTCOME_FAILED)
        seen->failure = status;
    seen->outcome = status == NFCGW_OK ? OUTCOME_DONE : OUTCOME_FAILED;
    if ((status == NFCGW_OK || step->partial) && seen->number == 0)
        seen->number = ++batch->results;
    /* Someone who saves a single tag in a folder also wants to see the file's name. */
    const bool announce = batch->each || (step->file[0] != '\0' && isatty(STDERR_FILENO));
    if (announce && (status == NFCGW_OK || step->partial))
        say_result(batch, step, seen->number);
    each_feedback_result(cli, &batch->feedback, &batch->history, status == NFCGW_OK);
    return status;
}

/* Whether the next tag would fail too. A reader that has gone silent fails the next wait. */
static bool ends_the_batch(enum nfcgw_status status)
{
    return status == NFCGW_ERR_FAILED || status == NFCGW_ERR_MEMORY || status == NFCGW_ERR_ABSENT ||
           status == NFCGW_ERR_BUSY || status == NFCGW_ERR_DENIED || status == NFCGW_ERR_CANCELLED;
}

/* Takes one tag at a time, since the others may be lifted while this one is in use. */
static enum nfcgw_status handle_next(struct batch *batch, bool *prompt)
{
    struct cli *cli = batch->cli;
    struct nfcgw_tags tags;

    TRY(await_arrivals(batch, &tags));

    struct each_step step = {.tag = &tags.tag[0]};
    const struct seen_tag *seen = each_history_find(&batch->history, &step.tag->uid);
    *prompt = false;
    if (seen != NULL && seen->outcome == OUTCOME_DONE) {
        say(batch, "skipped %s, which was number %zu", tag_and_pad(step.tag).text, seen->number);
        each_history_rest(&batch->history, step.tag);
        return NFCGW_OK;
    }

    const enum nfcgw_status status = handle_tag(batch, &step);
    *prompt = batch->job->list != NULL;
    if (status == NFCGW_OK || ends_the_batch(status))
        return status;
    say(batch, "%s: %s", tag_and_pad(step.tag).text, hints_message(cli->error).text);
    return NFCGW_OK;
}

static enum nfcgw_status handle_all(struct batch *batch)
{
    bool prompt = true;

    while (batch->limit == 0 || batch->results < batch->limit) {
        if (*signals_cancel_flag() != 0)
            return FAIL(batch->cli->error, NFCGW_ERR_CANCELLED, "cancelled");
        if (prompt)
            say_prompt(batch);

        const enum nfcgw_status status = handle_next(batch, &prompt);
        /* Without a number to reach, --wait is the usual way to end. */
        if (status == NFCGW_ERR_NO_TAG && batch->limit == 0 && batch->attempts > 0)
            return NFCGW_OK;
        TRY(status);
    }
    return NFCGW_OK;
}

/* Prints the totals, and returns the first failure that no later attempt corrected. */
static enum nfcgw_status summarize(const struct batch *batch)
{
    const struct toy_list *list = batch->job->list;
    enum nfcgw_status first_failure = NFCGW_OK;
    size_t partial = 0, failed = 0;
    char partial_text[NFCGW_NAME_MAX] = "", failed_text[NFCGW_NAME_MAX] = "";

    for (size_t i = 0; i < batch->history.count; i++) {
        const struct seen_tag *seen = &batch->history.tags[i];

        if (seen->outcome != OUTCOME_FAILED)
            continue;
        if (first_failure == NFCGW_OK)
            first_failure = seen->failure;
        if (seen->number > 0)
            partial++;
        else
            failed++;
    }
    if (partial > 0)
        snprintf(partial_text, sizeof(partial_text), " (%zu only in part)", partial);
    if (failed > 0)
        snprintf(failed_text, sizeof(failed_text), ", %zu failed", failed);
    say(batch, "%zu tag%s %s%s%s", batch->results, batch->results == 1 ? "" : "s", batch->job->verb,
        partial_text, failed_text);
    if (list == NULL)
        return first_failure;
    toy_list_say_rest(batch->cli, list, batch->results);
    /* A failed write does not count once its toy was written to another tag. */
    return batch->results == batch->limit ? NFCGW_OK : first_failure;
}

static enum nfcgw_status run_batch(struct batch *batch)
{
    const enum nfcgw_status status = handle_all(batch);

    batch->cli->reported = summarize(batch);
    return status;
}

static enum nfcgw_status run_once(struct batch *batch)
{
    struct cli *cli = batch->cli;
    struct nfcgw_tags tags;

    if (option_given(cli, &option_fresh))
        TRY(await_arrivals(batch, &tags));
    else
        TRY(target_tags(cli, &tags));
    if (!batch->job->all) {
        TRY(reader_check_one(&tags, cli->error));
        return handle_tag(batch, &(struct each_step){.tag = &tags.tag[0]});
    }
    for (size_t i = 0; i < tags.count; i++)
        TRY(cli_report_and_continue(cli,
                                    handle_tag(batch, &(struct each_step){.tag = &tags.tag[i]})));
    return NFCGW_OK;
}

static enum nfcgw_status ignore_present(struct batch *batch)
{
    struct nfcgw_tags tags;

    TRY(target_present(batch->cli, &tags));
    for (size_t i = 0; i < tags.count; i++)
        if (each_history_rest(&batch->history, &tags.tag[i]) == NULL)
            return FAIL_MEMORY(batch->cli->error);
    return NFCGW_OK;
}

static enum nfcgw_status read_options(struct batch *batch)
{
    const struct cli *cli = batch->cli;
    const struct toy_list *list = batch->job->list;

    batch->each = list != NULL || option_given(cli, &option_each);
    if (!batch->each && option_given(cli, &option_each_count))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--count only goes with --each");
    TRY(option_number(cli, &option_each_count, 1, UINT32_MAX, &batch->limit));
    if (list != NULL && (batch->limit == 0 || batch->limit > list->count))
        batch->limit = (uint32_t)list->count;
    if (batch->each && option_given(cli, &option_uid)) {
        if (batch->limit > 1)
            return FAIL(cli->error, NFCGW_ERR_USAGE,
                        "--uid chooses one tag, but %u are needed; leave it out", batch->limit);
        batch->limit = 1;
    }
    batch->waits_forever = batch->each && !option_given(cli, &option_wait);
    TRY(option_milliseconds(cli, &option_wait, &batch->wait_ms));
    return option_chosen_feedback(cli, &batch->feedback.wanted);
}

enum nfcgw_status each_run(struct cli *cli, const struct each_job *job)
{
    struct batch batch = {.cli = cli, .job = job, .wait_ms = default_options.wait_ms};
    const bool fresh = option_given(cli, &option_fresh);

    TRY(read_options(&batch));
    if (!batch.each && !fresh && !job->all && !option_given(cli, &option_feedback))
        return job->handle(cli, job, &(struct each_step){0});
    TRY(target_open(cli));
    if (batch.each && !option_given(cli, &option_feedback))
        batch.feedback.wanted = cli->choice.feedback;

    enum nfcgw_status status = fresh ? ignore_present(&batch) : NFCGW_OK;
    if (status == NFCGW_OK)
        status = batch.each ? run_batch(&batch) : run_once(&batch);
    each_feedback_end(cli, &batch.feedback);
    free(batch.history.tags);
    return status;
}
