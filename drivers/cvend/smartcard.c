/* ISO 14443-4 cards: APDUs and DESFire commands. Each is sent once, as it may change the card. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/field.h"
#include "core/driver/options.h"
#include "core/driver/support.h"
#include "drivers/cvend/cvend.h"

enum {
    ANNOUNCE_MS = 500, /* the shortest wait, so that a resting card is always found */
    SESSION_MS = 100,  /* the one program known to work waits this long before an APDU */

    APDU_RESULT_AT = 2,
    APDU_STATUS_AT = 3,
    APDU_OK = 0x00,
    APDU_NO_SESSION = 0x6C,
    APDU_NO_CARD = 0x70,
    APDU_RETRY = 0x76,
};

struct search {
    struct cvend_observer observer;
    enum ipp_event wanted;
    enum ipp_event seen; /* the last event that carried a UID */
    struct nfcgw_uid uid;
    bool restarted;
    bool may_be_held; /* a discarded card-in may have come after the release */
};

static void on_message(struct cvend_observer *observer, const struct ipp_message *message)
{
    struct search *search = (struct search *)observer;
    struct nfcgw_tag card;
    const enum ipp_event event = ipp_event_of(message, &card);

    if (event == IPP_EVENT_STARTUP)
        search->restarted = true;
    if (card.uid.length > 0 && search->seen != search->wanted) {
        search->seen = event;
        search->uid = card.uid;
    }
}

static bool holds_smartcard(enum ipp_event event)
{
    return event == IPP_EVENT_ISO_IN || event == IPP_EVENT_DESFIRE_IN;
}

static enum nfcgw_status release_card(struct cvend *cvend, const struct nfcgw_call *call)
{
    TRY(cvend_send(cvend, call, IPP_ABORT_CARD_HANDLING, NULL, 0));
    return cvend_send(cvend, call, IPP_CARD_RELEASE, NULL, 0);
}

/* Releases any card and enables `function`. Events from before that are discarded. */
static enum nfcgw_status start_search(struct cvend *cvend, enum ipp_function function,
                                      struct search *search, struct nfcgw_error *error)
{
    const struct nfcgw_call call = reader_call(error);

    TRY(release_card(cvend, &call));
    TRY(cvend_set_function(cvend, &call, (uint16_t)function, true));
    search->may_be_held = holds_smartcard(search->seen);
    search->seen = IPP_EVENT_NONE;
    search->restarted = false;
    return NFCGW_OK;
}

/* The reader announces a card that it holds only once, so release one that stays unannounced. */
static enum nfcgw_status release_if_held(struct cvend *cvend, const struct search *search,
                                         struct nfcgw_error *error)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(ANNOUNCE_MS);

    if (!search->may_be_held)
        return NFCGW_OK;
    while (!holds_smartcard(search->seen) && nfcgw_now() < until)
        TRY(cvend_idle(cvend, until, true, error));
    if (holds_smartcard(search->seen))
        return NFCGW_OK;

    const struct nfcgw_call call = reader_call(error);
    return release_card(cvend, &call);
}

static enum nfcgw_status await_card(struct cvend *cvend, enum ipp_function function,
                                    struct search *search, struct nfcgw_error *error)
{
    const struct nfcgw_options *options = cvend->device.options;
    bool notified = false;

    TRY(start_search(cvend, function, search, error));
    TRY(release_if_held(cvend, search, error));

    const nfcgw_time settled = nfcgw_now() + MILLISECONDS(ANNOUNCE_MS);
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(MAX(options->wait_ms, ANNOUNCE_MS));
    while (!holds_smartcard(search->seen) && nfcgw_now() < until) {
        if (!notified && nfcgw_now() >= settled) {
            options_notify(options, NFCGW_NOTICE_WAITING, "waiting for a card on the cVEND");
            notified = true;
        }
        TRY(cvend_idle(cvend, until, true, error));
        if (search->restarted)
            TRY(start_search(cvend, function, search, error));
    }
    return NFCGW_OK;
}

