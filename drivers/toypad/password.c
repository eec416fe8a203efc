/*
 * The password mode, which chooses the password that the pad sends with every read and write. It
 * applies to all tags, cannot be read back, and stays set after this program exits. No capture
 * shows the command, so the driver sends it only when it must.
 */
#include <string.h>

#include "base/error.h"
#include "drivers/toypad/state.h"

static enum nfcgw_status set_mode(struct toypad *pad, const struct nfcgw_call *call, uint8_t index,
                                  enum toypad_password_mode mode, const uint8_t *password)
{
    struct toypad_command command = {
        TOYPAD_PASSWORD_MODE, 2 + NFCGW_PASSWORD_SIZE, {index, (uint8_t)mode}};
    struct nfcgw_call secret_call = *call;
    struct toypad_reply reply;

    secret_call.secret = mode == TOYPAD_PASSWORD_GIVEN;
    if (secret_call.secret)
        memcpy(command.payload + 2, password, NFCGW_PASSWORD_SIZE);

    /*
     * The reply seems to hold a PACK, so the pad may send the password to the tag at `index`. Do
     * not retry that: each failure may count against the tag's AUTHLIM.
     */
    if (mode != TOYPAD_PASSWORD_NONE && index != TOYPAD_ANY_INDEX)
        TRY(toypad_request(pad, &secret_call, &command, &reply));
    else
        TRY(toypad_request_retry(pad, &secret_call, &command, &reply));
    if (reply.payload[0] != TOYPAD_STATUS_OK)
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                    "the toy pad would not change its password mode (status %02X); unplugging it "
                    "brings back the automatic one, which suits LEGO tags",
                    reply.payload[0]);
    return NFCGW_OK;
}

/* Tries TOYPAD_ANY_INDEX first: it involves no tag, and works on an empty pad. */
static enum nfcgw_status set_mode_with_fallback(struct toypad *pad, const struct nfcgw_call *call,
                                                uint8_t index, enum toypad_password_mode mode,
                                                const uint8_t *password)
{
    const enum nfcgw_status status = set_mode(pad, call, TOYPAD_ANY_INDEX, mode, password);

    if (status == NFCGW_ERR_UNSUPPORTED)
        return set_mode(pad, call, index, mode, password);
    return status;
}

enum nfcgw_status toypad_set_temporary_mode(struct toypad *pad, const struct nfcgw_call *call,
                                            uint8_t index, enum toypad_password_mode mode,
                                            const uint8_t *password)
{
    const enum nfcgw_status status = set_mode_with_fallback(pad, call, index, mode, password);

    /* A command whose reply was lost may have worked. */
    if (status != NFCGW_ERR_UNSUPPORTED) {
        pad->temporary_mode = (struct toypad_temporary_mode){.active = true, .mode = mode};
        if (mode == TOYPAD_PASSWORD_GIVEN)
            memcpy(pad->temporary_mode.password, password, NFCGW_PASSWORD_SIZE);
    }
    return status;
}

static uint8_t index_of_any_tag(const struct toypad *pad)
{
    for (unsigned index = 0; index < TOYPAD_SLOTS; index++)
        if (pad->slots[index].state != TOYPAD_SLOT_FREE)
            return (uint8_t)index;
    return 0;
}

enum nfcgw_status toypad_restore_mode(struct toypad *pad, const struct nfcgw_call *call)
{
    if (!pad->temporary_mode.active)
        return NFCGW_OK;

    const enum nfcgw_status status =
        set_mode_with_fallback(pad, call, index_of_any_tag(pad), TOYPAD_PASSWORD_AUTO, NULL);
    const bool failed = status != NFCGW_OK;
    pad->temporary_mode =
        (struct toypad_temporary_mode){.active = failed, .restore_failed = failed};
    return status;
}

enum nfcgw_status toypad_password_mode(struct nfcgw_device *device, const struct nfcgw_call *call,
                                       uint8_t index, enum toypad_password_mode mode,
                                       const uint8_t *password)
{
    struct toypad *pad = toypad_of(device);

    TRY(set_mode(pad, call, index, mode, password));
    pad->temporary_mode = (struct toypad_temporary_mode){0};
    return NFCGW_OK;
}
