/*
 * The password that the pad sends with every read and write. The mode holds for all tags, cannot be
 * read back, and outlives this program. No capture shows the command, so it is used sparingly.
 */
#include <string.h>

#include "base/error.h"
#include "drivers/toypad/state.h"

static enum nfcgw_status set_mode(struct toypad *pad, const struct nfcgw_call *call, uint8_t index,
                                  enum toypad_password_mode mode, const uint8_t *password)
{
    struct toypad_command command = {
        TOYPAD_PASSWORD_MODE, 2 + NFCGW_PASSWORD_SIZE, {index, (uint8_t)mode}};
    struct nfcgw_call guarded = *call;
    struct toypad_reply reply;

    guarded.secret = mode == TOYPAD_PASSWORD_GIVEN;
    if (guarded.secret)
        memcpy(command.payload + 2, password, NFCGW_PASSWORD_SIZE);

    /* The reply seems to hold a PACK, so the pad may try the password on the tag at `index`. */
    if (mode != TOYPAD_PASSWORD_NONE && index != TOYPAD_ANY_INDEX)
        TRY(toypad_request(pad, &guarded, &command, &reply));
    else
        TRY(toypad_request_retry(pad, &guarded, &command, &reply));
    if (reply.payload[0] != TOYPAD_STATUS_OK)
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                    "the toy pad would not change its password mode (status %02X); unplugging it "
                    "brings back the automatic one, which suits LEGO tags",
                    reply.payload[0]);
    return NFCGW_OK;
}

/* The index that names no tag comes first: it troubles none, and works when all have gone. */
static enum nfcgw_status set_mode_somehow(struct toypad *pad, const struct nfcgw_call *call,
                                          uint8_t index, enum toypad_password_mode mode,
                                          const uint8_t *password)
{
    const enum nfcgw_status status = set_mode(pad, call, TOYPAD_ANY_INDEX, mode, password);

    return status == NFCGW_ERR_UNSUPPORTED ? set_mode(pad, call, index, mode, password) : status;
}

enum nfcgw_status toypad_borrow_mode(struct toypad *pad, const struct nfcgw_call *call,
                                     uint8_t index, enum toypad_password_mode mode,
                                     const uint8_t *password)
{
    const enum nfcgw_status status = set_mode_somehow(pad, call, index, mode, password);

    /* A command whose reply was lost may have worked. */
    if (status != NFCGW_ERR_UNSUPPORTED) {
        pad->borrowed = (struct toypad_borrowed){.active = true, .mode = mode};
        if (mode == TOYPAD_PASSWORD_GIVEN)
            memcpy(pad->borrowed.password, password, NFCGW_PASSWORD_SIZE);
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
    if (!pad->borrowed.active)
        return NFCGW_OK;

    const enum nfcgw_status status =
        set_mode_somehow(pad, call, index_of_any_tag(pad), TOYPAD_PASSWORD_AUTO, NULL);
    const bool failed = status != NFCGW_OK;
    pad->borrowed = (struct toypad_borrowed){.active = failed, .overdue = failed};
    return status;
}

enum nfcgw_status toypad_password_mode(struct nfcgw_device *device, const struct nfcgw_call *call,
                                       uint8_t index, enum toypad_password_mode mode,
                                       const uint8_t *password)
{
    struct toypad *pad = toypad_of(device);

    TRY(set_mode(pad, call, index, mode, password));
    pad->borrowed = (struct toypad_borrowed){0};
    return NFCGW_OK;
}
