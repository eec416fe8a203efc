/* Which tag is on the reader. An SL500 never speaks first, so it has to be asked. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/uid.h"
#include "core/driver/errors.h"
#include "core/driver/polled.h"
#include "drivers/sl500/sl500.h"

enum {
    POLL_MS = 75,
    ANTENNA_MS = 1000,
    POWER_UP_MS = 5, /* what ISO 14443 grants a tag in a new field */

    /* A tag that is awake misses the first request, which only puts it back to idle. */
    MISSES_BEFORE_ANTENNA = 2,
    MISSES_MAX = 6,
    LOST_REPLIES_MAX = 4,
    START_TRIES = 3,

    ATQA_SIZE = 2,
    ATQA_CLASSIC_4K = 0x0042,
    ATQA_DESFIRE = 0x0344,
    SAK_UID_INCOMPLETE = 0x04,
    SAK_CLASSIC_4K = 0x18,
    SAK_DESFIRE = 0x20,
};

static const struct sl500_command anticollision = {SL500_ANTICOLLISION,
                                                   (const uint8_t[]){UID_SINGLE}, 1};

static enum nfcgw_status fetch(struct sl500 *reader, const struct nfcgw_call *call,
                               const struct sl500_command *command, uint8_t *bytes, size_t length)
{
    struct sl500_reply reply;

    TRY(sl500_request(reader, call, command, &reply));
    TRY(sl500_check_reply(reader, call, &reply, length));
    memcpy(bytes, reply.data, length);
    return NFCGW_OK;
}

static enum nfcgw_status select_single(struct sl500 *reader, const struct nfcgw_call *call,
                                       struct nfcgw_tag *tag)
{
    const struct sl500_command select = {SL500_SELECT, tag->uid.bytes, UID_SINGLE};

    tag->uid.length = UID_SINGLE;
    TRY(fetch(reader, call, &anticollision, tag->uid.bytes, UID_SINGLE));
    TRY(fetch(reader, call, &select, &tag->sak, 1));
    if (tag->sak & SAK_UID_INCOMPLETE)
        return FAIL(call->error, NFCGW_ERR_REFUSED, "an SL500 cannot read this card's long UID");
    tag->family = nfcgw_family_of(tag->atqa, tag->sak);
    return NFCGW_OK;
}

static enum nfcgw_status select_double(struct sl500 *reader, const struct nfcgw_call *call,
                                       struct nfcgw_tag *tag)
{
    const struct sl500_command select = {.opcode = SL500_ULTRALIGHT_SELECT};

    tag->uid.length = UID_DOUBLE;
    TRY(fetch(reader, call, &select, tag->uid.bytes, UID_DOUBLE));

    /* The reader keeps the SAK to itself, so the ATQA has to tell the kind of card. */
    if (tag->atqa == ATQA_CLASSIC_4K)
        tag->sak = SAK_CLASSIC_4K;
    else if (tag->atqa == ATQA_DESFIRE)
        tag->sak = SAK_DESFIRE;
    tag->family = nfcgw_family_of(tag->atqa, tag->sak);
    return NFCGW_OK;
}

/* NFCGW_ERR_REFUSED when no tag answered. */
static enum nfcgw_status activate(struct sl500 *reader, const struct nfcgw_call *call,
                                  bool with_anticollision, struct nfcgw_tag *tag)
{
    const struct sl500_command request = {SL500_REQUEST, (const uint8_t[]){SL500_REQUEST_ALL}, 1};
    uint8_t atqa[ATQA_SIZE];

    TRY(fetch(reader, call, &request, atqa, sizeof(atqa)));
    reader->field_empty = false;
    *tag = (struct nfcgw_tag){.atqa = load_le16(atqa)};
    if (!(tag->atqa & ATQA_DOUBLE_UID))
        return select_single(reader, call, tag);
    if (with_anticollision)
        TRY(fetch(reader, call, &anticollision, tag->uid.bytes, UID_SINGLE));
    return select_double(reader, call, tag);
}

