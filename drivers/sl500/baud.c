/* Finds the reader's baud rate and id, raises the rate on open, and restores it on close. */
#include "base/bytes.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "drivers/sl500/sl500.h"

enum {
    FAST_BAUD = 115200,
    USUAL_RATES = 3,
    ALL_RATES = 8,
    FIXED_RATE_TRIES = 12,
    SWITCH_TRIES = 3,
};

/*
 * Most likely first: the SL500's default; 115200, the default of Ehuoyan's readers and the rate
 * that a killed process leaves behind; the SL060's default; then the rest.
 */
static const uint32_t rates[ALL_RATES] = {
    SL500_POWER_ON_BAUD, FAST_BAUD, 9600, 57600, 38400, 28800, 14400, 4800,
};

/* The search order. Each combination occurs twice in case a reply is lost. About 4 s in all. */
static const struct sweep {
    size_t first_rate, end_rate;
    uint16_t id;
} sweeps[] = {
    {0, USUAL_RATES, SL500_ID_ANY},         {0, USUAL_RATES, SL500_ID_EHUOYAN},
    {0, ALL_RATES, SL500_ID_ANY},           {0, ALL_RATES, SL500_ID_EHUOYAN},
    {0, USUAL_RATES, SL500_ID_ANY},         {0, USUAL_RATES, SL500_ID_EHUOYAN},
    {USUAL_RATES, ALL_RATES, SL500_ID_ANY},
};

static enum nfcgw_status set_port_baud(struct sl500 *reader, const struct nfcgw_call *call,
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
    TRY(set_port_baud(reader, call, baud));
    return sl500_ping(reader, call);
}

static void choose_id(struct sl500 *reader, uint16_t guess)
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

static enum nfcgw_status find_at_fixed_rate(struct sl500 *reader, const struct nfcgw_call *call)
{
    TRY(sl500_check_baud(reader->device.baud, call->error));
    for (unsigned attempt = 0; attempt < FIXED_RATE_TRIES; attempt++) {
        choose_id(reader, attempt % 2 == 0 ? SL500_ID_ANY : SL500_ID_EHUOYAN);

        const enum nfcgw_status status = ping_at(reader, call, reader->device.baud);
        if (!status_is_lost_reply(status))
            return status;
    }
    return fail_not_found(reader, call);
}

static enum nfcgw_status sweep_rates(struct sl500 *reader, const struct nfcgw_call *call)
{
    for (const struct sweep *sweep = sweeps; sweep < sweeps + COUNT_OF(sweeps); sweep++) {
        choose_id(reader, sweep->id);
        for (size_t i = sweep->first_rate; i < sweep->end_rate; i++) {
            /* Go on after other failures: the port may lack just this rate. */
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

/* The reader replies at the old rate, and then switches. */
static enum nfcgw_status request_baud(struct sl500 *reader, const struct nfcgw_call *call,
                                      uint32_t baud)
{
    uint8_t code = 0;
    struct sl500_reply reply;

    sl500_baud_code(baud, &code);
    TRY(sl500_request(reader, call, &(struct sl500_command){SL500_SET_BAUD, &code, 1}, &reply));
    return reply.status == SL500_OK ? NFCGW_OK : NFCGW_ERR_REFUSED;
}

/* Switches our port to `baud`. Only a ping there proves that the reader has switched too. */
static enum nfcgw_status follow_baud_change(struct sl500 *reader, const struct nfcgw_call *call,
                                            uint32_t baud)
{
    for (unsigned attempt = 0; attempt < SWITCH_TRIES; attempt++) {
        const enum nfcgw_status status = ping_at(reader, call, baud);

        if (!status_is_lost_reply(status))
            return status;
    }
    return find_at_any_rate(reader, call);
}

/* A reader that refuses the fast rate is used at its present one. */
static enum nfcgw_status raise_baud(struct sl500 *reader, const struct nfcgw_call *call)
{
    reader->found_baud = reader->baud;

    const enum nfcgw_status status = request_baud(reader, call, FAST_BAUD);
    if (status == NFCGW_ERR_REFUSED) {
        reader->found_baud = 0;
        return NFCGW_OK;
    }
    if (status != NFCGW_OK && !status_is_lost_reply(status))
        return status;
    return follow_baud_change(reader, call, FAST_BAUD);
}

enum nfcgw_status sl500_find_reader(struct sl500 *reader, const struct nfcgw_call *call)
{
    if (reader->device.baud != 0)
        return find_at_fixed_rate(reader, call);
    TRY(find_at_any_rate(reader, call));
    if (reader->baud == FAST_BAUD || reader->device.link->ops->set_baud == NULL)
        return NFCGW_OK;
    return raise_baud(reader, call);
}

/* Like the vendor's DLL, send "set baud" first: its reply also proves that a reader is there. */
enum nfcgw_status sl500_find_reader_fast(struct sl500 *reader, const struct nfcgw_call *call)
{
    if (reader->device.baud != 0 || reader->device.link->ops->set_baud == NULL)
        return sl500_find_reader(reader, call);
    choose_id(reader, SL500_ID_ANY);

    enum nfcgw_status status = request_baud(reader, call, FAST_BAUD);
    if (status == NFCGW_OK || status == NFCGW_ERR_GARBLED) {
        reader->found_baud = reader->baud;
        return follow_baud_change(reader, call, FAST_BAUD);
    }
    if (status == NFCGW_ERR_REFUSED)
        return find_at_any_rate(reader, call);
    /* If it answers at the fast rate, assume that it was already at that rate: restore nothing. */
    if (status == NFCGW_ERR_SILENT)
        status = ping_at(reader, call, FAST_BAUD);
    if (status_is_lost_reply(status))
        return sl500_find_reader(reader, call);
    return status;
}

enum nfcgw_status sl500_set_baud(struct sl500 *reader, const struct nfcgw_call *call, uint32_t baud)
{
    const uint32_t current = reader->baud;

    /* Check that our port supports the rate before the reader switches to it. */
    TRY(set_port_baud(reader, call, baud));
    TRY(set_port_baud(reader, call, current));

    const enum nfcgw_status status = request_baud(reader, call, baud);
    if (status == NFCGW_OK || status_is_lost_reply(status))
        TRY(follow_baud_change(reader, call, baud));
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
        /* Skip the resynchronising ping: no late reply matters now, and close has little time. */
        reader->backlog.request = false;
        if (set_port_baud(reader, call, FAST_BAUD) != NFCGW_OK ||
            !status_is_lost_reply(request_baud(reader, call, reader->found_baud)))
            return;
    }
}
