/* Commands to the Ultralight or NTAG that the reader holds. Each is sent once, unless noted. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/uid.h"
#include "core/driver/errors.h"
#include "crc/crc.h"
#include "drivers/cvend/cvend.h"

enum {
    UID_PAGES = 2,
};

static enum nfcgw_status check_reply(const struct cvend_reply *reply, uint8_t code,
                                     struct nfcgw_error *error)
{
    if (reply->length < IPP_ULTRALIGHT_DATA_AT || reply->body[0] != code)
        return FAIL(error, NFCGW_ERR_GARBLED, "the cVEND's reply does not fit the request");
    if (reply->body[1] == IPP_ULTRALIGHT_FAILED)
        return FAIL(error, NFCGW_ERR_REFUSED, "the tag refused the command, or has left");
    if (reply->body[1] == IPP_ULTRALIGHT_BAD_PARAMETERS && code == IPP_ULTRALIGHT_READ)
        return FAIL(error, NFCGW_ERR_REFUSED, "the cVEND refused the range of a read");
    if (reply->body[1] != IPP_ULTRALIGHT_OK)
        return FAIL(error, NFCGW_ERR_FAILED,
                    "the cVEND rejected Ultralight command 0x%02X with status 0x%02X", code,
                    reply->body[1]);
    return NFCGW_OK;
}

enum nfcgw_status cvend_ultralight_command(struct cvend *cvend, const struct nfcgw_call *call,
                                           const uint8_t *command, size_t length)
{
    cvend_card_before_request(&cvend->card);

    enum nfcgw_status status = cvend_request(cvend, call, IPP_ULTRALIGHT, command, length);
    if (status == NFCGW_OK)
        status = check_reply(&cvend->reply, command[0], call->error);
    cvend_card_after_request(&cvend->card, status);
    /* The firmware may have rejected the request without asking the tag. */
    if (status == NFCGW_ERR_REFUSED && cvend->reply.body[1] == IPP_ULTRALIGHT_BAD_PARAMETERS)
        cvend_card_search_now(&cvend->card);
    return status;
}

enum nfcgw_status cvend_ultralight_authenticate(struct cvend *cvend, const struct nfcgw_call *call,
                                                const uint16_t *index, const uint8_t *key)
{
    uint8_t command[1 + sizeof(*index) + NFCGW_ULTRALIGHT_KEY_SIZE] = {IPP_ULTRALIGHT_KEY};
    size_t length = 1;

    if (index != NULL) {
        command[0] = key != NULL ? IPP_ULTRALIGHT_KEY_BOTH : IPP_ULTRALIGHT_KEY_INDEX;
        store_be16(command + length, *index);
        length += sizeof(*index);
    }
    if (key != NULL) {
        memcpy(command + length, key, NFCGW_ULTRALIGHT_KEY_SIZE);
        length += NFCGW_ULTRALIGHT_KEY_SIZE;
    }
    cvend->card.key_sent = true;

    const enum nfcgw_status status = cvend_ultralight_command(cvend, call, command, length);
    explicit_bzero(command, sizeof(command));
    return status;
}

static bool learn_unit(struct cvend *cvend, size_t count, size_t length)
{
    if (length == count)
        cvend->unit = UNIT_BYTES;
    else if (length == count * NFCGW_PAGE_SIZE)
        cvend->unit = UNIT_PAGES;
    return cvend->unit != UNIT_UNKNOWN;
}

/* `count` is in the reader's unit, bytes or pages, and is sent unchanged. */
static enum nfcgw_status read_raw(struct cvend *cvend, const struct nfcgw_call *call, uint8_t first,
                                  uint8_t count, struct nfcgw_answer *answer)
{
    const uint8_t command[] = {IPP_ULTRALIGHT_READ, first, count};

    TRY(cvend_ultralight_command(cvend, call, command, sizeof(command)));

    const size_t length = cvend->reply.length - IPP_ULTRALIGHT_DATA_AT;
    const bool known = cvend->unit != UNIT_UNKNOWN || learn_unit(cvend, count, length);
    if (!known || length != (size_t)count * (cvend->unit == UNIT_PAGES ? NFCGW_PAGE_SIZE : 1))
        return FAIL(call->error, NFCGW_ERR_GARBLED,
                    "the cVEND answered a read of count %u with %zu bytes", count, length);
    answer->length = length;
    memcpy(answer->bytes, cvend->reply.body + IPP_ULTRALIGHT_DATA_AT, length);
    return NFCGW_OK;
}

