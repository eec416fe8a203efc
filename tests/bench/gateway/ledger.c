#include "tests/bench/gateway/ledger.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "tests/bench/support/bench.h"

const char *const flaw_names[FLAW_COUNT] = {
    [FLAW_LOST] = "taps lost",
    [FLAW_REPEATED] = "taps repeated, or resting tags fired again",
    [FLAW_OUT_OF_ORDER] = "taps out of order",
    [FLAW_INVENTED] = "tags reported that were never there",
    [FLAW_WRONG] = "wrong toy, text or pad",
    [FLAW_UNPAIRED] = "tag and tag-gone not paired",
    [FLAW_GONE_EARLY] = "tag-gone while the tag was there",
};

enum progress {
    UNSEEN,
    ANNOUNCED,
    GONE,
};

struct check {
    const struct ledger *ledger;
    const char *reader;
    unsigned flaws[FLAW_COUNT];
    enum progress *progress; /* of each tap */
    size_t furthest;
};

static void note(struct check *check, enum flaw flaw, const struct nfcgw_uid_text *uid,
                 const struct label *label)
{
    check->flaws[flaw]++;
    if (check->reader != NULL)
        fprintf(stderr, "%s: %s: %s %s\n", check->reader, flaw_names[flaw], uid->text, label->text);
}

/* The latest tap of this tag before the event, or with `open` the latest that awaits its end. */
static const struct tap *find_tap(const struct check *check, const struct sighting *seen, bool open)
{
    for (size_t i = check->ledger->tap_count; i-- > 0;) {
        const struct tap *tap = &check->ledger->taps[i];

        if (tap->placed_at <= seen->time && strcmp(tap->specimen.uid.text, seen->uid.text) == 0 &&
            (!open || check->progress[i] == ANNOUNCED))
            return tap;
    }
    return NULL;
}

static bool describes(const struct sighting *seen, const struct tap *tap)
{
    const char *locked = tap->specimen.locked.text;

    if (strcmp(seen->pad.text, tap->pad) != 0)
        return false;
    if (seen->unread)
        return tap->interrupted;
    return seen->gone || strcmp(seen->label.text, tap->specimen.label.text) == 0 ||
           (locked[0] != '\0' && strcmp(seen->label.text, locked) == 0);
}

static void check_sighting(struct check *check, const struct sighting *seen)
{
    const struct tap *tap = find_tap(check, seen, seen->gone);

    if (tap == NULL) {
        note(check, seen->gone ? FLAW_UNPAIRED : FLAW_INVENTED, &seen->uid, &seen->label);
        return;
    }

    const size_t index = (size_t)(tap - check->ledger->taps);
    if (!describes(seen, tap))
        note(check, FLAW_WRONG, &seen->uid, &seen->label);
    if (seen->gone) {
        if (seen->time < tap->lifted_at)
            note(check, FLAW_GONE_EARLY, &seen->uid, &tap->specimen.label);
    } else if (check->progress[index] != UNSEEN) {
        note(check, FLAW_REPEATED, &seen->uid, &seen->label);
    } else if (index < check->furthest) {
        note(check, FLAW_OUT_OF_ORDER, &seen->uid, &seen->label);
    } else if (find_tap(check, seen, true) != NULL) {
        note(check, FLAW_UNPAIRED, &seen->uid, &seen->label);
    }
    check->progress[index] = seen->gone ? GONE : ANNOUNCED;
    check->furthest = MAX(check->furthest, index);
}

void ledger_check(const struct ledger *ledger, const char *reader, unsigned flaws[FLAW_COUNT])
{
    enum progress *progress = allocate(ledger->tap_count, sizeof(*progress));
    struct check check = {ledger, reader, .progress = progress};

    for (size_t i = 0; i < ledger->sighting_count; i++)
        check_sighting(&check, &ledger->sightings[i]);
    for (size_t i = 0; i < ledger->tap_count; i++)
        if (progress[i] != GONE)
            note(&check, progress[i] == UNSEEN ? FLAW_LOST : FLAW_UNPAIRED,
                 &ledger->taps[i].specimen.uid, &ledger->taps[i].specimen.label);
    for (size_t i = 0; i < FLAW_COUNT; i++)
        flaws[i] += check.flaws[i];
    free(progress);
}

/* Spoils the first event, which has another after it. */
static void plant(struct ledger *ledger, enum flaw flaw)
{
    struct sighting *seen = ledger->sightings;
    struct sighting *last = &ledger->sightings[ledger->sighting_count - 1];
    const struct sighting original = *seen;

    if (flaw == FLAW_REPEATED) {
        seen[1] = original;
    } else if (flaw == FLAW_INVENTED) {
        seen->uid.text[0] = 'F';
    } else if (flaw == FLAW_WRONG) {
        seen->label.text[0] = '?';
    } else if (flaw == FLAW_GONE_EARLY) {
        seen[1] = original;
        seen[1].gone = true;
    } else {
        /* Out of order it comes last; otherwise not at all. */
        memmove(seen, seen + 1, (size_t)(last - seen) * sizeof(*seen));
        *last = original;
        ledger->sighting_count -= flaw != FLAW_OUT_OF_ORDER;
    }
}

bool ledger_notices(const struct ledger *ledger, enum flaw flaw)
{
    unsigned before[FLAW_COUNT] = {0};
    unsigned after[FLAW_COUNT] = {0};
    struct ledger copy = *ledger;

    if (ledger->sighting_count < 2)
        return false;
    copy.sightings = allocate(ledger->sighting_count, sizeof(*copy.sightings));
    memcpy(copy.sightings, ledger->sightings, ledger->sighting_count * sizeof(*copy.sightings));
    plant(&copy, flaw);
    ledger_check(ledger, NULL, before);
    ledger_check(&copy, NULL, after);
    free(copy.sightings);
    return after[flaw] > before[flaw];
}
