/* Finds a card, and recovers it after a refusal: the I/O for the state machine in card.h. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "drivers/cvend/cvend.h"

enum {
    FIRST_SEARCH_MS = 40, /* a card that an earlier process left held is never announced */
    ANNOUNCE_MS = 200,    /* the wait for a card-in event before each later search */
    ABORT_MS = 200,       /* between abort and release, as in another IPP program */
    RECHECK_MS = 1000,    /* rapid reads are reported to stop card detection */
    MISSES_PER_STATUS = 3,
    KEY_PAGE = 0x2C, /* of an Ultralight C, which refuses to read it */
};

/* Returns early once the card's state changes. */
static enum nfcgw_status listen_for_card(struct cvend *cvend, const struct nfcgw_call *call,
                                         uint32_t milliseconds)
{
    const nfcgw_time until = nfcgw_call_within(call, milliseconds);
    const enum card_state before = cvend->card.state;
    bool more;

    while (cvend->card.state == before && nfcgw_now() < until)
        TRY(cvend_listen(cvend, call, until, &more));
    return NFCGW_OK;
}

static enum nfcgw_status enable(struct cvend *cvend, const struct nfcgw_call *call)
{
    TRY(cvend_set_function(cvend, call, IPP_FUNCTION_ULTRALIGHT, true));
    cvend->card.wants_enable = false;
    return NFCGW_OK;
}

/* Abort, release, enable. The release is skipped if a card appears after the abort. */
static enum nfcgw_status release(struct cvend *cvend, const struct nfcgw_call *call,
                                 uint32_t pause_ms)
{
    const enum card_state before = cvend->card.state;

    TRY(cvend_send(cvend, call, IPP_ABORT_CARD_HANDLING, NULL, 0));
    TRY(listen_for_card(cvend, call, pause_ms));
    if (cvend->card.state == before) {
        cvend_card_releasing(&cvend->card);
        TRY(cvend_send(cvend, call, IPP_CARD_RELEASE, NULL, 0));
    }
    cvend->card.wants_enable = true;
    return enable(cvend, call);
}

enum nfcgw_status cvend_scan_release(struct cvend *cvend, const struct nfcgw_call *call)
{
    cvend_card_deselected(&cvend->card);
    return release(cvend, call, ABORT_MS);
}

static enum nfcgw_status find_card(struct cvend *cvend, const struct nfcgw_call *call,
                                   uint32_t announce_ms)
{
    if (cvend->card.state == CARD_NONE)
        TRY(listen_for_card(cvend, call, announce_ms));
    if (cvend->card.state == CARD_HELD)
        return cvend_ultralight_check_addressing(cvend, call);
    if (cvend->card.state == CARD_NONE)
        return cvend_ultralight_search(cvend, call);
    return NFCGW_OK;
}

/* A released card may be ignored until it is lifted, so a release is the last thing to try. */
enum nfcgw_status cvend_scan_start(struct cvend *cvend, const struct nfcgw_call *call)
{
    if (cvend->scanning)
        return NFCGW_OK;
    TRY(enable(cvend, call));
    cvend->started = true;
    TRY(find_card(cvend, call, FIRST_SEARCH_MS));
    if (cvend->card.state == CARD_NONE)
        TRY(find_card(cvend, call, ANNOUNCE_MS));
    if (cvend->card.state == CARD_NONE) {
        TRY(cvend_scan_release(cvend, call));
        TRY(find_card(cvend, call, ANNOUNCE_MS));
    }
    cvend->scanning = true;
    return cvend_keep_alive(cvend, call);
}

enum nfcgw_status cvend_scan_step(struct cvend *cvend, const struct nfcgw_call *call)
{
    struct cvend_card *card = &cvend->card;

    cvend_card_expire(card);
    if (card->wants_release)
        return release(cvend, call, card->state == CARD_AWAITED ? ABORT_MS : 0);
    if (card->wants_enable)
        return enable(cvend, call);
    if (card->state != CARD_AWAITED || nfcgw_now() < card->due)
        return NFCGW_OK;
    /* Send the keep-alive by count, not by time, so that a replay sees the same requests. */
    if (card->misses % MISSES_PER_STATUS == MISSES_PER_STATUS - 1)
        TRY(cvend_send(cvend, call, IPP_STATUS, NULL, 0));
    return cvend_ultralight_search(cvend, call);
}

enum nfcgw_status cvend_scan_recheck(struct cvend *cvend, const struct nfcgw_call *call)
{
    if (!cvend->missed_frame || nfcgw_now() < cvend->recheck_at)
        return NFCGW_OK;
    cvend->missed_frame = false;
    cvend->recheck_at = nfcgw_now() + MILLISECONDS(RECHECK_MS);
    if (cvend->card.state == CARD_NONE || cvend->card.state == CARD_HELD)
        return cvend_ultralight_search(cvend, call);
    if (cvend_card_due(&cvend->card) == CVEND_NEVER)
        cvend->card.wants_release = true; /* a DESFire: it is announced again once released */
    return NFCGW_OK;
}

enum nfcgw_status cvend_scan_settle(struct cvend *cvend, const struct nfcgw_call *call)
{
    const struct cvend_card *card = &cvend->card;
    bool more;

    TRY(cvend_scan_start(cvend, call));
    TRY(cvend_drain_input(cvend, call));
    TRY(cvend_scan_step(cvend, call));
    while (card->state == CARD_AWAITED) {
        TRY(cvend_listen(cvend, call, MIN(cvend_card_due(card), call->deadline), &more));
        if (card->state == CARD_AWAITED && nfcgw_now() >= call->deadline)
            return FAIL(call->error, card->misses > 0 ? NFCGW_ERR_TAG_LOST : NFCGW_ERR_SILENT,
                        "the cVEND on %s does not find the tag again", cvend->device.path);
        if (!more)
            TRY(cvend_scan_step(cvend, call));
    }
    return NFCGW_OK;
}

/*
 * Provokes a NAK, which ends the authentication. A release is the fallback, since the card may have
 * to be lifted after one.
 */
enum nfcgw_status cvend_scan_forget_key(struct cvend *cvend, const struct nfcgw_call *call)
{
    struct nfcgw_answer answer;

    if (!cvend->card.key_sent)
        return NFCGW_OK;

    const enum nfcgw_status status = cvend_ultralight_read(cvend, call, KEY_PAGE, 1, &answer);
    if (status == NFCGW_ERR_REFUSED && cvend->reply.body[1] == IPP_ULTRALIGHT_FAILED)
        return NFCGW_OK;
    return cvend_scan_release(cvend, call);
}
