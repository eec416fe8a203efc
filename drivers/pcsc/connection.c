/* Connects to the tag for one job, selects it again after a refusal, and lets go of it. */
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/polled.h"
#include "drivers/pcsc/pcsc.h"

enum {
    /* pcscd may poll only every 400 ms, so a removal and a return can take twice that. */
    RETURN_WAIT_MS = 150,
    RETURN_WAITS = 3,
    RETURN_WAITS_IF_DROPPED = 10,

    SHARING_WAIT_MS = 100,
    SHARING_WAITS = 15,
    CONNECT_TRIES = 3,
    TARGET_TRIES = 2, /* a selected tag ignores the first request, and falls back to idle */
};

/* A call with one byte as its argument. */
static enum nfcgw_status call_with(struct pcsc *reader, const struct nfcgw_call *call,
                                   enum pcsc_call code, uint8_t argument, struct pcsc_data *data)
{
    return pcsc_call(reader, call, code, PCSC_DATA(argument), PCSC_SEND_REPEATING, data);
}

/* For a step whose failure leaves others to try. */
static enum nfcgw_status unless_refused(enum nfcgw_status status)
{
    return status == NFCGW_ERR_REFUSED ? NFCGW_OK : status;
}

static enum nfcgw_status disconnect(struct pcsc *reader, const struct nfcgw_call *call,
                                    enum pcsc_disposition disposition)
{
    if (reader->connected)
        TRY(unless_refused(call_with(reader, call, PCSC_DISCONNECT, (uint8_t)disposition, NULL)));
    reader->connected = false;
    return NFCGW_OK;
}

enum nfcgw_status pcsc_read_uid(struct pcsc *reader, const struct nfcgw_call *call,
                                struct nfcgw_uid *uid)
{
    struct pcsc_data response;

    TRY(pcsc_transmit(reader, call, PCSC_DATA(0xFF, 0xCA, 0x00, 0x00, 0x00), PCSC_SEND_REPEATING,
                      &response));
    if (!pcsc_parse_uid(uid, &response))
        return FAIL(call->error, NFCGW_ERR_REFUSED, "%s gives no UID (status %04X)", reader->name,
                    pcsc_status_word(&response));
    return NFCGW_OK;
}

/* Another program's exclusive connection is usually brief, so a job waits a little for its end. */
static enum nfcgw_status connect_shared(struct pcsc *reader, const struct nfcgw_call *call,
                                        struct pcsc_data *atr)
{
    enum nfcgw_status status = call_with(reader, call, PCSC_CONNECT, PCSC_SHARED, atr);

    for (unsigned i = 0; status == NFCGW_ERR_BUSY && !call->watching && i < SHARING_WAITS; i++) {
        sleep_until(nfcgw_call_within(call, SHARING_WAIT_MS));
        status = call_with(reader, call, PCSC_CONNECT, PCSC_SHARED, atr);
    }
    /* A call that got no reply may yet succeed. */
    reader->connected = status == NFCGW_OK || status_is_lost_reply(status);
    return status;
}

static enum nfcgw_status begin(struct pcsc *reader, const struct nfcgw_call *call)
{
    return pcsc_call(reader, call, PCSC_BEGIN, NULL, PCSC_SEND_REPEATING, NULL);
}

/* Here and below, an empty UID in `found` means no tag. After a refusal, one may still be there. */
static enum nfcgw_status attach(struct pcsc *reader, const struct nfcgw_call *call,
                                struct nfcgw_tag *found)
{
    unsigned tries = CONNECT_TRIES;
    enum nfcgw_status status = NFCGW_OK;

    /* Another program can reset the card until the transaction has begun. */
    do {
        struct pcsc_data atr;

        status = connect_shared(reader, call, &atr);
        if (status == NFCGW_OK && !pcsc_parse_atr(found, &atr))
            return NFCGW_OK;
        if (status == NFCGW_OK)
            status = begin(reader, call);
    } while (status == NFCGW_ERR_REFUSED && reader->result == PCSC_RESET_CARD && --tries > 0);
    TRY(status);
    TRY(pcsc_end_session(reader, call));
    return pcsc_read_uid(reader, call, &found->uid);
}

