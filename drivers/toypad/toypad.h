/*
 * The LEGO Dimensions toy pad, and its own commands. `device` must belong to toypad_driver.
 *
 * Commands that are safe to repeat are repeated while their reply is lost. Where a command takes
 * one pad, NFCGW_PAD_NONE means all three.
 */
#ifndef DRIVERS_TOYPAD_TOYPAD_H
#define DRIVERS_TOYPAD_TOYPAD_H

#include "nfcgw_driver.h"

enum {
    TOYPAD_PADS = 3,   /* arrays of that size are centre, left, right */
    TOYPAD_SLOTS = 16, /* a tag's index is 0-15 */
    TOYPAD_VERSION_SIZE = 10,
    TOYPAD_ID_SIZE = 14,
    TOYPAD_FOREVER = 0xFF, /* as a count of flashes or fades */
    TOYPAD_ANY_INDEX = 84, /* reported to work in the password command without a tag */
};

/* The link's `variant`. */
enum toypad_variant {
    TOYPAD_STANDARD, /* PS3, PS4 and Wii U */
    TOYPAD_XBOX_360,
    TOYPAD_XBOX_ONE,
    TOYPAD_VARIANTS,
};

/* The two halves of the reply to the wake command. Neither is documented. */
struct toypad_info {
    enum toypad_variant variant;
    uint8_t version[TOYPAD_VERSION_SIZE]; /* the same on the pads seen so far */
    uint8_t id[TOYPAD_ID_SIZE];           /* differs from pad to pad */
};

enum toypad_effect {
    TOYPAD_EFFECT_COLOR,
    TOYPAD_EFFECT_FLASH,
    TOYPAD_EFFECT_FADE,
    TOYPAD_EFFECT_RANDOM, /* fades to colours that the pad picks */
};

/* A tick is about 50 ms. */
enum toypad_timing {
    TOYPAD_ON_TICKS, /* of a flash */
    TOYPAD_OFF_TICKS,
    TOYPAD_FADE_TICKS,
    TOYPAD_CHANGES, /* an odd count ends on the new colour, an even one on the old */
    TOYPAD_TIMINGS,
};

/* The parameters of an effect on one pad. An effect ignores those that it does not have. */
struct toypad_light {
    bool enabled; /* only for toypad_show_each: false leaves that pad unchanged */
    struct nfcgw_color color;
    uint8_t timing[TOYPAD_TIMINGS];
};

/* The values are those on the wire. */
enum toypad_password_mode {
    TOYPAD_PASSWORD_NONE = 0,
    TOYPAD_PASSWORD_AUTO = 1, /* the LEGO password of each tag; the mode after plugging in */
    TOYPAD_PASSWORD_GIVEN = 2,
};

extern const struct nfcgw_driver toypad_driver;

/* "standard", "xbox360" or "xboxone". */
const char *toypad_variant_name(enum toypad_variant variant);

/* What the pad reported on opening. */
const struct toypad_info *toypad_info(struct nfcgw_device *device);
/*
 * Asks the pad for its tags, and lists them by index, which is `slot`. `sak` is the pad's type
 * byte, and `uid.length` is 0 for a tag that was never announced and cannot be read.
 */
enum nfcgw_status toypad_list(struct nfcgw_device *device, const struct nfcgw_call *call,
                              struct nfcgw_tags *tags);

enum nfcgw_status toypad_color(struct nfcgw_device *device, const struct nfcgw_call *call,
                               enum nfcgw_pad pad, struct nfcgw_color color);
enum nfcgw_status toypad_show(struct nfcgw_device *device, const struct nfcgw_call *call,
                              enum toypad_effect effect, enum nfcgw_pad pad,
                              const struct toypad_light *light);
/* Not for TOYPAD_EFFECT_RANDOM, which has no such form in the protocol. */
enum nfcgw_status toypad_show_each(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   enum toypad_effect effect,
                                   const struct toypad_light each[TOYPAD_PADS]);
/* Of one pad: NFCGW_PAD_NONE is NFCGW_ERR_USAGE. */
enum nfcgw_status toypad_get_color(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   enum nfcgw_pad pad, struct nfcgw_color *color);

/* Stays as set after closing. */
enum nfcgw_status toypad_nfc(struct nfcgw_device *device, const struct nfcgw_call *call, bool on);
/*
 * For all tags, and stays as set after closing, until the pad is unplugged. `index` is that of any
 * tag on the pad, or TOYPAD_ANY_INDEX. `password` is read only with TOYPAD_PASSWORD_GIVEN, and is
 * kept out of logs.
 */
enum nfcgw_status toypad_password_mode(struct nfcgw_device *device, const struct nfcgw_call *call,
                                       uint8_t index, enum toypad_password_mode mode,
                                       const uint8_t *password);

/* The next three encrypt the request, and check that the reply echoes `nonce` (any value). */

/* Seeds the pad's random generator. */
enum nfcgw_status toypad_seed(struct nfcgw_device *device, const struct nfcgw_call *call,
                              uint32_t seed, uint32_t nonce);
/* The generator's next number; 0 before any seed. */
enum nfcgw_status toypad_challenge(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   uint32_t nonce, uint32_t *number);
/* The character id, as the pad decrypts it. NFCGW_ERR_REFUSED for any other tag. */
enum nfcgw_status toypad_character(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag, uint32_t nonce, uint32_t *id);

#endif
