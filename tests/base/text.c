#include "base/text.h"
#include "tests/support/test.h"

SUITE(text);

Test(text, refuses_invalid_utf8)
{
    static const char *const cases[] = {"80", "C080", "E282", "EDA080", "F4908080", "C341"};

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct bytes bytes = from_hex(cases[i]);
        uint32_t code_point = 0;

        CHECK_EQ(utf8_decode(bytes.data, bytes.length, &code_point), 0);
    }
}

Test(text, escapes_terminal_controls)
{
    const struct bytes bytes = from_hex("1B 41 C3A9 C29B E280AE FF");
    char out[64];

    text_escape(out, sizeof(out), bytes.data, bytes.length);
    CHECK_TEXT(out, "\\x1BAé\\xC2\\x9B\\xE2\\x80\\xAE\\xFF");
}

Test(text, repairs_lone_surrogates_and_odd_lengths)
{
    const struct bytes bytes = from_hex("D83D 0041 00");
    char out[16];

    text_from_utf16(out, sizeof(out), bytes.data, bytes.length, true);
    CHECK_TEXT(out, "\uFFFDA\uFFFD");
}

Test(text, is_truncated_between_characters)
{
    char out[3];

    CHECK(!text_copy(out, sizeof(out), "aé"));
    CHECK_TEXT(out, "a");
}

Test(text, numbers_are_decimal_or_hex)
{
    static const char *const refused[] = {"", "0x", "-1", "1A", "256", "4294967297"};
    uint32_t number = 0;

    CHECK(text_to_number("010", 255, &number) && number == 10);
    CHECK(text_to_number("0xfF", 255, &number) && number == 255);
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        CHECKF(!text_to_number(refused[i], 255, &number), "took \"%s\"", refused[i]);
}
