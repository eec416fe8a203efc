#include <string.h>

#include "core/read/keys.h"
#include "tests/support/reader_fixture.h"

SUITE(keys);

static enum nfcgw_status load(struct nfcgw_keys *keys, const char *text, struct nfcgw_error *error)
{
    return nfcgw_keys_load(keys, scratch_file("keys.dic", text).text, error);
}

Test(keys, a_dictionary_holds_keys_of_every_length)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    struct nfcgw_error error;
    size_t index = 0;

    CHECK_OK(load(keys,
                  "# heading\r\n\r\na0:a1:a2:a3:a4:a5 # door\r\n11223344\r\n"
                  "49454D4B41455242214E4143554F5946",
                  &error),
             error);
    CHECK_HEX(keys_next(keys, 6, &index), 6, "A0A1A2A3A4A5");
    CHECK_EQ(keys_count(keys, 4), 1);
    CHECK_EQ(keys_count(keys, 16), 1);
    nfcgw_keys_free(keys);
}

Test(keys, a_bad_line_is_named_but_not_shown)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    struct nfcgw_error error;

    CHECK_STATUS(load(keys, "FFFFFFFFFFFF\n\nA0A1A2A3A4A\n", &error), NFCGW_ERR_INPUT, error);
    CHECK_HAS(error.message, "keys.dic: line 3 ");
    CHECK(strstr(error.message, "A0A1") == NULL);
    CHECK_STATUS(load(keys, "# nothing\n", &error), NFCGW_ERR_INPUT, error);
    nfcgw_keys_free(keys);
}

Test(keys, a_few_typos_are_skipped_with_a_warning)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    struct nfcgw_error error;

    CHECK_OK(load(keys, "FFFFFFFFFFFF\nA0A1A2A3A4AO\nD3F7D3F7D3F7\n", &error), error);
    CHECK_EQ(keys_count(keys, 6), 2);
    CHECK_HAS(nfcgw_keys_warning(keys), "keys.dic: line 2 ");
    CHECK(strstr(nfcgw_keys_warning(keys), "A0A1") == NULL);
    CHECK_OK(load(keys, "112233445566\n", &error), error);
    CHECK(nfcgw_keys_warning(keys) == NULL);
    nfcgw_keys_free(keys);
}

Test(keys, real_key_files_load)
{
    const struct path binary = shared_path("corpus/files/pm3-classic-1k-keys.bin");
    const struct path text = shared_path("corpus/files/mct-std.keys");
    struct nfcgw_keys *keys = nfcgw_keys_new();
    struct nfcgw_error error;

    CHECK_OK(nfcgw_keys_load(keys, binary.text, &error), error);
    CHECK_EQ(keys_count(keys, 6), 32);
    CHECK_OK(nfcgw_keys_load(keys, text.text, &error), error);
    CHECK_EQ(keys_count(keys, 6), 35);
    nfcgw_keys_free(keys);
}

ON_MAIN_READERS(keys, listed_passwords_are_guessed_only_without_a_limit)
{
    for (uint8_t limit = 0; limit <= 7 && reader_can_unlock(kind); limit += 7) {
        struct nfcgw_keys *keys = nfcgw_keys_new();
        struct reader_fixture fixture;

        fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
        fixture_protect(&fixture.tag, "11223344", 0x10, limit);
        fixture_open(&fixture, kind);
        CHECK_OK(load(keys, "00000000\n11223344\n", &fixture.error), fixture.error);
        nfcgw_options_set_keys(fixture.options, keys);
        CHECK_STATUS(fixture_write(&fixture, 0x20, "01020304"),
                     limit == 0 ? NFCGW_OK : NFCGW_ERR_PASSWORD, fixture.error);
        fixture_close(&fixture);
        nfcgw_keys_free(keys);
    }
}
