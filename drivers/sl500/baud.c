/* Finding the reader's rate and id, raising the rate for a job, and putting it back. */
#include "base/bytes.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "drivers/sl500/sl500.h"

enum {
    FAST_BAUD = 115200,
    USUAL_RATES = 3,
    ALL_RATES = 8,
    PINNED_TRIES = 12,
    SWITCH_TRIES = 3,
};

/* The SL500's own; Ehuoyan's, and where a killed job leaves any reader; the SL060's; the rest. */
static const uint32_t rates[ALL_RATES] = {
    SL500_POWER_ON_BAUD, FAST_BAUD, 9600, 57600, 38400, 28800, 14400, 4800,
};

/* The likely come first, and all again in case replies are lost. It takes about four seconds. */
static const struct sweep {
    size_t first_rate, end_rate;
    uint16_t id;
} sweeps[] = {
    {0, USUAL_RATES, SL500_ID_ANY},         {0, USUAL_RATES, SL500_ID_EHUOYAN},
    {0, ALL_RATES, SL500_ID_ANY},           {0, ALL_RATES, SL500_ID_EHUOYAN},
    {0, USUAL_RATES, SL500_ID_ANY},         {0, USUAL_RATES, SL500_ID_EHUOYAN},
    {USUAL_RATES, ALL_RATES, SL500_ID_ANY},
};

static enum nfcgw_status set_own_baud(struct sl500 *reader, const struct nfcgw_call *call,
                                      uint32_t baud)
{
    struct nfcgw_link *link = reader->device.link;

    if (baud != reader->baud && link->ops->set_baud != NULL)
        TRY(link->ops->set_baud(link, call, baud));
    reader->baud = baud;
    return NFCGW_OK;
}

static enum nfcgw_status ping_at(struct sl500 *reader, const struct nfcgw_call *call, uint32_t baud)
{
    TRY(set_own_baud(reader, call, baud));
    return sl500_ping(reader, call);
}

static void address(struct sl500 *reader, uint16_t guess)
{
    reader->id = reader->device.address != SL500_ID_ANY ? reader->device.address : guess;
}

static enum nfcgw_status fail_not_found(const struct sl500 *reader, const struct nfcgw_call *call)
{
    const struct nfcgw_device *device = &reader->device;

    nfcgw_fail(call->error, NFCGW_ERR_SILENT, "no SL500 answers on %s", device->path);
    if (device->address != SL500_ID_ANY)
        error_append(call->error, " to id %04X", device->address);
    if (device->baud != 0)
        error_append(call->error, " at %u baud: check the port, or leave the rate unset",
                     (unsigned)device->baud);
    else
        error_append(call->error, " at any rate: check the port, or unplug the reader and plug "
                                  "it in again");
    return NFCGW_ERR_SILENT;
}

enum nfcgw_status sl500_check_baud(uint32_t baud, struct nfcgw_error *error)
{
    uint8_t code = 0;

    if (!sl500_baud_code(baud, &code))
        return FAIL(error, NFCGW_ERR_USAGE,
                    "an SL500 cannot run at %u baud: choose " SL500_RATES_TEXT, (unsigned)baud);
    return NFCGW_OK;
}

static enum nfcgw_status find_at_pinned_rate(struct sl500 *reader, const struct nfcgw_call *call)
{
    TRY(sl500_check_baud(reader->device.baud, call->error));
    for (unsigned attempt = 0; attempt < PINNED_TRIES; attempt++) {
        address(reader, attempt % 2 == 0 ? SL500_ID_ANY : SL500_ID_EHUOYAN);

        const enum nfcgw_status status = ping_at(reader, call, reader->device.baud);
        if (!status_is_lost_reply(status))
            return status;
    }
    return fail_not_found(reader, call);
}

static enum nfcgw_status sweep_rates(struct sl500 *reader, const struct nfcgw_call *call)
{
    for (const struct sweep *sweep = sweeps; sweep < sweeps + COUNT_OF(sweeps); sweep++) {
        address(reader, sweep->id);
        for (size_t i = sweep->first_rate; i < sweep->end_rate; i++) {
            /* Any other failure concerns this rate alone: not every port has them all. */
            const enum nfcgw_status status = ping_at(reader, call, rates[i]);

            if (status == NFCGW_OK || status == NFCGW_ERR_ABSENT)
                return status;
        }
    }
    return fail_not_found(reader, call);
}

static enum nfcgw_status find_at_any_rate(struct sl500 *reader, const struct nfcgw_call *call)
{
    const uint16_t known_id = reader->id;
    const enum nfcgw_status status = sweep_rates(reader, call);

