/*
 * HID's Omnikey readers, with the common commands alone. They take a key only as HID's sample code
 * loads it, with the "persistent" flag. The status words for failures are assumed, and so is a
 * reset that does not reach the tag.
 */
#include "sim/readers/pcsc/firmware.h"

#define OMNIKEY                                                                                    \
    .read_failed = 0x6982, .write_failed = 0x6581, .key_failed = 0x6982,                           \
    .wrong_parameter = 0x6B00, .unknown_command = SW_UNSUPPORTED, .key_structure = 0x20,           \
    .names_ultralight_c = true

const struct ccid_product ccid_omnikey_5022 = {
    OMNIKEY,
    .name = "HID Global OMNIKEY 5022 Smart Card Reader",
    .ignores_reset = true,
};

/* As in Stack Overflow question 63167801. */
const struct ccid_product ccid_omnikey_5426 = {
    OMNIKEY,
    .name = "HID Global OMNIKEY 5426 G2 Smart Card Reader",
    .page_limit = 0x10,
};