/* Repeated now and then: a restart at our own rate goes unnoticed, and may leave the field off. */
static enum nfcgw_status switch_antenna_on(struct sl500 *reader, const struct nfcgw_call *call)
{
    const struct sl500_command antenna = {SL500_ANTENNA, (const uint8_t[]){1}, 1};
    struct sl500_reply reply;

    reader->next_antenna = nfcgw_now() + MILLISECONDS(ANTENNA_MS);
    return sl500_request_retry(reader, call, &antenna, &reply);
}

static void report(struct sl500 *reader, const struct nfcgw_tag *found)
{
    polled_report(&reader->device, found);
    reader->tag_ready = found != NULL;
    reader->key_sent = false;
    reader->field_empty = found == NULL;
    reader->next_poll = nfcgw_now() + MILLISECONDS(POLL_MS);
}

static enum nfcgw_status poll_field(struct sl500 *reader, const struct nfcgw_call *call)
{
    unsigned misses = 0;
    unsigned lost = 0;

    reader->tag_ready = false;
    if (reader->field_empty && nfcgw_now() >= reader->next_antenna)
        TRY(switch_antenna_on(reader, call));
    do {
        struct nfcgw_tag tag;

        if (misses == MISSES_BEFORE_ANTENNA) {
            TRY(switch_antenna_on(reader, call));
            sleep_until(nfcgw_call_within(call, POWER_UP_MS));
        }

        /* Clients of the Ehuoyan siblings add an anticollision, so the last tries do. */
        const enum nfcgw_status status = activate(reader, call, misses >= MISSES_MAX - 2, &tag);
        if (status == NFCGW_OK) {
            report(reader, &tag);
            return NFCGW_OK;
        }
        if (status == NFCGW_ERR_REFUSED) {
            misses++;
        } else if (status_is_lost_reply(status) && ++lost < LOST_REPLIES_MAX) {
            reader->field_empty = false;
            misses = 0;
        } else {
            return status;
        }
        /* Pings without an answer mean more than a lost reply. */
        if (reader->backlog.pings_behind > 0)
            return status;
    } while (!reader->field_empty && misses < MISSES_MAX);
    report(reader, NULL);
    return NFCGW_OK;
}

static enum nfcgw_status start_radio(struct sl500 *reader, const struct nfcgw_call *call)
{
    const struct sl500_command mode = {SL500_SET_MODE, (const uint8_t[]){SL500_MODE_ISO14443A}, 1};
    struct sl500_reply reply;

    /* A reader with only one mode may refuse this or ignore it. */
    const enum nfcgw_status status = sl500_request(reader, call, &mode, &reply);
    if (status != NFCGW_OK && !status_is_lost_reply(status))
        return status;
    TRY(switch_antenna_on(reader, call));
    reader->radio_ready = true;
    reader->field_empty = false;
    return poll_field(reader, call);
}

enum nfcgw_status sl500_look(struct sl500 *reader, const struct nfcgw_call *call)
{
    enum nfcgw_status status =
        reader->radio_ready ? poll_field(reader, call) : start_radio(reader, call);

    for (unsigned attempt = 0; attempt < START_TRIES && status_is_lost_reply(status); attempt++) {
        reader->radio_ready = false;
        TRY(sl500_establish(reader, call));
        status = start_radio(reader, call);
    }
    return status;
}

enum nfcgw_status sl500_ask_tag(struct sl500 *reader, const struct nfcgw_call *call,
                                const struct nfcgw_tag *tag, const struct sl500_command *command,
                                struct sl500_reply *reply)
{
    const bool was_ready = reader->tag_ready;

    TRY(polled_check_tag(&reader->device, call, tag));
    reader->tag_ready = false;
    TRY(sl500_request_patiently(reader, call, command, reply));
    /* A command that the reader does not know never reaches the tag. */
    if (reply->status == SL500_OK || reply->status == SL500_UNSUPPORTED)
        reader->tag_ready = was_ready;
    return sl500_check_status(reader, call, reply);
}
