/*
 * What a tag's memory means: NDEF and LEGO toys. The input is pages from 0 on, and its last byte
 * picks the chip.
 */
#include <stdlib.h>
#include <string.h>

#include "base/uid.h"
#include "crc/crc.h"
#include "tag/lego/lego.h"
#include "tag/ndef/mad.h"
#include "tests/fuzz/fuzz.h"

static void check_record_round_trip(const struct ndef_record *record)
{
    struct ndef_bytes encoded;
    struct ndef_record again;
    struct nfcgw_error error = {0};
    size_t offset = 0;
    enum nfcgw_status status;

    if (record->kind == NDEF_TEXT)
        status = ndef_encode(&encoded,
                             &(struct nfcgw_record){.kind = NFCGW_RECORD_TEXT,
                                                    .language = record->language,
                                                    .value = record->text},
                             1, &error);
    else
        status = ndef_encode(
            &encoded, &(struct nfcgw_record){.kind = NFCGW_RECORD_URI, .value = record->text}, 1,
            &error);
    if (!succeeded(status, &error))
        return;
    REQUIRE(ndef_parse_record(encoded.bytes, encoded.length, &offset, &again) &&
                offset == encoded.length && again.kind == record->kind &&
                strcmp(again.text, record->text) == 0,
            "the record changed: %s", record->text);
}

/* Parses a copy of the exact size, so that ASan catches a read past the end. */
static void check_records(const uint8_t *message, size_t length)
{
    uint8_t *bytes = exact_copy(message, length);
    struct ndef_record record;

    for (size_t offset = 0, before = 0; ndef_parse_record(bytes, length, &offset, &record);
         before = offset) {
        REQUIRE(offset > before && offset <= length &&
                    record.id + record.id_length <= bytes + offset &&
                    record.payload_length < offset - before,
                "the record at %zu is out of bounds", before);
        if (record.kind == NDEF_TEXT || record.kind == NDEF_URI)
            check_record_round_trip(&record);
    }
    free(bytes);
}

static void check_message(const struct nfcgw_image *image)
{
    const struct ndef_message message = ndef_find(image);
    bool secret[IMAGE_BYTES_MAX] = {false};

    ndef_mark_wifi(&message, secret);
    if (message.state == NDEF_UNREAD)
        REQUIRE(message.needed_first < message.needed_end && message.needed_end <= PAGES_MAX &&
                    nfcgw_image_page(image, message.needed_first) == NULL,
                "reading pages %u to %u would not help", message.needed_first, message.needed_end);
    if (message.state != NDEF_PRESENT)
        return;
    for (size_t i = 0; i < message.length; i++)
        REQUIRE(image->known[message.offsets[i]] &&
                    image->bytes[message.offsets[i]] == message.bytes[i],
                "byte %zu of the message was not read", i);
    check_records(message.bytes, message.length);
}

static void check_toy(struct nfcgw_image *image)
{
    const struct nfcgw_toy toy = lego_decode(image);
    uint8_t pages[PAGES_PER_READ * NFCGW_PAGE_SIZE];

    if (!lego_is_identified(&toy))
        return;
    lego_encode(&toy, &image->tag.uid, pages);
    for (unsigned i = 0; i < PAGES_PER_READ; i++)
        image_set_page(image, LEGO_FIRST_PAGE + i, pages + i * NFCGW_PAGE_SIZE);

    const struct nfcgw_toy again = lego_decode(image);
    REQUIRE(again.kind == toy.kind && again.id == toy.id && again.upgrades == toy.upgrades,
            "%s %u changed when it was written", lego_kind_name(toy.kind), toy.id);
}

/* Reads the bytes as a Classic 4K too. The MAD's CRCs are put right unless block 0 is odd. */
static void check_classic(const uint8_t *bytes, size_t length)
{
    struct nfcgw_image image = {0};

    image_set_chip(&image, chip_get(CHIP_CLASSIC_4K), false);
    for (unsigned block = 0; block < MIN(length / NFCGW_BLOCK_SIZE, PAGES_MAX); block++)
        image_set_page(&image, block, bytes + block * NFCGW_BLOCK_SIZE);
    if (bytes[0] % 2 == 0) {
        uint8_t *first = image.bytes + MAD_1_BLOCK * NFCGW_BLOCK_SIZE;
        uint8_t *second = image.bytes + MAD_2_BLOCK * NFCGW_BLOCK_SIZE;

        first[0] = crc8_mad(first + 1, 2 * NFCGW_BLOCK_SIZE - 1);
        second[0] = crc8_mad(second + 1, 3 * NFCGW_BLOCK_SIZE - 1);
    }

    const struct ndef_message message = ndef_find(&image);
    if (message.state == NDEF_PRESENT)
        check_records(message.bytes, message.length);
}

void fuzz_ndef(const uint8_t *bytes, size_t length)
{
    struct nfcgw_image image = {.tag.family = NFCGW_FAMILY_ULTRALIGHT};

    if (length < 2 * NFCGW_PAGE_SIZE)
        return;
    image.tag.uid = uid_from_pages(bytes);
    for (unsigned page = 0; page < MIN(length / NFCGW_PAGE_SIZE, PAGES_MAX); page++)
        image_set_page(&image, page, bytes + page * NFCGW_PAGE_SIZE);
    if (bytes[length - 1] < CHIP_COUNT &&
        chip_get(bytes[length - 1])->family == NFCGW_FAMILY_ULTRALIGHT)
        image_set_chip(&image, chip_get(bytes[length - 1]), false);
    check_message(&image);
    require_presentable(&image);
    check_toy(&image);
    check_classic(bytes, length);
}
