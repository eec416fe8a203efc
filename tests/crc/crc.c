#include "crc/crc.h"
#include "tests/support/test.h"

SUITE(crc);

static const uint8_t digits[] = {'1', '2', '3', '4', '5', '6', '7', '8', '9'};

Test(crc, catalogued_check_values)
{
    CHECK_EQ(crc8_maxim(digits, sizeof(digits)), 0xA1);
    CHECK_EQ(crc32_jam(digits, sizeof(digits)), 0x340BC6D9);
}

Test(crc, jamcrc_of_nothing_is_all_ones)
{
    CHECK_EQ(crc32_jam(digits, 0), 0xFFFFFFFF);
}

Test(crc, xor_and_sum)
{
    CHECK_EQ(checksum_xor(digits, sizeof(digits)), 0x31);
    CHECK_EQ(checksum_sum(digits, sizeof(digits)), 0xDD);
}
