#include "base/hex.h"
#include "tests/support/test.h"

SUITE(hex);

Test(hex, takes_either_case_and_separators)
{
    uint8_t bytes[4];
    char text[HEX_SIZE(sizeof(bytes))];

    CHECK(hex_decode_exact(" 0x0a:Bc-dE f0 ", bytes, sizeof(bytes)));
    CHECK_TEXT(hex_encode(text, bytes, sizeof(bytes)), "0ABCDEF0");
}

Test(hex, refuses_anything_else)
{
    static const char *const cases[] = {"", "01", "012", "010203", "0 102", "01G2"};
    uint8_t bytes[2];

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECKF(!hex_decode_exact(cases[i], bytes, sizeof(bytes)), "took \"%s\"", cases[i]);
}
