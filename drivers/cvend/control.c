#include "drivers/cvend/control.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "core/loss.h"

enum {
    FUNCTION_RESULT_AT = 2,
    PATH_AT = 2,
    LISTING_AT = 4,
};

static enum nfcgw_status ask_version(struct cvend *cvend, const struct nfcgw_call *call)
{
    TRY(cvend_request(cvend, call, IPP_VERSION, NULL, 0));
    cvend->has_version = ipp_version_parse(&cvend->version, cvend->reply.body, cvend->reply.length);
    return NFCGW_OK;
}

/* A reader that only sends heartbeats must open too, since a restart is what it needs. */
enum nfcgw_status cvend_greet(struct cvend *cvend, const struct nfcgw_call *call)
{
    enum nfcgw_status status;

    do
        status = ask_version(cvend, call);
    while (worth_repeating(status, call) && !cvend->heard);
    if (status != NFCGW_ERR_SILENT)
        return status;
    if (cvend->heard)
        return NFCGW_OK;
    error_append(call->error, "; a cVEND needs a minute after power-on");
    return status;
}

/* The reply has no checksum, so one that makes no sense is asked for once more. */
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
                    "the cVEND's version has an unknown layout; -v shows its bytes");
    return status;
}

enum nfcgw_status cvend_reset(struct cvend *cvend, const struct nfcgw_call *call,
                              enum cvend_reset kind, bool *acknowledged)
{
    const uint8_t code = (uint8_t)kind;
    const enum nfcgw_status status = cvend_request(cvend, call, IPP_RESET, &code, sizeof(code));

    *acknowledged = status == NFCGW_OK;
    return status == NFCGW_ERR_SILENT ? NFCGW_OK : status;
}

enum nfcgw_status cvend_set_function(struct cvend *cvend, const struct nfcgw_call *call,
                                     uint16_t function, bool on)
{
    const struct ipp_switch request = ipp_function_switch(function, on);
    const struct cvend_reply *reply = &cvend->reply;

    TRY(cvend_insist(cvend, call, IPP_CARD_FUNCTION, request.body, sizeof(request.body)));
    if (reply->length < sizeof(request.body) || load_be16(reply->body) != function ||
        load_be16(reply->body + FUNCTION_RESULT_AT) != 0)
        return FAIL(call->error, NFCGW_ERR_FAILED,
                    "the cVEND did not confirm the change of function %u; -v shows its reply",
                    function);
    return NFCGW_OK;
}

enum nfcgw_status cvend_list_files(struct cvend *cvend, const struct nfcgw_call *call,
                                   const char *path, struct cvend_listing *listing)
{
    uint8_t body[PATH_AT + NFCGW_NAME_MAX];
    const size_t length = strnlen(path, NFCGW_NAME_MAX);

    if (length == 0 || length == NFCGW_NAME_MAX)
        return FAIL(call->error, NFCGW_ERR_USAGE, "a path on the cVEND has 1 to %d bytes",
                    NFCGW_NAME_MAX - 1);
    store_be16(body, (uint16_t)length);
    memcpy(body + PATH_AT, path, length);
    TRY(cvend_request_once(cvend, call, IPP_FILE_LIST, body, PATH_AT + length));
    if (cvend->reply.length < LISTING_AT)
        return FAIL(call->error, NFCGW_ERR_FAILED, "the cVEND gave no listing of %s", path);
    *listing =
        (struct cvend_listing){cvend->reply.body + LISTING_AT, cvend->reply.length - LISTING_AT};
    return NFCGW_OK;
}
