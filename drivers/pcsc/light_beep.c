/* The light and buzzer of ACS readers. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/options.h"
#include "drivers/pcsc/pcsc.h"

enum {
    LED_FIRST = 0x01, /* red, or blue */
    LED_GREEN = 0x02,
    SET_BOTH_LEDS = 0x0C,
    BUZZ_DURING_T1 = 0x01,
    APDU_UNIT_MS = 100,
    ESCAPE_UNIT_MS = 10,
    PIECE_MS = 2000, /* fits one command in either unit */
    SW1_OK = 0x90,   /* SW2 is the state of the LEDs */
    ESCAPE_REPLY = 0xE1,
};

/* One command in both of its forms. */
struct signal {
    struct pcsc_data apdu, escape;
};

static enum nfcgw_status check_response(const struct pcsc *reader, const struct nfcgw_call *call,
                                        const struct pcsc_data *response)
{
    if (response->length >= PCSC_STATUS_SIZE &&
        (response->bytes[0] == SW1_OK || response->bytes[0] == ESCAPE_REPLY))
        return NFCGW_OK;
    return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                "%s refused a command for its light or buzzer (status %04X)", reader->name,
                pcsc_status_word(response));
}

static enum nfcgw_status connect_unless_in_job(struct pcsc *reader, const struct nfcgw_call *call,
                                               uint8_t share)
{
    if (reader->in_job && reader->connected)
        return NFCGW_OK;
    return pcsc_call(reader, call, PCSC_CONNECT, PCSC_DATA(share), PCSC_SEND_REPEATING, NULL);
}

/* An APDU needs a tag to connect to. An escape needs none, but libccid forbids it by default. */
static enum nfcgw_status send_connected(struct pcsc *reader, const struct nfcgw_call *call,
                                        const struct signal *signal)
{
    const struct pcsc_family *family = reader->family;
    enum nfcgw_status status = NFCGW_ERR_REFUSED;
    struct pcsc_data response = {0};

    if (family->signals_by_apdu)
        status = connect_unless_in_job(reader, call, PCSC_SHARED);
    if (status == NFCGW_OK)
        status = pcsc_transmit(reader, call, &signal->apdu, PCSC_SEND_SLOW, &response);
    if (status == NFCGW_ERR_REFUSED) {
        TRY(error_recast(call->error, connect_unless_in_job(reader, call, PCSC_DIRECT),
                         NFCGW_ERR_REFUSED, NFCGW_ERR_FAILED));
        status = pcsc_escape(
            reader, call, family->signals_by_escape ? &signal->escape : &signal->apdu, &response);
    }
    TRY(status);
    return check_response(reader, call, &response);
}

static enum nfcgw_status send_signal(struct pcsc *reader, const struct nfcgw_call *call,
                                     const struct signal *signal)
{
    const struct nfcgw_call quiet = {.deadline = call->deadline};

    if (!reader->family->signals_by_apdu && !reader->family->signals_by_escape)
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                    "%s has no light or buzzer that nfcgw can control", reader->name);
    if (reader->connected && !reader->in_job)
        TRY(pcsc_release(reader, call));

    const enum nfcgw_status status = send_connected(reader, call, signal);
    if (!reader->connected) {
        (void)pcsc_call(reader, &quiet, PCSC_DISCONNECT, PCSC_DATA(PCSC_LEAVE), PCSC_SEND_REPEATING,
                        NULL);
        reader->connected = reader->unanswered;
    }
    return status;
}

/* Each LED is on unless the other colour is over twice as strong. Only black turns both off. */
static uint8_t nearest_leds(const struct pcsc_family *family, struct nfcgw_color color)
{
    /* Red lights a blue LED too, so that a failure still looks different from a success. */
    const unsigned first = family->has_blue_led ? MAX(color.red, color.blue) : color.red;

    if (color.red == 0 && color.green == 0 && color.blue == 0)
        return 0;
    if (first > 2U * color.green)
        return LED_FIRST;
    if (color.green > 2 * first)
        return LED_GREEN;
    return LED_FIRST | LED_GREEN;
}

enum nfcgw_status pcsc_light(struct nfcgw_device *device, const struct nfcgw_call *call,
                             enum nfcgw_pad pad, struct nfcgw_color color)
{
    struct pcsc *reader = pcsc_of(device);
    const uint8_t leds = nearest_leds(reader->family, color);
    const struct signal signal = {
        *PCSC_DATA(0xFF, 0x00, 0x40, SET_BOTH_LEDS | leds, 0x04, 0, 0, 0, 0),
        *PCSC_DATA(0xE0, 0x00, 0x00, 0x29, 0x01, leds),
    };

    if (pad != NFCGW_PAD_NONE)
        return FAIL_HINT(call->error, NFCGW_ERR_USAGE, NFCGW_HINT_NO_PAD,
                         "a PC/SC reader has no pads");
    return send_signal(reader, call, &signal);
}

static uint8_t in_units(uint32_t milliseconds, uint32_t unit_ms)
{
    return (uint8_t)MAX((milliseconds + unit_ms / 2) / unit_ms, 1);
}

enum nfcgw_status pcsc_beep(struct nfcgw_device *device, const struct nfcgw_call *call,
                            uint32_t milliseconds, uint32_t hertz)
{
    if (hertz != 0)
        return FAIL_HINT(call->error, NFCGW_ERR_UNSUPPORTED, NFCGW_HINT_NO_PITCH,
                         "a PC/SC reader has only one tone");
    do {
        const uint32_t piece_ms = MIN(milliseconds, PIECE_MS);
        const nfcgw_time end = nfcgw_call_within(call, piece_ms);
        const struct signal signal = {
            *PCSC_DATA(0xFF, 0x00, 0x40, 0x00, 0x04, in_units(piece_ms, APDU_UNIT_MS), 0, 1,
                       BUZZ_DURING_T1),
            *PCSC_DATA(0xE0, 0x00, 0x00, 0x28, 0x01, in_units(piece_ms, ESCAPE_UNIT_MS)),
        };

        TRY(options_check_cancel(device->options, call->error));
        TRY(send_signal(pcsc_of(device), call, &signal));
        milliseconds -= piece_ms;
        /* A reader may reply as the sound starts. */
        if (milliseconds > 0)
            sleep_until(end);
    } while (milliseconds > 0);
    return NFCGW_OK;
}
