/* The red and green light, and the buzzer. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/options.h"
#include "drivers/sl500/sl500.h"

/* Each LED is on unless the other colour is over twice as strong. Only black turns both off. */
static uint8_t nearest_light(struct nfcgw_color color)
{
    if (color.red == 0 && color.green == 0 && color.blue == 0)
        return 0;
    if (color.red > 2 * color.green)
        return SL500_LIGHT_RED;
    if (color.green > 2 * color.red)
        return SL500_LIGHT_GREEN;
    return SL500_LIGHT_RED | SL500_LIGHT_GREEN;
}

const char *sl500_light_shown(struct nfcgw_color color)
{
    static const char *const names[] = {
        [0] = "off",
        [SL500_LIGHT_RED] = "red",
        [SL500_LIGHT_GREEN] = "green",
        [SL500_LIGHT_RED | SL500_LIGHT_GREEN] = "yellow",
    };

    return names[nearest_light(color)];
}

enum nfcgw_status sl500_light(struct nfcgw_device *device, const struct nfcgw_call *call,
                              enum nfcgw_pad pad, struct nfcgw_color color)
{
    const uint8_t light = nearest_light(color);

    if (pad != NFCGW_PAD_NONE)
        return FAIL_HINT(call->error, NFCGW_ERR_USAGE, NFCGW_HINT_NO_PAD,
                         "an SL500 has one light and no pads");
    return sl500_reader_command(sl500_of(device), call,
                                &(struct sl500_command){SL500_LIGHT, &light, 1});
}

/*
 * Returns when the sound has ended. Firmware may reply at its start, and ignore requests until its
 * end.
 */
static enum nfcgw_status beep_once(struct sl500 *reader, const struct nfcgw_call *call,
                                   uint8_t units)
{
    const nfcgw_time end = nfcgw_call_within(call, (uint32_t)units * SL500_BEEP_UNIT_MS);
    struct sl500_reply reply;

    TRY(sl500_request_await_late(reader, call, &(struct sl500_command){SL500_BEEP, &units, 1},
                                 &reply));
    TRY(sl500_check_reader_status(reader, call, &reply));
    sleep_until(end);
    return NFCGW_OK;
}

enum nfcgw_status sl500_beep(struct nfcgw_device *device, const struct nfcgw_call *call,
                             uint32_t milliseconds, uint32_t hertz)
{
    if (hertz != 0)
        return FAIL_HINT(call->error, NFCGW_ERR_UNSUPPORTED, NFCGW_HINT_NO_PITCH,
                         "an SL500 has only one tone");
    if (nfcgw_now() + MILLISECONDS(milliseconds) > call->deadline)
        return FAIL(call->error, NFCGW_ERR_USAGE,
                    "a beep of %u ms outlasts the time that the reader is given: shorten it",
                    (unsigned)milliseconds);

    uint32_t units = MAX((milliseconds + SL500_BEEP_UNIT_MS / 2) / SL500_BEEP_UNIT_MS, 1);
    while (units > 0) {
        const uint8_t piece = (uint8_t)MIN(units, UINT8_MAX);

        TRY(options_check_cancel(device->options, call->error));
        TRY(beep_once(sl500_of(device), call, piece));
        units -= piece;
    }
    return NFCGW_OK;
}
