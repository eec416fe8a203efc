#include "tag/ndef/mad.h"

#include "base/bytes.h"
#include "base/error.h"
#include "crc/crc.h"
#include "tag/classic.h"

enum {
    ENTRY_SIZE = 2, /* the first entry holds the CRC and an info byte; the others, a sector's AID */
    AID_NDEF = 0x03E1,

    /* The general purpose byte (GPB) follows a trailer's access bits. */
    GPB_INDEX = 3,
    GPB_FACTORY = 0x69,
    /* In sector 0. */
    GPB_HAS_MAD = 0x80,
    GPB_MAD_VERSION = 0x03,
    /* In an NDEF sector. Zero grants the access. */
    GPB_READ_ACCESS = 0x0C,
    GPB_WRITE_ACCESS = 0x03,
};

/* Some programs format a card and leave the factory's GPB, which then restricts nothing. */
static bool gpb_denies(const struct nfcgw_image *image, unsigned block, uint8_t access_mask)
{
    const uint8_t *access = classic_access(image, block);

    return access != NULL && access[GPB_INDEX] != GPB_FACTORY &&
           (access[GPB_INDEX] & access_mask) != 0;
}

/* Adds the NDEF sectors that the part of the directory at `block` lists. */
static void parse_part(struct mad *mad, const struct nfcgw_image *image, unsigned block)
{
    const unsigned count = classic_trailer(block) - block;
    const size_t size = count * NFCGW_BLOCK_SIZE;
    const uint8_t *entries = image_pages(image, block, count);
    const unsigned end = nfcgw_image_page_count(image);

    mad->block = block;
    if (entries == NULL) {
        mad->state = MAD_UNREAD;
        return;
    }
    if (crc8_mad(entries + 1, size - 1) != entries[0]) {
        mad->state = MAD_BAD_CRC;
        return;
    }
    for (size_t at = ENTRY_SIZE; at < size; at += ENTRY_SIZE) {
        block = classic_trailer(block) + 1;
        /* A sector that is not marked readable holds proprietary data, which is skipped. */
        if (block < end && load_be16(entries + at) == AID_NDEF &&
            !gpb_denies(image, block, GPB_READ_ACCESS))
            ndef_area_append(&mad->area, block * NFCGW_BLOCK_SIZE,
                             (classic_trailer(block) - block) * NFCGW_BLOCK_SIZE);
    }
}

struct mad mad_parse(const struct nfcgw_image *image)
{
    const uint8_t *access = classic_access(image, MAD_1_BLOCK);
    struct mad mad = {.state = MAD_OK, .block = MAD_1_BLOCK, .area.page_size = NFCGW_BLOCK_SIZE};

    if (access == NULL) {
        mad.state = MAD_UNREAD;
        return mad;
    }

    const unsigned version = access[GPB_INDEX] & GPB_MAD_VERSION;
    if ((access[GPB_INDEX] & GPB_HAS_MAD) != 0 && (version == 1 || version == 2)) {
        parse_part(&mad, image, MAD_1_BLOCK);
        if (mad.state == MAD_OK && version == 2 && nfcgw_image_page_count(image) > MAD_2_BLOCK)
            parse_part(&mad, image, MAD_2_BLOCK);
    }
    if (mad.state == MAD_OK && mad.area.size == 0)
        mad.state = MAD_ABSENT;
    return mad;
}

struct ndef_message mad_find_message(const struct nfcgw_image *image)
{
    struct mad mad = mad_parse(image);

    if (mad.state == MAD_ABSENT)
        return (struct ndef_message){.state = NDEF_ABSENT};

    struct ndef_message message = ndef_find_in(image, &mad.area);
    if (mad.state == MAD_OK || message.state == NDEF_PRESENT || message.state == NDEF_UNREAD)
        return message;
    if (mad.state == MAD_BAD_CRC) {
        message.state = NDEF_MALFORMED;
        return message;
    }
    message.state = NDEF_UNREAD;
    message.needed_first = mad.block;
    message.needed_end = classic_trailer(mad.block);
    return message;
}

enum nfcgw_status mad_writable_area(const struct nfcgw_image *image, struct ndef_area *area,
                                    struct nfcgw_error *error)
{
    const struct mad mad = mad_parse(image);

    if (mad.state == MAD_UNREAD)
        return FAIL_HINT(error, NFCGW_ERR_PASSWORD, NFCGW_HINT_CLASSIC_KEYS,
                         "no known key opens sector %u, so this card is either not formatted for "
                         "NDEF or has keys of its own; nothing was written",
                         classic_sector(mad.block));
    if (mad.state == MAD_BAD_CRC)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "the card's application directory in sector %u has a wrong CRC; nothing was "
                    "written",
                    classic_sector(mad.block));
    if (mad.state == MAD_ABSENT)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "this Classic card is not formatted for NDEF; format it first, for example "
                    "with a phone; nothing was written");
    for (size_t position = 0; position < mad.area.size; position += NFCGW_BLOCK_SIZE) {
        const unsigned block = ndef_area_page(&mad.area, position);

        if (gpb_denies(image, block, GPB_WRITE_ACCESS))
            return FAIL(error, NFCGW_ERR_GUARDED,
                        "the card's NDEF sector %u is marked read-only; nothing was written",
                        classic_sector(block));
    }
    *area = mad.area;
    return NFCGW_OK;
}
