/* Requests about the reader itself. None of them touches a card. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/options.h"
#include "core/driver/support.h"
#include "drivers/cvend/cvend.h"

enum {
    FUNCTION_RESULT_AT = 2,
    RESTART_POLL_MS = 500,
    TIMEOUTS_WHEN_DOWN = 3, /* fewer may be lost replies */
    REPLIES_TO_RESEND = 4,
};

static enum nfcgw_status ask_version(struct cvend *cvend, const struct nfcgw_call *call)
{
    TRY(cvend_request(cvend, call, IPP_VERSION, NULL, 0));
    cvend->has_version = ipp_version_parse(&cvend->version, cvend->reply.body, cvend->reply.length);
    return NFCGW_OK;
}

/* Any frame counts: a reader that sends only heartbeats must open, so that it can be restarted. */
enum nfcgw_status cvend_handshake(struct cvend *cvend, const struct nfcgw_call *call)
{
    enum nfcgw_status status;

    do
        status = ask_version(cvend, call);
    while (worth_repeating(status, call) && !cvend->frame_seen);
    if (status != NFCGW_ERR_SILENT)
        return status;
    if (cvend->frame_seen)
        return NFCGW_OK;
    error_append(call->error, "; a cVEND needs a minute after power-on");
    return status;
}

/* VersionReply has no checksum, so ask again if the one at open could not be parsed. */
enum nfcgw_status cvend_learn_version(struct cvend *cvend, const struct nfcgw_call *call)
{
    enum nfcgw_status status = NFCGW_OK;

    if (cvend->has_version)
        return status;
    do
        status = ask_version(cvend, call);
    while (worth_repeating(status, call));
    if (status == NFCGW_OK && !cvend->has_version)
        return FAIL(call->error, NFCGW_ERR_GARBLED,
                    "the cVEND's version has an unknown layout; the frame log shows its bytes");
    return status;
}

enum nfcgw_status cvend_reset(struct cvend *cvend, const struct nfcgw_call *call,
                              enum cvend_reset kind)
{
    const uint8_t code = (uint8_t)kind;
    const enum nfcgw_status status = cvend_request(cvend, call, IPP_RESET, &code, sizeof(code));

    cvend->reset_acknowledged = status == NFCGW_OK;
    return status == NFCGW_ERR_SILENT ? NFCGW_OK : status;
}

/* The restart is over when Startup comes or, if that is lost, when Status is answered again. */
enum nfcgw_status cvend_restart(struct cvend *cvend, struct nfcgw_error *error)
{
    const struct nfcgw_call call = {.deadline = nfcgw_now() + SECONDS(RESTART_SECONDS_MAX),
                                    .error = error};
    const unsigned startups = cvend->startups;
    unsigned timeouts = 0;
    unsigned replies = 0;

    TRY(cvend_reset(cvend, &call, CVEND_RESTART));
    while (cvend->startups == startups) {
        TRY(options_check_cancel(cvend->device.options, error));
        if (nfcgw_now() >= call.deadline)
            return FAIL(error, NFCGW_ERR_SILENT,
                        "the cVEND on %s has not restarted within %d s; switch the PM3 off and on",
                        cvend->device.path, RESTART_SECONDS_MAX);

        const enum nfcgw_status status = cvend_request(cvend, &call, IPP_STATUS, NULL, 0);
        if (status_is_lost_reply(status)) {
            timeouts++;
            continue;
        }
        if (status != NFCGW_OK || timeouts >= TIMEOUTS_WHEN_DOWN)
            return status;
        if (++replies == REPLIES_TO_RESEND && !cvend->reset_acknowledged)
            TRY(cvend_reset(cvend, &call, CVEND_RESTART));
        else
            sleep_until(nfcgw_call_within(&call, RESTART_POLL_MS));
    }
    return NFCGW_OK;
}

enum nfcgw_status cvend_set_function(struct cvend *cvend, const struct nfcgw_call *call,
                                     uint16_t function, bool on)
{
    uint8_t body[] = {0, 0, 1, on};
    const struct cvend_reply *reply = &cvend->reply;

    store_be16(body, function);
    TRY(cvend_request_retry(cvend, call, IPP_CARD_FUNCTION, body, sizeof(body)));
    if (reply->length < sizeof(body) || load_be16(reply->body) != function ||
        load_be16(reply->body + FUNCTION_RESULT_AT) != 0)
        return FAIL(call->error, NFCGW_ERR_FAILED,
                    "the cVEND did not confirm the change of function %u; the frame log shows its "
                    "reply",
                    function);
    return NFCGW_OK;
}
