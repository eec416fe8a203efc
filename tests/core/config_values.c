/* Quotes, comments and ~ in the config's values, and its title line. */
#include <stdlib.h>
#include <string.h>

#include "core/config/config.h"
#include "tests/support/run.h"

SUITE(config_values);

static enum nfcgw_status load(struct config *config, const char *text, struct nfcgw_error *error)
{
    setenv("HOME", "/home/user", 1);
    return config_load(config, scratch_file("conf", text).text, error);
}

Test(config_values, a_path_is_the_folder_meant)
{
    static const char *const cases[][2] = {
        {"\"/var/my tags\"", "/var/my tags"},
        {"/var/tags  # toys", "/var/tags"},
        {"~/tags", "/home/user/tags"},
        {"'~/a #1' # toys", "/home/user/a #1"},
        {"/var/a#1", "/var/a#1"},
        {"$HOME/tags", "/home/user/tags"},
    };
    struct nfcgw_error error;
    struct config config;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_OK(load(&config, text_printf("[library]\npath = %s\n", cases[i][0]), &error), error);
        CHECK_TEXT(config.library, cases[i][1]);
    }
}

Test(config_values, passwords_and_existing_paths_stay_as_written)
{
    const struct path odd = scratch_file("tags #2", "");
    const char *text = text_printf(
        "[library]\npath = %s\n[mqtt]\nport = 7 # x\nusername = u\npassword = \"a #b\"\n",
        odd.text);
    struct nfcgw_error error;
    struct config config;

    CHECK_OK(load(&config, text, &error), error);
    CHECK_TEXT(config.library, odd.text);
    CHECK_TEXT(config.mqtt.password, "\"a #b\"");
    CHECK_EQ(config.mqtt.port, 7);
}

Test(config_values, mistakes_are_refused)
{
    static const char *const texts[] = {
        "[library]\npath = \"/a\n", "[library]\npath = ~bob/a\n", "[library]\npath = # none\n",
        "[reader x\n[mqtt]\n",      "pth = /a\n[mqtt]\n",         "reader hall\n[mqtt]\n",
    };
    struct nfcgw_error error;
    struct config config;

    for (size_t i = 0; i < COUNT_OF(texts); i++)
        CHECK_STATUS(load(&config, texts[i], &error), NFCGW_ERR_INPUT, error);
}

Test(config_values, a_title_opens_and_gives_a_warning_if_it_may_be_a_typo)
{
    static const struct {
        const char *title;
        bool warns;
    } cases[] = {
        {"readers", false},  {"my gateway", false},      {"readers upstairs", false},
        {"bath room", true}, {"feedback station", true}, {"Libary", true},
        {"pth: /a", true},   {"raeder hall", true},
    };
    struct nfcgw_error error;
    struct config config;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_OK(load(&config, text_printf("\n%s\n[mqtt]\nport = 7\n", cases[i].title), &error),
                 error);
        CHECK_EQ(config.mqtt.port, 7);
        CHECK_EQ(strstr(config.warning.message, "conf:2: ") != NULL, cases[i].warns);
    }
}