    if (status != NFCGW_OK)
        reader->id = known_id;
    else if (reader->baud != FAST_BAUD)
        reader->found_baud = 0;
    return status;
}

/* The reply comes at the old rate. */
static enum nfcgw_status ask_for_baud(struct sl500 *reader, const struct nfcgw_call *call,
                                      uint32_t baud)
{
    uint8_t code = 0;
    struct sl500_reply reply;

    sl500_baud_code(baud, &code);
    TRY(sl500_request(reader, call, &(struct sl500_command){SL500_SET_BAUD, &code, 1}, &reply));
    return reply.status == SL500_OK ? NFCGW_OK : NFCGW_ERR_REFUSED;
}

/* With or without its reply, only a ping shows whether the reader switched. */
static enum nfcgw_status follow_to(struct sl500 *reader, const struct nfcgw_call *call,
                                   uint32_t baud)
{
    for (unsigned attempt = 0; attempt < SWITCH_TRIES; attempt++) {
        const enum nfcgw_status status = ping_at(reader, call, baud);

        if (!status_is_lost_reply(status))
            return status;
    }
    return find_at_any_rate(reader, call);
}

/* A reader that will not go faster is used as it is. */
static enum nfcgw_status raise_baud(struct sl500 *reader, const struct nfcgw_call *call)
{
    reader->found_baud = reader->baud;

    const enum nfcgw_status status = ask_for_baud(reader, call, FAST_BAUD);
    if (status == NFCGW_ERR_REFUSED) {
        reader->found_baud = 0;
        return NFCGW_OK;
    }
    if (status != NFCGW_OK && !status_is_lost_reply(status))
        return status;
    return follow_to(reader, call, FAST_BAUD);
}

enum nfcgw_status sl500_establish(struct sl500 *reader, const struct nfcgw_call *call)
{
    if (reader->device.baud != 0)
        return find_at_pinned_rate(reader, call);
    TRY(find_at_any_rate(reader, call));
    if (reader->baud == FAST_BAUD || reader->device.link->ops->set_baud == NULL)
        return NFCGW_OK;
    return raise_baud(reader, call);
}

/* As with the vendor's DLL, the change of rate is itself the probe. */
enum nfcgw_status sl500_greet(struct sl500 *reader, const struct nfcgw_call *call)
{
    if (reader->device.baud != 0 || reader->device.link->ops->set_baud == NULL)
        return sl500_establish(reader, call);
    address(reader, SL500_ID_ANY);

    enum nfcgw_status status = ask_for_baud(reader, call, FAST_BAUD);
    if (status == NFCGW_OK || status == NFCGW_ERR_GARBLED) {
        reader->found_baud = reader->baud;
        return follow_to(reader, call, FAST_BAUD);
    }
    if (status == NFCGW_ERR_REFUSED)
        return find_at_any_rate(reader, call);
    /* A reader that is fast by now is taken to have been so before, and is left so. */
    if (status == NFCGW_ERR_SILENT)
        status = ping_at(reader, call, FAST_BAUD);
    return status_is_lost_reply(status) ? sl500_establish(reader, call) : status;
}

enum nfcgw_status sl500_set_baud(struct sl500 *reader, const struct nfcgw_call *call, uint32_t baud)
{
    const uint32_t present = reader->baud;

    /* Never send the reader where this port cannot follow. */
    TRY(set_own_baud(reader, call, baud));
    TRY(set_own_baud(reader, call, present));

    const enum nfcgw_status status = ask_for_baud(reader, call, baud);
    if (status == NFCGW_OK || status_is_lost_reply(status))
        TRY(follow_to(reader, call, baud));
    else if (status != NFCGW_ERR_REFUSED)
        return status;
    if (reader->baud != baud)
        return FAIL(call->error, NFCGW_ERR_FAILED, "the SL500 on %s did not switch to %u baud",
                    reader->device.path, (unsigned)baud);
    reader->found_baud = 0;
    if (reader->device.baud != 0)
        reader->device.baud = baud;
    return NFCGW_OK;
}

void sl500_restore_baud(struct sl500 *reader, const struct nfcgw_call *call)
{
    if (reader->found_baud == 0)
        return;
    for (unsigned attempt = 0; attempt < SWITCH_TRIES; attempt++) {
        /* No reply matters any more, and a ping would use up the little time there is. */
        reader->backlog.request = false;
        if (set_own_baud(reader, call, FAST_BAUD) != NFCGW_OK ||
            !status_is_lost_reply(ask_for_baud(reader, call, reader->found_baud)))
            return;
    }
}
