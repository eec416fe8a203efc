/* The selftest's steps for a cVEND: one for each open question of docs/cvend.md. */
#include "cli/selftest/selftest.h"

#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/hex.h"
#include "base/uid.h"
#include "drivers/cvend/cvend.h"

enum {
    MISSING_PAGE = 0xFC, /* beyond every Ultralight and NTAG21x */
    RETURN_MS = 2500,
    IDLE_MS = 3500, /* longer than the interval of heartbeats */
};

static struct cvend *start_counting(const struct selftest *test)
{
    struct cvend *cvend = cvend_of(test->reader->device);

    cvend->counts = (struct cvend_counts){.start = nfcgw_now()};
    return cvend;
}

static enum nfcgw_status wait_for_scan(struct selftest *test, struct cvend *cvend)
{
    return cvend_scan_settle(cvend, NEW_CALL(test->error));
}

static enum nfcgw_status read_page(struct selftest *test, uint8_t page, struct nfcgw_answer *answer)
{
    return test->reader->driver->read_pages(test->reader->device, NEW_CALL(test->error), &test->tag,
                                            page, 1, answer);
}

/* Succeeds when the read is refused, and leaves the status in `cvend->reply`. */
static enum nfcgw_status read_missing_page(struct selftest *test)
{
    struct nfcgw_answer answer;
    const enum nfcgw_status status = read_page(test, MISSING_PAGE, &answer);

    if (status == NFCGW_OK)
        return FAIL(test->error, NFCGW_ERR_UNSUPPORTED,
                    "the cVEND read page 0x%02X, so no refusal could be tried", MISSING_PAGE);
    return status == NFCGW_ERR_REFUSED ? NFCGW_OK : status;
}

/*
 * If a probe made the reader lose the tag, restart the reader so that later steps can use the tag.
 */
static enum nfcgw_status restart_if_lost(struct selftest *test, struct cvend *cvend)
{
    const nfcgw_time start = nfcgw_now();
    struct nfcgw_tag tag;

    if (cvend->card.state != CARD_NONE)
        return NFCGW_OK;
    TRY(cvend_restart(cvend, test->error));
    selftest_duration(test, "restart_ms", nfcgw_now() - start);
    cvend->scanning = false;
    nfcgw_options_set_wait(&test->reader->options, RETURN_MS);
    return reader_one_tag(test->reader, NULL, &tag, test->error);
}

static enum nfcgw_status probe_status(struct selftest *test)
{
    struct cvend *cvend = start_counting(test);
    const struct nfcgw_call call = reader_call(test->error);

    TRY(cvend_request_retry(cvend, &call, IPP_STATUS, NULL, 0));
    selftest_duration(test, "status_ms", nfcgw_now() - cvend->counts.start);
    selftest_bool(test, "logs_before_reply", cvend->counts.logs > 0);
    TRY(cvend_learn_version(cvend, &call));
    selftest_text(test, "firmware", cvend->version.application);
    selftest_text(test, "platform", cvend->version.platform);
    return NFCGW_OK;
}

static enum nfcgw_status probe_enable(struct selftest *test)
{
    struct cvend *cvend = start_counting(test);
    const enum nfcgw_status status = wait_for_scan(test, cvend);

    if (cvend->started || status == NFCGW_ERR_FAILED)
        selftest_bool(test, "enable_confirmed", cvend->started);
    TRY(status);
    if (cvend->card.state == CARD_NONE || cvend->card.tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return NFCGW_OK;
    selftest_bool(test, "ultralight_handled", cvend->card.state == CARD_HELD);
    if (cvend->counts.cards_in > 0)
        selftest_duration(test, "announce_ms", cvend->counts.card_in_at - cvend->counts.start);
    return NFCGW_OK;
}

static enum nfcgw_status find_units(struct selftest *test)
{
    const struct cvend *cvend = cvend_of(test->reader->device);
    struct nfcgw_answer answer;

    TRY(read_page(test, 1, &answer));
    selftest_text(test, "read_unit", cvend->unit == UNIT_PAGES ? "pages" : "bytes");
    selftest_bool(test, "read_starts_at_page",
                  memcmp(answer.bytes, test->tag.uid.bytes + UID_HEAD_SIZE, NFCGW_PAGE_SIZE) == 0);
    return NFCGW_OK;
}

static const char *describe_card_events(const struct cvend_counts *counts, bool out_came_first)
{
    if (counts->cards_out == 0)
        return "silent";
    if (counts->cards_in == 0)
        return "out";
    return out_came_first ? "out-first" : "out-and-back";
}

static enum nfcgw_status probe_refusal(struct selftest *test)
{
    struct cvend *cvend = start_counting(test);
    char status[HEX_SIZE(1)];