static enum nfcgw_status fail_no_card(const struct cvend *cvend, enum ipp_function function,
                                      const struct search *search, struct nfcgw_error *error)
{
    const bool iso = function == IPP_FUNCTION_ISO;
    const char *other_function = ipp_function_name(iso ? IPP_FUNCTION_DESFIRE : IPP_FUNCTION_ISO);

    if (holds_smartcard(search->seen))
        return FAIL(error, NFCGW_ERR_FAILED,
                    "the cVEND's %s function took card %s first; switch that function off",
                    other_function, nfcgw_uid_format(&search->uid).text);
    nfcgw_fail(error, NFCGW_ERR_NO_TAG, "no %s card came to the cVEND within %g s; ",
               iso ? "ISO 14443-4" : "DESFire", cvend->device.options->wait_ms / 1000.0);
    if (search->seen != IPP_EVENT_NONE) {
        error_append(error, "%s is of another kind", nfcgw_uid_format(&search->uid).text);
    } else {
        error_append(error, "put one on the reader");
        field_append_sleep_advice(error);
        nfcgw_error_add_hint(error, NFCGW_HINT_WAIT_LONGER);
    }
    return NFCGW_ERR_NO_TAG;
}

enum nfcgw_status cvend_hold_smartcard(struct cvend *cvend, enum ipp_function function,
                                       struct nfcgw_uid *uid, struct nfcgw_error *error)
{
    struct search search = {
        .observer.see = on_message,
        .wanted = function == IPP_FUNCTION_ISO ? IPP_EVENT_ISO_IN : IPP_EVENT_DESFIRE_IN,
    };

    cvend->observer = &search.observer;
    const enum nfcgw_status status = await_card(cvend, function, &search, error);
    cvend->observer = NULL;
    cvend->holds_smartcard = holds_smartcard(search.seen);

    TRY(status);
    if (search.seen != search.wanted)
        return fail_no_card(cvend, function, &search, error);
    *uid = search.uid;
    if (function == IPP_FUNCTION_ISO)
        sleep_until(nfcgw_now() + MILLISECONDS(SESSION_MS));
    return NFCGW_OK;
}

static enum nfcgw_status parse_answer(const struct cvend_reply *reply, size_t at,
                                      struct cvend_card_answer *answer, struct nfcgw_error *error)
{
    const size_t data_at = at + sizeof(answer->status);

    if (reply->length < data_at)
        return FAIL(error, NFCGW_ERR_GARBLED, "the cVEND's reply is too short to hold a status");
    *answer = (struct cvend_card_answer){
        {reply->body[at], reply->body[at + 1]}, reply->body + data_at, reply->length - data_at};
    return NFCGW_OK;
}

static enum nfcgw_status fail_apdu(uint8_t result, struct nfcgw_error *error)
{
    if (result == APDU_NO_SESSION || result == APDU_NO_CARD)
        return FAIL(error, NFCGW_ERR_TAG_LOST,
                    "the cVEND has lost the card (status %02X); leave it on the reader", result);
    return FAIL(error, NFCGW_ERR_FAILED, "the cVEND failed the APDU with status %02X%s", result,
                result == APDU_RETRY ? "; try again" : "");
}

enum nfcgw_status cvend_apdu(struct cvend *cvend, const struct nfcgw_call *call,
                             const struct ipp_apdu *apdu, struct cvend_card_answer *answer)
{
    const struct cvend_reply *reply = &cvend->reply;
    uint8_t body[IPP_BODY_MAX];

    TRY(cvend_request_once(cvend, call, IPP_APDU, body, ipp_apdu_encode(body, apdu)));
    if (reply->length > APDU_RESULT_AT && reply->body[APDU_RESULT_AT] != APDU_OK)
        return fail_apdu(reply->body[APDU_RESULT_AT], call->error);
    return parse_answer(reply, APDU_STATUS_AT, answer, call->error);
}

enum nfcgw_status cvend_desfire(struct cvend *cvend, const struct nfcgw_call *call,
                                const uint8_t *command, size_t length,
                                struct cvend_card_answer *answer)
{
    TRY(cvend_request_once(cvend, call, IPP_DESFIRE, command, length));
    return parse_answer(&cvend->reply, 0, answer, call->error);
}
