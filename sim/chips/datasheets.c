#include "sim/chips/datasheets.h"

/*
 * The NTAG213, 215 and 216 were checked against their data sheet, revision 3.2. The other
 * Ultralights and NTAGs follow Proxmark3 and nfcpy. Unconfirmed: the factory contents of the
 * Ultralights, NTAG210 and NTAG212, and the mixed lock layout. docs/chips.md has the sources of
 * the rest. The system pages of the ST25TN and my-d are plain memory here.
 */
/* clang-format off */
const struct sim_chip sim_chips[] = {
    {.type = CHIP_ULTRALIGHT, .name = "Ultralight", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00, .generic = true,
     .pages = 16, .readable_pages = 16, .user_end = 0x10,
     .cc_size = 0x06},

    {.type = CHIP_ULTRALIGHT_C, .name = "Ultralight C", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 48, .readable_pages = 44, .user_end = 0x28,
     .lock_layout = SIM_LOCKS_MIXED, .dynamic_lock_page = 0x28, .pages_per_lock_bit = 4,
     .counter_page = 0x29, .auth0_page = 0x2A, .auth1_page = 0x2B, .key_page = 0x2C,
     .cc_size = 0x12},

    {.type = CHIP_MF0UL11, .name = "MF0UL11", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 20, .readable_pages = 20, .user_end = 0x10,
     .config_page = 0x10, .version = {0x00, 0x04, 0x03, 0x01, 0x01, 0x00, 0x0B, 0x03},
     .cc_size = 0x06},

    {.type = CHIP_MF0UL21, .name = "MF0UL21", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 41, .readable_pages = 41, .user_end = 0x24,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0x24, .pages_per_lock_bit = 2,
     .config_page = 0x25, .version = {0x00, 0x04, 0x03, 0x01, 0x01, 0x00, 0x0E, 0x03},
     .cc_size = 0x10},

    {.type = CHIP_NTAG203, .name = "NTAG203", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 42, .readable_pages = 42, .user_end = 0x28,
     .lock_layout = SIM_LOCKS_MIXED, .dynamic_lock_page = 0x28, .pages_per_lock_bit = 4,
     .counter_page = 0x29,
     .cc_size = 0x12, .factory_formatted = true, .lock_control = {0x01, 0x03, 0xA0, 0x10, 0x44}},

    {.type = CHIP_NTAG210, .name = "NTAG210", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00, .generic = true,
     .pages = 20, .readable_pages = 20, .user_end = 0x10,
     .config_page = 0x10, .version = {0x00, 0x04, 0x04, 0x01, 0x01, 0x00, 0x0B, 0x03},
     .mirror_sources = 1,
     .cc_size = 0x06, .factory_formatted = true},

    {.type = CHIP_NTAG212, .name = "NTAG212", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00, .generic = true,
     .pages = 41, .readable_pages = 41, .user_end = 0x24,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0x24, .pages_per_lock_bit = 2,
     .config_page = 0x25, .version = {0x00, 0x04, 0x04, 0x01, 0x01, 0x00, 0x0E, 0x03},
     .mirror_sources = 1,
     .cc_size = 0x10, .factory_formatted = true, .lock_control = {0x01, 0x03, 0x90, 0x0A, 0x34}},

    {.type = CHIP_NTAG213, .name = "NTAG213", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00, .generic = true,
     .pages = 45, .readable_pages = 45, .user_end = 0x28,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0x28, .pages_per_lock_bit = 2,
     .config_page = 0x29, .version = {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x0F, 0x03},
     .mirror_sources = 2,
     .cc_size = 0x12, .factory_formatted = true, .lock_control = {0x01, 0x03, 0xA0, 0x0C, 0x34}},

    {.type = CHIP_NTAG215, .name = "NTAG215", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00, .generic = true,
     .pages = 135, .readable_pages = 135, .user_end = 0x82,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0x82, .pages_per_lock_bit = 16,
     .config_page = 0x83, .version = {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x11, 0x03},
     .mirror_sources = 2,
     .cc_size = 0x3E, .factory_formatted = true},

    {.type = CHIP_NTAG216, .name = "NTAG216", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00, .generic = true,
     .pages = 231, .readable_pages = 231, .user_end = 0xE2,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 16,
     .config_page = 0xE3, .version = {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x13, 0x03},
     .mirror_sources = 2,
     .cc_size = 0x6D, .factory_formatted = true},

    {.type = CHIP_NTAG210_MICRO, .name = "NTAG210u", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 16, .readable_pages = 16, .user_end = 0x10,
     .version = {0x00, 0x04, 0x04, 0x01, 0x02, 0x00, 0x0B, 0x03},
     .cc_size = 0x06, .factory_formatted = true},

    {.type = CHIP_NTAG213F, .name = "NTAG213F", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 45, .readable_pages = 45, .user_end = 0x28,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0x28, .pages_per_lock_bit = 2,
     .config_page = 0x29, .version = {0x00, 0x04, 0x04, 0x04, 0x01, 0x00, 0x0F, 0x03},
     .mirror_sources = 2,
     .cc_size = 0x12, .factory_formatted = true, .lock_control = {0x01, 0x03, 0xA0, 0x0C, 0x34}},

    {.type = CHIP_NTAG216F, .name = "NTAG216F", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 231, .readable_pages = 231, .user_end = 0xE2,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 16,
     .config_page = 0xE3, .version = {0x00, 0x04, 0x04, 0x04, 0x01, 0x00, 0x13, 0x03},
     .mirror_sources = 2,
     .cc_size = 0x6D, .factory_formatted = true},

    {.type = CHIP_NTAG213_TT, .name = "NTAG213 TT", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 46, .readable_pages = 46, .user_end = 0x28,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0x28, .pages_per_lock_bit = 2,
     .config_page = 0x29, .version = {0x00, 0x04, 0x04, 0x02, 0x03, 0x00, 0x0F, 0x03},
     .mirror_sources = 3,
     .cc_size = 0x12, .factory_formatted = true, .lock_control = {0x01, 0x03, 0xA0, 0x0C, 0x34}},

    {.type = CHIP_NTAG_I2C_1K, .name = "NTAG I2C 1K", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 227, .readable_pages = 227, .user_end = 0xE2,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 16,
     .i2c = true, .version = {0x00, 0x04, 0x04, 0x05, 0x02, 0x01, 0x13, 0x03},
     .cc_size = 0x6D, .factory_formatted = true},

    {.type = CHIP_NTAG_I2C_2K, .name = "NTAG I2C 2K", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 256, .readable_pages = 256, .user_end = 0x100,
     .i2c = true, .version = {0x00, 0x04, 0x04, 0x05, 0x02, 0x01, 0x15, 0x03},
     .cc_size = 0xEA, .factory_formatted = true},

    {.type = CHIP_NTAG_I2C_PLUS_1K, .name = "NTAG I2C Plus 1K", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 234, .readable_pages = 234, .user_end = 0xE2,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 16,
     .config_page = 0xE3, .version = {0x00, 0x04, 0x04, 0x05, 0x02, 0x02, 0x13, 0x03},
     .i2c = true, .cc_size = 0x6D},

    {.type = CHIP_NTAG_I2C_PLUS_2K, .name = "NTAG I2C Plus 2K", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 234, .readable_pages = 234, .user_end = 0xE2,
     .lock_layout = SIM_LOCKS_PAIRED, .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 32,
     .config_page = 0xE3, .version = {0x00, 0x04, 0x04, 0x05, 0x02, 0x02, 0x15, 0x03},
     .i2c = true, .cc_size = 0x6D},

    {.type = CHIP_ST25TN512, .name = "ST25TN512", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 64, .readable_pages = 64, .user_end = 0x14,
     .uid_prefix = {0x02}, .cc_size = 0x08, .factory_formatted = true},

    {.type = CHIP_ST25TN01K, .name = "ST25TN01K", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 64, .readable_pages = 64, .user_end = 0x2C,
     .uid_prefix = {0x02}, .cc_size = 0x14, .factory_formatted = true},

    {.type = CHIP_MY_D_MOVE, .name = "my-d move", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 38, .readable_pages = 38, .user_end = 0x24,
     .uid_prefix = {0x05, 0x30}, .cc_size = 0x10},

    {.type = CHIP_MY_D_MOVE_LEAN, .name = "my-d move lean", .family = NFCGW_FAMILY_ULTRALIGHT,
     .atqa = 0x0004, .sak = 0x00,
     .pages = 16, .readable_pages = 16, .user_end = 0x10,
     .uid_prefix = {0x05, 0x70}, .cc_size = 0x06},

    {.type = CHIP_CLASSIC_MINI, .name = "Classic Mini", .family = NFCGW_FAMILY_CLASSIC,
     .atqa = 0x0004, .sak = 0x09, .generic = true,
     .pages = 20, .readable_pages = 20, .user_end = 20},

    {.type = CHIP_CLASSIC_1K, .name = "Classic 1K", .family = NFCGW_FAMILY_CLASSIC,
     .atqa = 0x0004, .sak = 0x08, .other_saks = {0x28, 0x88}, .generic = true,
     .pages = 64, .readable_pages = 64, .user_end = 64},

    {.type = CHIP_CLASSIC_2K, .name = "Classic 2K", .family = NFCGW_FAMILY_CLASSIC,
     .atqa = 0x0004, .sak = 0x19,
     .pages = 128, .readable_pages = 128, .user_end = 128},

    {.type = CHIP_CLASSIC_4K, .name = "Classic 4K", .family = NFCGW_FAMILY_CLASSIC,
     .atqa = 0x0002, .sak = 0x18, .other_saks = {0x38}, .generic = true,
     .pages = 256, .readable_pages = 256, .user_end = 256},

    {.type = CHIP_DESFIRE, .name = "DESFire", .family = NFCGW_FAMILY_DESFIRE,
     .atqa = 0x0304, .sak = 0x20},

    {.name = NULL},
};
/* clang-format on */

const struct sim_chip *sim_chip_find(enum chip_type type)
{
    for (const struct sim_chip *chip = sim_chips; chip->name != NULL; chip++)
        if (chip->type == type)
            return chip;
    return NULL;
}