/* An ACR122U refuses everything after a NAK, until its PN532 is told to select the tag again. */
static enum nfcgw_status select_by_pn532(struct pcsc *reader, const struct nfcgw_call *call,
                                         struct nfcgw_tag *found)
{
    const struct pcsc_data *limit_retries =
        PCSC_DATA(0xFF, 0x00, 0x00, 0x00, 0x06, 0xD4, 0x32, 0x05, 0x00, 0x01, 0x02);
    const struct pcsc_data *list_target =
        PCSC_DATA(0xFF, 0x00, 0x00, 0x00, 0x04, 0xD4, 0x4A, 0x01, 0x00);
    const struct nfcgw_tag *known = polled_tag(&reader->device);
    struct pcsc_data response;

    /* By default the chip would search an empty field for ever. */
    if (!reader->reselected)
        TRY(pcsc_transmit(reader, call, limit_retries, PCSC_SEND_REPEATING, &response));
    *found = (struct nfcgw_tag){0};
    for (unsigned i = 0; i < TARGET_TRIES && found->uid.length == 0; i++) {
        TRY(pcsc_transmit(reader, call, list_target, PCSC_SEND_REPEATING, &response));
        if (!pcsc_parse_target(found, &response))
            return FAIL(call->error, NFCGW_ERR_REFUSED, "%s cannot select the tag", reader->name);
    }
    if (known != NULL && nfcgw_uid_equal(&known->uid, &found->uid))
        *found = *known;
    return NFCGW_OK;
}

/* A mere reset need not reach the tag, and the next password or key would then seem wrong. */
static enum nfcgw_status select_by_power_cycle(struct pcsc *reader, const struct nfcgw_call *call,
                                               struct nfcgw_tag *found)
{
    const struct nfcgw_tag *known = polled_tag(&reader->device);

    TRY(unless_refused(pcsc_end_session(reader, call)));
    TRY(call_with(reader, call, PCSC_RECONNECT, PCSC_UNPOWER, NULL));
    /* pcscd ends the transaction when it sees a removal. */
    TRY(begin(reader, call));
    TRY(pcsc_end_session(reader, call));
    TRY(pcsc_read_uid(reader, call, &found->uid));
    if (known == NULL || !nfcgw_uid_equal(&known->uid, &found->uid))
        return attach(reader, call, found);
    *found = *known;
    return NFCGW_OK;
}

/* Gives up the handle, and waits for a tag that the reader only claims to have lost. */
static enum nfcgw_status await_return(struct pcsc *reader, const struct nfcgw_call *call,
                                      struct nfcgw_tag *found)
{
    const unsigned waits = reader->family->drops_card ? RETURN_WAITS_IF_DROPPED : RETURN_WAITS;
    enum nfcgw_status status = NFCGW_ERR_REFUSED;
    uint32_t state = reader->state;

    for (unsigned i = 0; i <= waits && status == NFCGW_ERR_REFUSED; i++) {
        TRY(disconnect(reader, call, PCSC_UNPOWER));
        TRY(pcsc_get_state(reader, call, i > 0 ? RETURN_WAIT_MS : 0, &state));
        if ((state & PCSC_STATE_PRESENT) != 0)
            status = attach(reader, call, found);
    }
    return status;
}

static enum nfcgw_status recover(struct pcsc *reader, const struct nfcgw_call *call,
                                 struct nfcgw_tag *found)
{
    enum nfcgw_status status = NFCGW_ERR_REFUSED;

    /* The cause may be a session that a killed program left open. */
    if (reader->route == PCSC_ROUTE_SESSION && !reader->reselected)
        reader->session = PCSC_SESSION_UNKNOWN;
    if (reader->connected && reader->route == PCSC_ROUTE_PN532)
        status = select_by_pn532(reader, call, found);
    if (reader->connected && status == NFCGW_ERR_REFUSED)
        status = select_by_power_cycle(reader, call, found);
    if (status == NFCGW_ERR_REFUSED)
        status = await_return(reader, call, found);
    reader->reselected = true;
    return status;
}

