#include <string.h>

#include "core/read/keys.h"
#include "tests/support/reader_fixture.h"

SUITE(keys);

static size_t count_keys(const struct nfcgw_keys *keys, size_t length)
{
    size_t count = 0;

    for (size_t index = 0; keys_next(keys, length, &index) != NULL;)
        count++;
    return count;
}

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
    CHECK_EQ(count_keys(keys, 4), 1);
    CHECK_EQ(count_keys(keys, 16), 1);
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

Test(keys, real_key_files_load)
{
    const struct path binary = shared_path("corpus/files/pm3-classic-1k-keys.bin");
    const struct path text = shared_path("corpus/files/mct-std.keys");
    struct nfcgw_keys *keys = nfcgw_keys_new();
    struct nfcgw_error error;

    CHECK_OK(nfcgw_keys_load(keys, binary.text, &error), error);
    CHECK_EQ(count_keys(keys, 6), 32);
    CHECK_OK(nfcgw_keys_load(keys, text.text, &error), error);
    CHECK_EQ(count_keys(keys, 6), 35);
    nfcgw_keys_free(keys);
}

ON_MAIN_READERS(keys, listed_passwords_are_guessed_only_without_a_limit)
{
    for (uint8_t limit = 0; limit <= 7 && rig_can_unlock(kind); limit += 7) {
        struct nfcgw_keys *keys = nfcgw_keys_new();
        struct rig rig;

        rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
        rig_protect(&rig.tag, "11223344", 0x10, limit);
        rig_open(&rig, kind);
        CHECK_OK(load(keys, "00000000\n11223344\n", &rig.error), rig.error);
        nfcgw_options_set_keys(rig.options, keys);
        CHECK_STATUS(rig_write(&rig, 0x20, "01020304"), limit == 0 ? NFCGW_OK : NFCGW_ERR_PASSWORD,
                     rig.error);
        rig_close(&rig);
        nfcgw_keys_free(keys);
    }
}

#ifdef WITH_cvend
Test(keys, a_cvend_opens_an_ultralight_c)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_ULTRALIGHT_C, &rig_uid);
    rig_set_page(&rig.tag, ULTRALIGHT_C_AUTH0_PAGE, "1200000000000000");
    rig_open(&rig, &(struct rig_kind){"cvend", "bytes"});
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
    CHECK_HAS(rig.error.message, "--key");

    nfcgw_options_set_keys(rig.options, keys);
    CHECK_OK(load(keys, "000102030405060708090A0B0C0D0E0F", &rig.error), rig.error);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
    CHECK_EQ(nfcgw_image_auth(rig.image), NFCGW_AUTH_REJECTED);
    rig_check_pages(&rig, 0x12);

    CHECK_OK(load(keys, "49454D4B41455242214E4143554F5946", &rig.error), rig.error);
    CHECK_OK(rig_dump(&rig), rig.error);
    CHECK_TEXT(nfcgw_image_type(rig.image), "Ultralight C");
    rig_check_pages(&rig, 44);
    CHECK_OK(rig_write(&rig, 0x20, "01020304"), rig.error);
    rig_close(&rig);
    nfcgw_keys_free(keys);
}
#endif
