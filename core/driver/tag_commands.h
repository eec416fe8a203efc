/*
 * The first byte of a command to a tag. The simulators keep their own, so that a wrong one here
 * cannot pass on both sides.
 */
#ifndef CORE_DRIVER_TAG_COMMANDS_H
#define CORE_DRIVER_TAG_COMMANDS_H

enum tag_code {
    TAG_3DES_AUTHENTICATE = 0x1A,
    TAG_PWD_AUTH = 0x1B,
    TAG_READ = 0x30,
    TAG_READ_COUNTER = 0x39,
    TAG_FAST_READ = 0x3A,
    TAG_READ_SIGNATURE = 0x3C,
    TAG_GET_VERSION = 0x60,
    TAG_WRITE_PAGE = 0xA2,

    /* To a Classic card, which shares READ. */
    TAG_KEY_A = 0x60,
    TAG_KEY_B = 0x61,
    TAG_WRITE_BLOCK = 0xA0,
};

#endif