/* The tag has just answered, so the events that pcscd has counted must not become another tap. */
static enum nfcgw_status catch_up(struct pcsc *reader, const struct nfcgw_call *call)
{
    uint32_t state = reader->state;

    TRY(pcsc_get_state(reader, call, 0, &state));
    if ((state & PCSC_STATE_PRESENT) != 0)
        reader->state = state;
    return NFCGW_OK;
}

enum nfcgw_status pcsc_select(struct pcsc *reader, const struct nfcgw_call *call)
{
    const struct nfcgw_tag *known = polled_tag(&reader->device);
    const bool may_return = nfcgw_now() < reader->may_drop_until;
    bool recovers = reader->needs_select;
    struct nfcgw_tag found = {0};
    enum nfcgw_status status = NFCGW_OK;

    if (reader->connected && !recovers && known != NULL)
        return NFCGW_OK;
    reader->needs_select = true; /* until this has succeeded */
    if (!reader->connected || !recovers)
        status = attach(reader, call, &found);
    recovers |= status == NFCGW_ERR_REFUSED && (reader->connected || may_return);
    if (recovers && unless_refused(status) == NFCGW_OK)
        status = recover(reader, call, &found);
    if (status == NFCGW_ERR_BUSY)
        reader->needs_select = recovers;
    TRY(unless_refused(status));

    const bool present = status == NFCGW_OK && found.uid.length > 0;
    const bool swapped = known != NULL && !nfcgw_uid_equal(&known->uid, &found.uid);
    reader->needs_select = reader->authenticated = false;
    polled_report(&reader->device, present ? &found : NULL);
    if (present && (recovers || swapped))
        return catch_up(reader, call);
    if (!present && known != NULL) {
        reader->identify_tries = 1;
        reader->tag_lost = true;
    }
    return NFCGW_OK;
}

enum nfcgw_status pcsc_select_same(struct pcsc *reader, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag)
{
    TRY(pcsc_select(reader, call));
    return polled_check_tag(&reader->device, call, tag);
}

/* Leaves the tag as the next program expects it: selected, and no longer authenticated. */
static enum nfcgw_status end_transaction(struct pcsc *reader, const struct nfcgw_call *call)
{
    /* An ACR1552U has been seen to fail common commands after a session. */
    bool resets = reader->needs_select || reader->session != PCSC_SESSION_CLOSED;
    struct nfcgw_tag found;

    reader->needs_select = resets;
    TRY(unless_refused(pcsc_end_session(reader, call)));
    if (resets && reader->route == PCSC_ROUTE_PN532) {
        const enum nfcgw_status status = select_by_pn532(reader, call, &found);

        TRY(unless_refused(status));
        resets = status != NFCGW_OK;
    }
    return unless_refused(
        call_with(reader, call, PCSC_END, resets ? PCSC_UNPOWER : PCSC_LEAVE, NULL));
}

enum nfcgw_status pcsc_release(struct pcsc *reader, const struct nfcgw_call *call)
{
    const bool had_session = reader->in_job && reader->session != PCSC_SESSION_CLOSED;

    reader->in_job = false;
    if (reader->connected)
        TRY(end_transaction(reader, call));
    /* The tag has left, and an open session can keep the reader from finding the next. */
    if (had_session && reader->session != PCSC_SESSION_CLOSED) {
        reader->connected = true;
        if (call_with(reader, call, PCSC_CONNECT, PCSC_DIRECT, NULL) == NFCGW_OK)
            (void)pcsc_end_session_by_escape(reader, call);
    }
    TRY(disconnect(reader, call, PCSC_LEAVE));
    reader->needs_select = reader->authenticated = false;
    reader->reselected = reader->uid_written = false;
    return NFCGW_OK;
}
