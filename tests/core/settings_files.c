/* Config and key files as people save them. All are synthetic. */
#include <string.h>

#include "core/read/keys.h"
#include "tests/support/run.h"

SUITE(settings_files);

static enum nfcgw_status parse_keys(const uint8_t *bytes, size_t length, struct nfcgw_error *error)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    const enum nfcgw_status status = keys_parse(keys, bytes, length, error);
    size_t index = 0;

    if (status == NFCGW_OK)
        CHECK_HEX(keys_next(keys, 4, &index), 4, "11223344");
    nfcgw_keys_free(keys);
    return status;
}

Test(settings_files, a_key_file_may_be_utf16)
{
    const struct bytes file = from_hex("FEFF 0031 0031 0032 0032 0033 0033 0034 0034 000D 000A");
    struct nfcgw_error error;

    CHECK_OK(parse_keys(file.data, file.length, &error), error);
}

Test(settings_files, a_title_never_hides_a_key)
{
    static const char *const typos[] = {"FFFFFFFFFFF", "AOA1A2A3A4A5", "Front door: A0A1A2A3A4A5",
                                        "Front door a0 a1 a2 a3 a4 a5"};
    const char *text = "Keys of 2026-01-02 10:00:00\r11223344";
    struct nfcgw_error error;

    CHECK_OK(parse_keys((const uint8_t *)text, strlen(text), &error), error);
    for (size_t i = 0; i < COUNT_OF(typos); i++) {
        text = text_printf("%s\n11223344\n", typos[i]);
        CHECK_STATUS(parse_keys((const uint8_t *)text, strlen(text), &error), NFCGW_ERR_INPUT,
                     error);
        CHECK_HAS(error.message, "line 1 ");
    }
}

Test(settings_files, a_title_never_hides_a_setting)
{
    static const char *const typos[] = {"reader hall", "library]", "drivr = sl500", "driver sl500"};

    run_set_config("\xEF\xBB\xBFOur gateway\r\r[reader hall]\rdriver = sl500\r");
    CHECK_DONE(RUN("library", "list"));
    for (size_t i = 0; i < COUNT_OF(typos); i++) {
        run_set_config(text_printf("%s\n[reader hall]\ndriver = sl500\n", typos[i]));
        CHECK_FAILS(RUN("library", "list"), 2, ":1: ");
    }
}
