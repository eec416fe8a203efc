/*
 * The first byte of each tag command. The simulators define their own, so that a wrong value here
 * fails a test.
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
    TAG_3DES_CONTINUE = 0xAF, /* starts the tag's challenge, and the reply to it */

    /* For a Classic card, which also uses TAG_READ. */
    TAG_KEY_A = 0x60,
    TAG_KEY_B = 0x61,
    TAG_WRITE_BLOCK = 0xA0,
};

#endif