    TRY(read_missing_page(test));
    selftest_text(test, "past_end_status", hex_encode(status, cvend->reply.body + 1, 1));

    const bool out_came_first = cvend->counts.cards_out > 0;
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(RETURN_MS);
    while (cvend->card.state == CARD_AWAITED && nfcgw_now() < until)
        TRY(cvend_idle(cvend, until, true, test->error));
    selftest_text(test, "after_refusal", describe_card_events(&cvend->counts, out_came_first));
    if (cvend->counts.cards_out > 0 && cvend->counts.cards_in > 0)
        selftest_duration(test, "recovery_ms", cvend->counts.card_in_at - cvend->counts.start);
    return wait_for_scan(test, cvend);
}

static enum nfcgw_status probe_release(struct selftest *test)
{
    struct cvend *cvend = start_counting(test);
    const bool stalls = cvend->card.reader_stalls;

    if (cvend->card.state != CARD_HELD)
        return NFCGW_OK;
    TRY(cvend_scan_release(cvend, NEW_CALL(test->error)));
    TRY(wait_for_scan(test, cvend));
    cvend->card.reader_stalls = stalls; /* this release followed no refusal */
    if (cvend->card.state == CARD_NONE)
        selftest_text(test, "after_release", "awaits-removal");
    else
        selftest_text(test, "after_release",
                      cvend->counts.cards_in > 0 ? "announced" : "unannounced");
    return restart_if_lost(test, cvend);
}

/*
 * To see whether the reader is still awake after idling, provoke a refused read. That makes it
 * search for the tag again, which a sleeping reader does not do.
 */
static enum nfcgw_status probe_idle(struct selftest *test)
{
    struct cvend *cvend = start_counting(test);

    while (nfcgw_now() < cvend->counts.start + MILLISECONDS(IDLE_MS))
        TRY(cvend_idle(cvend, CVEND_NEVER, false, test->error));
    selftest_bool(test, "heartbeats", cvend->counts.heartbeats > 0);
    selftest_bool(test, "repeats_card_in", cvend->counts.cards_in > 1);
    TRY(read_missing_page(test));

    const bool tag_refused = cvend->reply.body[1] == IPP_ULTRALIGHT_FAILED;
    TRY(wait_for_scan(test, cvend));
    if (tag_refused)
        selftest_bool(test, "sleeps_quickly", cvend->card.state == CARD_NONE);
    return restart_if_lost(test, cvend);
}

const struct selftest_step cvend_selftest[] = {
    {
        .run = probe_status,
        .early = true,
        .findings = {{"firmware", "the application's version", "02.35"},
                     {"platform", "the platform's version", NULL},
                     {"status_ms", "time to answer Status", "under 600"},
                     {"logs_before_reply", "a log came before that answer", "either"}},
    },
    {
        .run = probe_enable,
        .early = true,
        .findings = {{"enable_confirmed", "the Ultralight function can be enabled", "yes"},
                     {"ultralight_handled", "that function takes a resting tag", "yes"},
                     {"announce_ms", "time from the enable to its card-in", "under 240, or never"}},
    },
    {
        .run = find_units,
        .needs = SELFTEST_TAG,
        .findings = {{"read_unit", "what a read's count means", "bytes or pages"},
                     {"read_starts_at_page", "a read's start is a page number", "yes"}},
    },
    {
        .run = probe_refusal,
        .needs = SELFTEST_TAG,
        .findings = {{"past_end_status", "the status of a read past the end", "01 or 02"},
                     {"after_refusal", "the card events that follow it", "any"},
                     {"recovery_ms", "time until the reader finds the tag again",
                      "under 2200, or never"}},
    },
    {
        .run = probe_release,
        .needs = SELFTEST_TAG,
        .findings =
            {{"after_release", "what becomes of a released tag",
              "any; awaits-removal only if the reader finds the tag again after a refusal"}},
    },
    {
        .run = probe_idle,
        .needs = SELFTEST_TAG,
        .findings = {{"heartbeats", "an idle reader sends heartbeats", "either"},
                     {"repeats_card_in", "a resting tag is announced repeatedly", "either"},
                     {"sleeps_quickly", "3.5 s without Status stop the search", "either"},
                     {"restart_ms", "time to restart, if a step lost the tag", "under 15000"}},
    },
    {0},
};