/*
 * The count to send for `pages`. While the unit is unknown it is a multiple of four: whole pages if
 * the unit is bytes, and no more tag READs than needed if it is pages.
 */
static uint8_t count_for(enum count_unit unit, uint8_t pages)
{
    if (unit == UNIT_UNKNOWN)
        return (uint8_t)MAX(NFCGW_PAGE_SIZE, pages - pages % NFCGW_PAGE_SIZE);
    if (unit == UNIT_BYTES)
        return (uint8_t)(pages * NFCGW_PAGE_SIZE);
    return pages;
}

enum nfcgw_status cvend_ultralight_read(struct cvend *cvend, const struct nfcgw_call *call,
                                        uint8_t first, uint8_t count, struct nfcgw_answer *answer)
{
    const uint8_t pages = (uint8_t)MIN(count, CVEND_READ_PAGES_MAX);

    return read_raw(cvend, call, first, count_for(cvend->unit, pages), answer);
}

/* Reads at least `pages` pages in either unit, and retries while the reply is lost. */
static enum nfcgw_status read_retry(struct cvend *cvend, const struct nfcgw_call *call,
                                    uint8_t first, uint8_t pages, struct nfcgw_answer *answer)
{
    const uint8_t count = count_for(cvend->unit == UNIT_PAGES ? UNIT_PAGES : UNIT_BYTES, pages);
    enum nfcgw_status status;

    do
        status = read_raw(cvend, call, first, count, answer);
    while (worth_repeating(status, call));
    return status;
}

enum nfcgw_status cvend_ultralight_search(struct cvend *cvend, const struct nfcgw_call *call)
{
    struct nfcgw_answer answer;
    const enum nfcgw_status status = read_retry(cvend, call, 0, UID_PAGES, &answer);

    if (status != NFCGW_OK && status != NFCGW_ERR_REFUSED)
        return status;
    if (status == NFCGW_OK && checksum_xor(answer.bytes, NFCGW_PAGE_SIZE) == CASCADE_TAG)
        cvend_card_found(&cvend->card, &(struct nfcgw_tag){.uid = uid_from_pages(answer.bytes),
                                                           .family = NFCGW_FAMILY_ULTRALIGHT});
    else
        cvend_card_missed(&cvend->card);
    return NFCGW_OK;
}

/* Only a start of 0 was ever captured. Read from 1, and see whether that gives page 1 or byte 1. */
enum nfcgw_status cvend_ultralight_check_addressing(struct cvend *cvend,
                                                    const struct nfcgw_call *call)
{
    const struct nfcgw_uid uid = cvend->card.tag.uid;
    const uint8_t from_byte_1[NFCGW_PAGE_SIZE] = {
        uid.bytes[1], uid.bytes[2], (uint8_t)(CASCADE_TAG ^ checksum_xor(uid.bytes, UID_HEAD_SIZE)),
        uid.bytes[3]};
    struct nfcgw_answer answer;
    const enum nfcgw_status status = read_retry(cvend, call, 1, 1, &answer);

    if (status != NFCGW_OK)
        return status == NFCGW_ERR_REFUSED ? NFCGW_OK : status;
    cvend->starts_at_byte = memcmp(answer.bytes, from_byte_1, NFCGW_PAGE_SIZE) == 0 &&
                            memcmp(answer.bytes, uid.bytes + UID_HEAD_SIZE, NFCGW_PAGE_SIZE) != 0;
    if (cvend->starts_at_byte)
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                    "this cVEND's firmware addresses a tag by bytes, not pages; please report it "
                    "with the frame log");
    return NFCGW_OK;
}
