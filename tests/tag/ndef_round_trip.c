/* Random records, written to random layouts, read back and erased, with a check after each write.
 */
#include <string.h>

#include "base/bytes.h"
#include "tag/ndef/ndef.h"
#include "tag/plans/plan.h"
#include "tests/support/images.h"
#include "tests/support/rng.h"

SUITE(ndef_round_trip);

enum {
    SEEDS = 150,
    RECORDS_MAX = 4,
    VALUE_MAX = 320,
    AREA_START = FIRST_USER_PAGE * NFCGW_PAGE_SIZE,
};

struct layout {
    struct nfcgw_image image;
    bool fixed[IMAGE_BYTES_MAX]; /* bytes that no write may change */
    size_t message_start;
};

struct sample {
    size_t count;
    struct nfcgw_record records[RECORDS_MAX];
    char values[RECORDS_MAX][VALUE_MAX];
    struct ndef_bytes message;
};

/* A tag with NULL TLVs and up to two control TLVs, whose bytes lie within the first 272. */
static void random_layout(struct layout *layout, struct rng *rng)
{
    static const enum chip_type types[] = {CHIP_NTAG213, CHIP_NTAG215, CHIP_NTAG216};
    const struct chip *chip = chip_get(types[rng_below(rng, COUNT_OF(types))]);
    uint8_t *bytes = layout->image.bytes;
    size_t at = AREA_START;

    *layout = (struct layout){.image = unread_image(chip->type)};
    zero_pages(&layout->image, 0, chip->user_end);
    image_set_page(&layout->image, CC_PAGE, (const uint8_t[]){CC_MAGIC, 0x10, chip->cc_size, 0});
    for (unsigned left = rng_below(rng, 3); left > 0; left--) {
        const unsigned offset = 40 + rng_below(rng, 200), count = 1 + rng_below(rng, 20);
        const bool lock = rng_one_in(rng, 2);
        const uint8_t tlv[] = {lock ? TLV_LOCK_CONTROL : TLV_MEMORY_CONTROL, 3, (uint8_t)offset,
                               (uint8_t)(lock ? 8 * count - rng_below(rng, 8) : count), 0x44};

        at += rng_below(rng, 3);
        memcpy(bytes + at, tlv, sizeof(tlv));
        at += sizeof(tlv);
        rng_fill(rng, bytes + offset, count);
        memset(layout->fixed + offset, true, count);
    }
    at += rng_below(rng, 4);
    memcpy(bytes + at, (const uint8_t[]){TLV_MESSAGE, 0, TLV_TERMINATOR}, 3);
    layout->message_start = at;
    memset(layout->fixed, true, at);
}

static void random_sample(struct sample *sample, struct rng *rng)
{
    static const char *const starts[] = {"Grüß ", "https://www.", "org.example.", "net "};
    struct nfcgw_error error;

    sample->count = 1 + rng_below(rng, RECORDS_MAX);
    for (size_t i = 0; i < sample->count; i++) {
        const enum nfcgw_record_kind kind =
            (enum nfcgw_record_kind)rng_below(rng, COUNT_OF(starts));
        const bool is_long = kind != NFCGW_RECORD_WIFI && rng_one_in(rng, 4);
        char *next = stpcpy(sample->values[i], starts[kind]);

        for (unsigned left = 1 + rng_below(rng, is_long ? 300 : 28); left > 0; left--)
            *next++ = (char)('a' + rng_below(rng, 26));
        *next = '\0';
        sample->records[i] = (struct nfcgw_record){kind, sample->values[i], "pt-BR",
                                                   rng_one_in(rng, 2) ? "open sesame" : NULL};
    }
    CHECK_OK(ndef_encode(&sample->message, sample->records, sample->count, &error), error);
}

static void check_records(const struct nfcgw_image *image, const struct sample *sample)
{
    static const enum ndef_kind kinds[] = {NDEF_TEXT, NDEF_URI, NDEF_APP, NDEF_WIFI};
    const struct ndef_message message = ndef_find(image);
    struct ndef_record record;
    size_t offset = 0;

    CHECK_EQ(ndef_status(&message), NFCGW_NDEF_OK);
    for (size_t i = 0; i < sample->count; i++) {
        const struct nfcgw_record *wanted = &sample->records[i];

        CHECK(ndef_next(&message, &offset, &record));
        CHECK_EQ(record.kind, kinds[wanted->kind]);
        CHECK_TEXT(record.text, wanted->value);
        if (record.kind == NDEF_TEXT)
            CHECK_TEXT(record.language, wanted->language);
        if (record.kind == NDEF_WIFI)
            CHECK_TEXT(record.key, wanted->key != NULL ? wanted->key : "");
    }
    CHECK_EQ(offset, message.length);
}

static bool holds(const struct ndef_message *found, const uint8_t *bytes, size_t length)
{
    return found->state == NDEF_PRESENT && found->length == length &&
           memcmp(found->bytes, bytes, length) == 0;
}

/* Applies at most `limit` writes. False when the message does not fit. */
static bool write_message(struct layout *layout, const uint8_t *bytes, size_t length, size_t limit)
{
    static struct plan plan;
    const struct ndef_message old = ndef_find(&layout->image);
    struct nfcgw_error error;

    plan = (struct plan){.before = layout->image};
    if (plan_ndef(&plan, bytes, length, &error) != NFCGW_OK) {
        CHECK_HAS(error.message, "does not fit");
        return false;
    }
    for (size_t i = 0; i < MIN(plan.count, limit); i++) {
        const size_t first = plan.writes[i].page * (size_t)NFCGW_PAGE_SIZE;

        planned_write_apply(&plan.writes[i], &layout->image);
        for (size_t at = first; at < first + NFCGW_PAGE_SIZE; at++)
            CHECK(!layout->fixed[at] || layout->image.bytes[at] == plan.before.bytes[at]);

        const struct ndef_message found = ndef_find(&layout->image);
        CHECK(holds(&found, bytes, 0) || holds(&found, bytes, length) ||
              holds(&found, old.bytes, old.length));
    }
    return true;
}

/* Erases in two runs, of which the first is interrupted. */
static void check_erase(struct layout *layout, struct rng *rng)
{
    const struct ndef_message old = ndef_find(&layout->image);

    CHECK(write_message(layout, old.bytes, 0, rng_below(rng, 8)));
    CHECK(write_message(layout, old.bytes, 0, SIZE_MAX));
    CHECK_HEX(layout->image.bytes + layout->message_start, 3, "0300FE");
    for (size_t i = 1; i < old.length; i++)
        CHECK_EQ(layout->image.bytes[old.offsets[i]], 0);
}

Test(ndef_round_trip, random_records_and_layouts)
{
    static struct layout layout;
    static struct sample sample;
    unsigned written = 0;

    for (unsigned seed = 1; seed <= SEEDS; seed++) {
        struct rng rng = {seed};

        check_context("seed %u", seed);
        random_layout(&layout, &rng);
        for (unsigned round = 0; round < 2; round++) {
            random_sample(&sample, &rng);
            if (!write_message(&layout, sample.message.bytes, sample.message.length, SIZE_MAX))
                continue;
            check_records(&layout.image, &sample);
            written++;
        }
        check_erase(&layout, &rng);
    }
    CHECK(written > SEEDS);
}
