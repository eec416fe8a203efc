/* Polls for a tag and activates it (request, anticollision, select). An SL500 sends no events. */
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
    POWER_UP_MS = 5, /* a tag's start-up time in ISO 14443 */

    /* A selected tag does not answer the first request, which only returns it to IDLE. */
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

static enum nfcgw_status request_data(struct sl500 *reader, const struct nfcgw_call *call,
                                      const struct sl500_command *command, uint8_t *bytes,
                                      size_t length)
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
    TRY(request_data(reader, call, &anticollision, tag->uid.bytes, UID_SINGLE));
    TRY(request_data(reader, call, &select, &tag->sak, 1));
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
    TRY(request_data(reader, call, &select, tag->uid.bytes, UID_DOUBLE));

    /* The reply has no SAK, so infer it from the ATQA. */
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

    TRY(request_data(reader, call, &request, atqa, sizeof(atqa)));
    reader->field_empty = false;
    *tag = (struct nfcgw_tag){.atqa = load_le16(atqa)};
    if (!(tag->atqa & ATQA_DOUBLE_UID))
        return select_single(reader, call, tag);
    if (with_anticollision)
        TRY(request_data(reader, call, &anticollision, tag->uid.bytes, UID_SINGLE));
    return select_double(reader, call, tag);
}

/*
 * Also sent periodically while no tag is present. A reader that restarts at the rate in use does so
 * unnoticed, and may come up with its field off.
 */
static enum nfcgw_status switch_antenna_on(struct sl500 *reader, const struct nfcgw_call *call)
{
    const struct sl500_command antenna = {SL500_ANTENNA, (const uint8_t[]){1}, 1};
    struct sl500_reply reply;

    reader->next_antenna = nfcgw_now() + MILLISECONDS(ANTENNA_MS);
    return sl500_request_retry(reader, call, &antenna, &reply);
}

static void report_poll(struct sl500 *reader, const struct nfcgw_tag *found)
{
    poll_timer_restart(&reader->poll, &reader->device, found, POLL_MS);
    polled_report(&reader->device, found);
    reader->tag_ready = found != NULL;
    reader->key_sent = false;
    reader->field_empty = found == NULL;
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

        /* Other clients send Ehuoyan's readers an anticollision, so the last two tries do too. */
        const enum nfcgw_status status = activate(reader, call, misses >= MISSES_MAX - 2, &tag);
        if (status == NFCGW_OK) {
            report_poll(reader, &tag);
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
        /* Unanswered pings: the reader itself is lost, and the caller must search for it. */
        if (reader->backlog.pings_behind > 0)
            return status;
    } while (!reader->field_empty && misses < MISSES_MAX);
    report_poll(reader, NULL);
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

enum nfcgw_status sl500_poll(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct sl500 *reader = sl500_of(device);
    enum nfcgw_status status;

    if (reader->radio_ready)
        status = poll_field(reader, call);
    else
        status = start_radio(reader, call);

    for (unsigned attempt = 0; attempt < START_TRIES && status_is_lost_reply(status); attempt++) {
        reader->radio_ready = false;
        TRY(sl500_find_reader(reader, call));
        status = start_radio(reader, call);
    }
    return status;
}

enum nfcgw_status sl500_tag_command(struct sl500 *reader, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag,
                                    const struct sl500_command *command, struct sl500_reply *reply)
{
    const bool was_ready = reader->tag_ready;

    TRY(polled_check_tag(&reader->device, call, tag));
    reader->tag_ready = false;
    TRY(sl500_request_await_late(reader, call, command, reply));
    /* The tag stays selected after a success, or a command that the reader did not pass on. */
    if (reply->status == SL500_OK || reply->status == SL500_UNSUPPORTED)
        reader->tag_ready = was_ready;
    return sl500_check_status(reader, call, reply);
}
