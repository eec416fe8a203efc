#include "tests/bench/gateway/actor.h"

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
    CVEND_EXPIRY_MS = 1500, /* it never says that a Classic card left, so its driver waits */
    UNPLUGGED_MAX_MS = 600,

    SAME_TAG_ONE_IN = 6,
    DISTURB_ONE_IN = 50,  /* after a placing, and again after a lifting */
    TOYS_OF_A_SORT = 200, /* few, so that one reader meets what another put in the library */
    SERIAL_MAX = 0xFFFFFF,
};

static const char *const pad_names[] = {[NFCGW_PAD_NONE] = "",
                                        [NFCGW_PAD_CENTER] = "center",
                                        [NFCGW_PAD_LEFT] = "left",
                                        [NFCGW_PAD_RIGHT] = "right"};

static bool one_in(struct actor *actor, uint32_t count)
{
    return random_between(&actor->random, 1, count) == 1;
}

static void plan(struct actor *actor, enum step step, uint32_t least_ms, uint32_t most_ms)
{
    actor->step = step;
    actor->due = nfcgw_now() + MILLISECONDS(random_between(&actor->random, least_ms, most_ms));
}

static uint32_t same_tag_gap_ms(const struct actor *actor)
{
    const bool expires = strcmp(actor->station->kind->driver, "cvend") == 0 &&
                         actor->tag.chip->family == NFCGW_FAMILY_CLASSIC;

    return SAME_TAG_GAP_MS + (expires ? CVEND_EXPIRY_MS : 0);
}

static void carry_on(struct actor *actor)
{
    if (actor->resting)
        plan(actor, STEP_LIFT, HOLD_MIN_MS, HOLD_MAX_MS);
    else if (actor->same_tag_next)
        plan(actor, STEP_PLACE, same_tag_gap_ms(actor), same_tag_gap_ms(actor));
    else
        plan(actor, STEP_PLACE, GAP_MIN_MS, GAP_MAX_MS);
}

/* A disturbance may come before, during or after the reading of the tag. */
static void carry_on_or_disturb(struct actor *actor)
{
    /* A later worker shares fewer pages than the first ones do, so the first tap brings one. */
    const bool first = actor->resting && actor->ledger.tap_count == 1;

    if (!actor->spared && (first || one_in(actor, DISTURB_ONE_IN)))
        plan(actor, STEP_DISTURB, 0, actor->resting ? HOLD_MIN_MS : GAP_MAX_MS);
    else
        carry_on(actor);
}

static struct specimen another_tag(struct actor *actor)
{
    const struct nfcgw_uid before = actor->tag.uid;
    struct specimen specimen;

    do {
        const enum tag_sort sort = random_between(&actor->random, 0, SORT_COUNT - 1);
        const uint32_t serials = sort <= SORT_LOCKED_TOY ? TOYS_OF_A_SORT : SERIAL_MAX;

        specimen = specimen_make(&actor->tag, sort, random_between(&actor->random, 1, serials));
    } while (nfcgw_uid_equal(&before, &actor->tag.uid));
    if (actor->station->kind->unlocks)
        specimen.locked = (struct label){""};
    return specimen;
}

static void place(struct actor *actor)
{
    if (actor->ledger.tap_count == actor->quota) {
        actor->due = NEVER;
        return;
    }

    struct tap *tap = &actor->ledger.taps[actor->ledger.tap_count++];
    const struct specimen specimen = actor->same_tag_next ? tap[-1].specimen : another_tag(actor);
    if (kind_is_toy_pad(actor->station->kind))
        actor->pad = random_between(&actor->random, NFCGW_PAD_CENTER, NFCGW_PAD_RIGHT);
    *tap = (struct tap){specimen, pad_names[actor->pad], .placed_at = nfcgw_now()};
    station_place(actor->station, &actor->tag, actor->pad);
    actor->resting = true;
    actor->tally->taps++;
    actor->tally->same_tag += actor->same_tag_next;
    carry_on_or_disturb(actor);
}

static void lift(struct actor *actor)
{
    actor->ledger.taps[actor->ledger.tap_count - 1].lifted_at = nfcgw_now();
    sim_lift(actor->station->sim, &actor->tag);
    actor->resting = false;
    actor->same_tag_next = one_in(actor, SAME_TAG_ONE_IN);
    carry_on_or_disturb(actor);
}

/* Only taps on a live reader count, so this is the one event that an actor waits for. */
static void await_up(struct actor *actor)
{
    actor->step = STEP_AWAIT_UP;
    actor->due = nfcgw_now() + SECONDS(PATIENCE_S);
}

static void disturb(struct actor *actor)
{
    actor->ledger.taps[actor->ledger.tap_count - 1].interrupted = actor->resting;
    actor->tally->with_tag += actor->resting;
    if (one_in(actor, 2)) {
        actor->tally->kills++;
        site_kill_worker(actor->site, actor->station);
        await_up(actor);
    } else {
        actor->tally->unplugs++;
        station_unplug(actor->station);
        plan(actor, STEP_REPLUG, 0, UNPLUGGED_MAX_MS);
    }
}

void actor_act(struct actor *actor)
{
    switch (actor->step) {
    case STEP_PLACE:
        place(actor);
        break;
    case STEP_LIFT:
        lift(actor);
        break;
    case STEP_DISTURB:
        disturb(actor);
        break;
    case STEP_REPLUG:
        station_plug(actor->station, actor->resting ? &actor->tag : NULL, actor->pad);
        await_up(actor);
        break;
    case STEP_AWAIT_UP:
        give_up("the reader at %s did not come back", actor->station->link);
    }
}

void actor_assign(struct actor *actor, size_t taps)
{
    actor->quota += taps;
    actor->ledger.taps = reallocarray(actor->ledger.taps, actor->quota + 1, sizeof(struct tap));
    if (actor->ledger.taps == NULL)
        give_up("out of memory");
    plan(actor, STEP_PLACE, 0, HOLD_MAX_MS);
}

static void record(struct actor *actor, const cJSON *event)
{
    const char *source = json_text(cJSON_GetObjectItem(event, "lego"), "source");
    const char *uid = json_text(event, "uid");
    const char *pad = json_text(event, "pad");
    struct ledger *ledger = &actor->ledger;
    struct sighting seen = {
        .gone = event_is(event, "tag-gone"),
        .unread = json_text(event, "error") != NULL,
        .label = label_of_event(event),
        .time = actor->site->gateway.read_at,
    };

    text_copy(seen.uid.text, sizeof(seen.uid.text), uid != NULL ? uid : "");
    text_copy(seen.pad.text, sizeof(seen.pad.text), pad != NULL ? pad : "");
    actor->tally->unread += seen.unread;
    actor->tally->from_library += source != NULL && strcmp(source, "library") == 0;
    ledger->sightings = reallocarray(ledger->sightings, ledger->sighting_count + 1, sizeof(seen));
    if (ledger->sightings == NULL)
        give_up("out of memory");
    ledger->sightings[ledger->sighting_count++] = seen;
}

void actor_hear(struct actor *actor, const cJSON *event)
{
    const bool disturbed = actor->step == STEP_REPLUG || actor->step == STEP_AWAIT_UP;

    if (event_is(event, "reader-up")) {
        if (actor->step == STEP_AWAIT_UP)
            carry_on(actor);
    } else if (!event_is(event, "reader-down")) {
        record(actor, event);
    } else if (!disturbed) {
        actor->tally->unprovoked++;
        fprintf(stderr, "%s went down: %s\n", json_text(event, "reader"),
                json_text(event, "cause"));
    }
}
