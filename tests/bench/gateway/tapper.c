#include "tests/bench/gateway/tapper.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"

enum {
    HOLD_MIN_MS = 450,
    HOLD_MAX_MS = 600,
    GAP_MIN_MS = 20,
    GAP_MAX_MS = 150,
    SAME_TAG_GAP_MS = DEBOUNCE_MS + 400, /* a polled reader needs a while to miss a tag */
    CVEND_EXPIRY_MS = 1500, /* it never reports that a Classic card left, so its driver waits */
    UNPLUGGED_MAX_MS = 600,

    SAME_TAG_ONE_IN = 6,
    DISTURB_ONE_IN = 50,  /* after a placing, and again after a lifting */
    TOYS_OF_A_SORT = 200, /* few, so that a reader sees toys that another put in the tag library */
    SERIAL_MAX = 0xFFFFFF,
};

static const char *const pad_names[] = {[NFCGW_PAD_NONE] = "",
                                        [NFCGW_PAD_CENTER] = "center",
                                        [NFCGW_PAD_LEFT] = "left",
                                        [NFCGW_PAD_RIGHT] = "right"};

static bool one_in(struct tapper *tapper, uint32_t count)
{
    return random_between(&tapper->random, 1, count) == 1;
}

static void plan(struct tapper *tapper, enum step step, uint32_t least_ms, uint32_t most_ms)
{
    tapper->step = step;
    tapper->due = nfcgw_now() + MILLISECONDS(random_between(&tapper->random, least_ms, most_ms));
}

static uint32_t same_tag_gap_ms(const struct tapper *tapper)
{
    const bool expires = strcmp(tapper->sim_reader->kind->driver, "cvend") == 0 &&
                         tapper->tag.chip->family == NFCGW_FAMILY_CLASSIC;

    return SAME_TAG_GAP_MS + (expires ? CVEND_EXPIRY_MS : 0);
}

static void carry_on(struct tapper *tapper)
{
    if (tapper->resting)
        plan(tapper, STEP_LIFT, HOLD_MIN_MS, HOLD_MAX_MS);
    else if (tapper->same_tag_next)
        plan(tapper, STEP_PLACE, same_tag_gap_ms(tapper), same_tag_gap_ms(tapper));
    else
        plan(tapper, STEP_PLACE, GAP_MIN_MS, GAP_MAX_MS);
}

/* A disturbance may come before, during or after the reading of the tag. */
static void carry_on_or_disturb(struct tapper *tapper)
{
    /*
     * A restarted worker shares fewer memory pages than an original one, so cause a restart on the
     * first tap.
     */
    const bool first = tapper->resting && tapper->tap_log.tap_count == 1;

    if (!tapper->never_killed && (first || one_in(tapper, DISTURB_ONE_IN)))
        plan(tapper, STEP_DISTURB, 0, tapper->resting ? HOLD_MIN_MS : GAP_MAX_MS);
    else
        carry_on(tapper);
}

static struct sample_tag another_tag(struct tapper *tapper)
{
    const struct nfcgw_uid before = tapper->tag.uid;
    struct sample_tag sample_tag;

    do {
        const enum tag_sort sort = random_between(&tapper->random, 0, SORT_COUNT - 1);
        const uint32_t serials = sort <= SORT_LOCKED_TOY ? TOYS_OF_A_SORT : SERIAL_MAX;

        sample_tag =
            sample_tag_make(&tapper->tag, sort, random_between(&tapper->random, 1, serials));
    } while (nfcgw_uid_equal(&before, &tapper->tag.uid));
    if (tapper->sim_reader->kind->unlocks)
        sample_tag.locked = (struct label){""};
    return sample_tag;
}

static void place(struct tapper *tapper)
{
    if (tapper->tap_log.tap_count == tapper->quota) {
        tapper->due = NEVER;
        return;
    }

    struct tap *tap = &tapper->tap_log.taps[tapper->tap_log.tap_count++];
    const struct sample_tag sample_tag =
        tapper->same_tag_next ? tap[-1].sample_tag : another_tag(tapper);
    if (kind_is_toy_pad(tapper->sim_reader->kind))
        tapper->pad = random_between(&tapper->random, NFCGW_PAD_CENTER, NFCGW_PAD_RIGHT);
    *tap = (struct tap){sample_tag, pad_names[tapper->pad], .placed_at = nfcgw_now()};
    sim_reader_place(tapper->sim_reader, &tapper->tag, tapper->pad);
    tapper->resting = true;
    tapper->tally->taps++;
    tapper->tally->same_tag += tapper->same_tag_next;
    carry_on_or_disturb(tapper);
}

