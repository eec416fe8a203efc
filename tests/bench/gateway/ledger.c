#include "tests/bench/gateway/ledger.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/json.h"

#define FNV_BASIS 2166136261U
#define FNV_PRIME 16777619U

const char *const fault_names[FAULT_COUNT] = {
    [FAULT_LOST] = "events that were spooled and never arrived",
    [FAULT_CHANGED] = "events that arrived changed",
    [FAULT_OUT_OF_ORDER] = "events that arrived after a later one",
    [FAULT_MISNUMBERED] = "events whose seq is not the one before plus 1",
};

static uint32_t digest_of(const cJSON *event)
{
    char *text = json_print(event);
    uint32_t digest = FNV_BASIS;

    if (text == NULL)
        give_up("out of memory");
    for (const char *next = text; *next != '\0'; next++)
        digest = (digest ^ (uint8_t)*next) * FNV_PRIME;
    free(text);
    return digest;
}

void record_add(struct record *record, const cJSON *event)
{
    const double seq = cJSON_GetNumberValue(cJSON_GetObjectItem(event, "seq"));

    if (!(seq >= 1 && seq <= INT32_MAX))
        give_up("this event has no seq: %s", json_print(event));
    if (record->count == record->capacity) {
        record->capacity = 2 * record->capacity + 1;
        record->entries = reallocarray(record->entries, record->capacity, sizeof(struct entry));
        if (record->entries == NULL)
            give_up("out of memory");
    }
    record->entries[record->count++] = (struct entry){(uint32_t)seq, digest_of(event)};
    record->last_seq = MAX(record->last_seq, (uint32_t)seq);
}

/* What is known of one seq. */
struct slot {
    bool known, arrived;
    uint32_t digest;
};

void ledger_audit(const struct ledger *ledger, struct audit *audit)
{
    const struct record *emitted = &ledger->emitted;
    const struct record *arrived = &ledger->arrived;
    const uint32_t last = MAX(emitted->last_seq, arrived->last_seq);
    struct slot *slots = allocate(last + 1, sizeof(*slots));
    uint32_t highest = 0;

    for (size_t i = 0; i < emitted->count; i++) {
        const struct entry entry = emitted->entries[i];

        audit->faults[FAULT_MISNUMBERED] += i > 0 && entry.seq != emitted->entries[i - 1].seq + 1;
        slots[entry.seq] = (struct slot){.known = true, .digest = entry.digest};
    }
    for (size_t i = 0; i < arrived->count; i++) {
        const struct entry entry = arrived->entries[i];
        struct slot *slot = &slots[entry.seq];

        audit->faults[FAULT_CHANGED] += slot->known && slot->digest != entry.digest;
        audit->faults[FAULT_OUT_OF_ORDER] += !slot->arrived && entry.seq < highest;
        audit->repeats += slot->arrived;
        audit->events += !slot->arrived;
        *slot = (struct slot){true, true, entry.digest};
        highest = MAX(highest, entry.seq);
    }
    for (uint32_t seq = 1; seq <= last; seq++) {
        if (slots[seq].arrived)
            continue;
        audit->gaps += seq < highest;
        audit->faults[FAULT_LOST]++;
    }
    free(slots);
}

static struct record copy_of(const struct record *record)
{
    struct record copy = *record;

    copy.entries = allocate(record->count, sizeof(struct entry));
    memcpy(copy.entries, record->entries, record->count * sizeof(struct entry));
    return copy;
}

static void plant(struct ledger *ledger, enum fault fault)
{
    struct record *arrived = &ledger->arrived;
    const uint32_t seq = ledger->emitted.entries[ledger->emitted.count / 2].seq;
    size_t kept = 0;

    if (fault == FAULT_MISNUMBERED)
        ledger->emitted.entries[ledger->emitted.count / 2].seq--;
    for (size_t i = 0; i < arrived->count; i++) {
        struct entry entry = arrived->entries[i];

        if (fault == FAULT_CHANGED && entry.seq == seq)
            entry.digest++;
        if (fault == FAULT_OUT_OF_ORDER && (entry.seq == seq || entry.seq == seq - 1))
            entry.seq = 2 * seq - 1 - entry.seq;
        if (fault != FAULT_LOST || entry.seq != seq)
            arrived->entries[kept++] = entry;
    }
    arrived->count = kept;
}

bool ledger_detects(const struct ledger *ledger, enum fault fault)
{
    struct ledger copy = *ledger;
    struct audit before = {0};
    struct audit after = {0};

    if (ledger->emitted.count == 0 || ledger->arrived.count == 0)
        return false;
    copy.emitted = copy_of(&ledger->emitted);
    copy.arrived = copy_of(&ledger->arrived);
    plant(&copy, fault);
    ledger_audit(ledger, &before);
    ledger_audit(&copy, &after);
    ledger_free(&copy);
    return after.faults[fault] > before.faults[fault];
}

void ledger_free(const struct ledger *ledger)
{
    free(ledger->emitted.entries);
    free(ledger->arrived.entries);
}
