#include "tests/bench/gateway/tap_log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "tests/bench/support/bench.h"

const char *const defect_names[DEFECT_COUNT] = {
    [DEFECT_LOST] = "taps lost",
    [DEFECT_REPEATED] = "taps repeated, or resting tags fired again",
    [DEFECT_OUT_OF_ORDER] = "taps out of order",
    [DEFECT_INVENTED] = "tags reported that were never there",
    [DEFECT_WRONG] = "wrong toy, text or pad",
    [DEFECT_UNPAIRED] = "tag and tag-gone not paired",
    [DEFECT_GONE_EARLY] = "tag-gone while the tag was there",
};

enum progress {
    UNSEEN,
    ANNOUNCED,
    GONE,
};

struct check {
    const struct tap_log *tap_log;
    const char *reader;
    unsigned defects[DEFECT_COUNT];
    enum progress *progress; /* of each tap */
    size_t furthest;
};

static void note(struct check *check, enum defect defect, const struct nfcgw_uid_text *uid,
                 const struct label *label)
{
    check->defects[defect]++;
    if (check->reader != NULL)
        fprintf(stderr, "%s: %s: %s %s\n", check->reader, defect_names[defect], uid->text,
                label->text);
}

/* The latest tap of this tag before the event; with `open`, the latest without a tag-gone. */
static const struct tap *find_tap(const struct check *check, const struct seen_event *seen,
                                  bool open)
{
    for (size_t i = check->tap_log->tap_count; i-- > 0;) {
        const struct tap *tap = &check->tap_log->taps[i];

        if (tap->placed_at <= seen->time && strcmp(tap->sample_tag.uid.text, seen->uid.text) == 0 &&
            (!open || check->progress[i] == ANNOUNCED))
            return tap;
    }
    return NULL;
}

static bool describes(const struct seen_event *seen, const struct tap *tap)
{
    const char *locked = tap->sample_tag.locked.text;

    if (strcmp(seen->pad.text, tap->pad) != 0)
        return false;
    if (seen->unread)
        return tap->interrupted;
    return seen->gone || strcmp(seen->label.text, tap->sample_tag.label.text) == 0 ||
           (locked[0] != '\0' && strcmp(seen->label.text, locked) == 0);
}

static void check_sighting(struct check *check, const struct seen_event *seen)
{
    const struct tap *tap = find_tap(check, seen, seen->gone);

    if (tap == NULL) {
        note(check, seen->gone ? DEFECT_UNPAIRED : DEFECT_INVENTED, &seen->uid, &seen->label);
        return;
    }

    const size_t index = (size_t)(tap - check->tap_log->taps);
    if (!describes(seen, tap))
        note(check, DEFECT_WRONG, &seen->uid, &seen->label);
    if (seen->gone) {
        if (seen->time < tap->lifted_at)
            note(check, DEFECT_GONE_EARLY, &seen->uid, &tap->sample_tag.label);
    } else if (check->progress[index] != UNSEEN) {
        note(check, DEFECT_REPEATED, &seen->uid, &seen->label);
    } else if (index < check->furthest) {
        note(check, DEFECT_OUT_OF_ORDER, &seen->uid, &seen->label);
    } else if (find_tap(check, seen, true) != NULL) {
        note(check, DEFECT_UNPAIRED, &seen->uid, &seen->label);
    }
    check->progress[index] = seen->gone ? GONE : ANNOUNCED;
    check->furthest = MAX(check->furthest, index);
}

void tap_log_check(const struct tap_log *tap_log, const char *reader,
                   unsigned defects[DEFECT_COUNT])
{
    enum progress *progress = allocate(tap_log->tap_count, sizeof(*progress));
    struct check check = {tap_log, reader, .progress = progress};

    for (size_t i = 0; i < tap_log->seen_count; i++)
        check_sighting(&check, &tap_log->seen_events[i]);
    for (size_t i = 0; i < tap_log->tap_count; i++)
        if (progress[i] != GONE)
            note(&check, progress[i] == UNSEEN ? DEFECT_LOST : DEFECT_UNPAIRED,
                 &tap_log->taps[i].sample_tag.uid, &tap_log->taps[i].sample_tag.label);
    for (size_t i = 0; i < DEFECT_COUNT; i++)
        defects[i] += check.defects[i];
    free(progress);
}

/* Injects the flaw into the first event. There must be at least two events. */
static void plant(struct tap_log *tap_log, enum defect defect)
{
    struct seen_event *seen = tap_log->seen_events;
    struct seen_event *last = &tap_log->seen_events[tap_log->seen_count - 1];
    const struct seen_event original = *seen;

    if (defect == DEFECT_REPEATED) {
        seen[1] = original;
    } else if (defect == DEFECT_INVENTED) {
        seen->uid.text[0] = 'F';
    } else if (defect == DEFECT_WRONG) {
        seen->label.text[0] = '?';
    } else if (defect == DEFECT_GONE_EARLY) {
        seen[1] = original;
        seen[1].gone = true;
    } else {
        /* To be out of order the event moves to the end; otherwise it is dropped. */
        memmove(seen, seen + 1, (size_t)(last - seen) * sizeof(*seen));
        *last = original;
        tap_log->seen_count -= defect != DEFECT_OUT_OF_ORDER;
    }
}

bool tap_log_detects(const struct tap_log *tap_log, enum defect defect)
{
    unsigned before[DEFECT_COUNT] = {0};
    unsigned after[DEFECT_COUNT] = {0};
    struct tap_log copy = *tap_log;

    if (tap_log->seen_count < 2)
        return false;
    copy.seen_events = allocate(tap_log->seen_count, sizeof(*copy.seen_events));
    memcpy(copy.seen_events, tap_log->seen_events, tap_log->seen_count * sizeof(*copy.seen_events));
    plant(&copy, defect);
    tap_log_check(tap_log, NULL, before);
    tap_log_check(&copy, NULL, after);
    free(copy.seen_events);
    return after[defect] > before[defect];
}
