/* The pad's own commands: lights, NFC on and off, and the game's encrypted checks of the pad. */
#include "base/error.h"
#include "drivers/toypad/state.h"

static const struct {
    enum toypad_code one, each;
} effect_codes[] = {
    [TOYPAD_EFFECT_COLOR] = {TOYPAD_COLOR, TOYPAD_COLOR_EACH},
    [TOYPAD_EFFECT_FLASH] = {TOYPAD_FLASH, TOYPAD_FLASH_EACH},
    [TOYPAD_EFFECT_FADE] = {TOYPAD_FADE, TOYPAD_FADE_EACH},
    [TOYPAD_EFFECT_RANDOM] = {.one = TOYPAD_FADE_RANDOM},
};

static void put(struct toypad_command *command, uint8_t byte)
{
    command->payload[command->length++] = byte;
}

static void put_light(struct toypad_command *command, enum toypad_effect effect,
                      const struct toypad_light *light)
{
    if (effect == TOYPAD_EFFECT_FLASH) {
        put(command, light->timing[TOYPAD_ON_TICKS]);
        put(command, light->timing[TOYPAD_OFF_TICKS]);
        put(command, light->timing[TOYPAD_CHANGES]);
    } else if (effect == TOYPAD_EFFECT_FADE || effect == TOYPAD_EFFECT_RANDOM) {
        put(command, light->timing[TOYPAD_FADE_TICKS]);
        put(command, light->timing[TOYPAD_CHANGES]);
    }
    if (effect != TOYPAD_EFFECT_RANDOM) {
        put(command, light->color.red);
        put(command, light->color.green);
        put(command, light->color.blue);
    }
}

/* Sends, with retries, a command whose reply has no payload. */
static enum nfcgw_status send_acked(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct toypad_command *command)
{
    struct toypad_reply reply;

    return toypad_request_retry(toypad_of(device), call, command, &reply);
}

const struct toypad_info *toypad_info(struct nfcgw_device *device)
{
    return &toypad_of(device)->info;
}

enum nfcgw_status toypad_show(struct nfcgw_device *device, const struct nfcgw_call *call,
                              enum toypad_effect effect, enum nfcgw_pad pad,
                              const struct toypad_light *light)
{
    struct toypad_command command = {effect_codes[effect].one, 1, {(uint8_t)pad}};

    put_light(&command, effect, light);
    return send_acked(device, call, &command);
}

enum nfcgw_status toypad_show_each(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   enum toypad_effect effect,
                                   const struct toypad_light each[TOYPAD_PADS])
{
    struct toypad_command command = {.code = effect_codes[effect].each};

    for (size_t i = 0; i < TOYPAD_PADS; i++) {
        put(&command, each[i].enabled);
        put_light(&command, effect, &each[i]);
    }
    return send_acked(device, call, &command);
}

enum nfcgw_status toypad_color(struct nfcgw_device *device, const struct nfcgw_call *call,
                               enum nfcgw_pad pad, struct nfcgw_color color)
{
    return toypad_show(device, call, TOYPAD_EFFECT_COLOR, pad,
                       &(struct toypad_light){.color = color});
}

enum nfcgw_status toypad_get_color(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   enum nfcgw_pad pad, struct nfcgw_color *color)
{
    /* Unlike all other commands, this one counts the pads from 0. */
    const struct toypad_command command = {TOYPAD_GET_COLOR, 1, {(uint8_t)(pad - 1)}};
    struct toypad_reply reply;

    if (pad == NFCGW_PAD_NONE)
        return FAIL(call->error, NFCGW_ERR_USAGE, "each pad has its own colour, so name one");
    TRY(toypad_request_retry(toypad_of(device), call, &command, &reply));
    *color = (struct nfcgw_color){reply.payload[0], reply.payload[1], reply.payload[2]};
    return NFCGW_OK;
}

enum nfcgw_status toypad_nfc(struct nfcgw_device *device, const struct nfcgw_call *call, bool on)
{
    return send_acked(device, call, &(struct toypad_command){TOYPAD_NFC, 1, {on}});
}

static enum nfcgw_status check_nonce(const struct nfcgw_call *call, uint32_t echoed, uint32_t nonce)
{
    if (echoed != nonce)
        return FAIL(call->error, NFCGW_ERR_GARBLED,
                    "the toy pad's encrypted reply does not match the request");
    return NFCGW_OK;
}

enum nfcgw_status toypad_seed(struct nfcgw_device *device, const struct nfcgw_call *call,
                              uint32_t seed, uint32_t nonce)
{
    const struct toypad_command command =
        toypad_encrypt(TOYPAD_SEED, (struct toypad_words){seed, nonce});
    struct toypad_reply reply;

    TRY(toypad_request_retry(toypad_of(device), call, &command, &reply));
    return check_nonce(call, toypad_decrypt(reply.payload).first, nonce);
}

enum nfcgw_status toypad_challenge(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   uint32_t nonce, uint32_t *number)
{
    const struct toypad_command command =
        toypad_encrypt(TOYPAD_CHALLENGE, (struct toypad_words){nonce, 0});
    struct toypad_reply reply;

    /* Not retried, since each challenge advances the pad's random number generator. */
    TRY(toypad_request(toypad_of(device), call, &command, &reply));
    const struct toypad_words words = toypad_decrypt(reply.payload);
    *number = words.first;
    return check_nonce(call, words.second, nonce);
}

enum nfcgw_status toypad_character(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag, uint32_t nonce, uint32_t *id)
{
    struct toypad *pad = toypad_of(device);
    struct toypad_reply reply;
    uint8_t index = 0;

    TRY(toypad_locate(pad, call, tag, &index));

    const struct toypad_command command =
        toypad_encrypt(TOYPAD_MODEL, (struct toypad_words){index, nonce});
    TRY(toypad_tag_command(pad, call, index, &command, &reply));
    const struct toypad_words words = toypad_decrypt(reply.payload + 1);
    *id = words.first;
    return check_nonce(call, words.second, nonce);
}