static void lift(struct tapper *tapper)
{
    tapper->tap_log.taps[tapper->tap_log.tap_count - 1].lifted_at = nfcgw_now();
    sim_lift(tapper->sim_reader->sim, &tapper->tag);
    tapper->resting = false;
    tapper->same_tag_next = one_in(tapper, SAME_TAG_ONE_IN);
    carry_on_or_disturb(tapper);
}

/* Taps count only on a reader that is up, so reader-up is the one event that a tapper waits for. */
static void await_up(struct tapper *tapper)
{
    tapper->step = STEP_AWAIT_UP;
    tapper->due = nfcgw_now() + SECONDS(EVENT_TIMEOUT_S);
}

static void disturb(struct tapper *tapper)
{
    tapper->tap_log.taps[tapper->tap_log.tap_count - 1].interrupted = tapper->resting;
    tapper->tally->with_tag += tapper->resting;
    if (one_in(tapper, 2)) {
        tapper->tally->kills++;
        site_kill_worker(tapper->site, tapper->sim_reader);
        await_up(tapper);
    } else {
        tapper->tally->unplugs++;
        sim_reader_unplug(tapper->sim_reader);
        plan(tapper, STEP_REPLUG, 0, UNPLUGGED_MAX_MS);
    }
}

void tapper_step(struct tapper *tapper)
{
    switch (tapper->step) {
    case STEP_PLACE:
        place(tapper);
        break;
    case STEP_LIFT:
        lift(tapper);
        break;
    case STEP_DISTURB:
        disturb(tapper);
        break;
    case STEP_REPLUG:
        sim_reader_plug(tapper->sim_reader, tapper->resting ? &tapper->tag : NULL, tapper->pad);
        await_up(tapper);
        break;
    case STEP_AWAIT_UP:
        give_up("the reader at %s did not come back", tapper->sim_reader->link);
    }
}

void tapper_assign(struct tapper *tapper, size_t taps)
{
    tapper->quota += taps;
    tapper->tap_log.taps =
        reallocarray(tapper->tap_log.taps, tapper->quota + 1, sizeof(struct tap));
    if (tapper->tap_log.taps == NULL)
        give_up("out of memory");
    plan(tapper, STEP_PLACE, 0, HOLD_MAX_MS);
}

static void record(struct tapper *tapper, const cJSON *event)
{
    const char *source = json_text(cJSON_GetObjectItem(event, "lego"), "source");
    const char *kind = json_text(cJSON_GetObjectItem(event, "lego"), "kind");
    const char *uid = json_text(event, "uid");
    const char *pad = json_text(event, "pad");
    struct tap_log *tap_log = &tapper->tap_log;
    struct seen_event seen = {
        .gone = event_is(event, "tag-gone"),
        /* A locked toy's event has an error too, although all that the reader can open was read. */
        .unread =
            json_text(event, "error") != NULL && (kind == NULL || strcmp(kind, "locked") != 0),
        .label = label_of_event(event),
        .time = tapper->site->gateway.read_at,
    };

    text_copy(seen.uid.text, sizeof(seen.uid.text), uid != NULL ? uid : "");
    text_copy(seen.pad.text, sizeof(seen.pad.text), pad != NULL ? pad : "");
    tapper->tally->unread += seen.unread;
    tapper->tally->from_library += source != NULL && strcmp(source, "library") == 0;
    tap_log->seen_events =
        reallocarray(tap_log->seen_events, tap_log->seen_count + 1, sizeof(seen));
    if (tap_log->seen_events == NULL)
        give_up("out of memory");
    tap_log->seen_events[tap_log->seen_count++] = seen;
}

void tapper_handle_event(struct tapper *tapper, const cJSON *event)
{
    const bool disturbed = tapper->step == STEP_REPLUG || tapper->step == STEP_AWAIT_UP;

    if (event_is(event, "reader-up")) {
        if (tapper->step == STEP_AWAIT_UP)
            carry_on(tapper);
    } else if (!event_is(event, "reader-down")) {
        record(tapper, event);
    } else if (!disturbed) {
        tapper->tally->unprovoked++;
        fprintf(stderr, "%s went down: %s\n", json_text(event, "reader"),
                json_text(event, "cause"));
    }
}
