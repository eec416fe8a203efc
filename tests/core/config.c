/* Loading the config file: accepted layouts, and errors with their line numbers. */
#include "core/config/config.h"

#include <stdlib.h>
#include <string.h>

#include "tests/support/run.h"

SUITE(config);

static struct config load(const char *text)
{
    struct nfcgw_error error;
    struct config config;

    CHECK_OK(config_load(&config, scratch_file("a.conf", text).text, &error), error);
    return config;
}

static void check_refused(const char *path, const char *message)
{
    struct nfcgw_error error;
    struct config config;

    CHECK_STATUS(config_load(&config, path, &error), NFCGW_ERR_INPUT, error);
    CHECK_HAS(error.message, text_printf("%s:%s", path, message));
    CHECK(config.readers == NULL);
}

Test(config, readers_in_any_layout)
{
    static const char *const texts[] = {
        "[reader a]\ndriver=cvend\nrestart=yes\n[reader "
        "Hall_2-b]\ndriver=sl500\ndevice=/dev/x:1\nbaud=9600\n"
        "id=0x0102",
        "\xEF\xBB\xBF[reader a]\r\n\r\n  driver = cvend\r\nRestart = yes\r\n# note\r\n [ READER  "
        "Hall_2-b ] ; "
        "note\r\n"
        "\tID = 258\r\n\tDriver = sl500 ; note\r\n\tdevice = /dev/x:1 \r\n\tbaud = 9600\r\n",
    };

    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct config config = load(texts[i]);
        const struct config_reader *hall = config_reader_named(&config, "Hall_2-b");

        CHECK_EQ(config.reader_count, 2);
        CHECK_TEXT(config.readers[0].driver->name, "cvend");
        CHECK_TEXT(config.readers[0].device, "");
        CHECK(config.readers[0].restart && !hall->restart);
        CHECK(hall == &config.readers[1]);
        CHECK_TEXT(hall->driver->name, "sl500");
        CHECK_TEXT(hall->device, "/dev/x:1");
        CHECK_EQ(hall->baud, 9600);
        CHECK_EQ(hall->id, 0x0102);
        CHECK(config_reader_named(&config, "hall") == NULL);
        config_free(&config);
    }
}

Test(config, errors_name_the_line_and_the_fix)
{
    static const char *const cases[][2] = {
        {"driver = sl500", "1: \"driver\" needs a [section]"},
        {"\n\n[raeder a]", "3: there is no section [raeder a]; the sections are [reader NAME]"},
        {"[reader a]\nnonsense\nport=1", "2: expected [section]"},
        {"[mqtt]\n\n[mqtt]", "3: [mqtt] comes twice"},
        {"[]", "1: there is no section"},
        {"[reader]", "1: write [reader NAME]"},
        {"[reader front door]", "1: write [reader NAME]"},
        {"[reader a/b]", "1: a reader's name is"},
        {"[reader a23456789012345678901234567890123]", "1: a reader's name is at most 32"},
        {"[reader a\ndriver=sl500", "1: expected [section]"},
        {"[reader a]\ndriver sl500", "2: expected [section]"},
        {"#\n[reader a]", "2: this section needs a line \"driver = ...\""},
        {"[reader a]\nid=1\n[reader b]\ndriver=sl500", "1: this section needs"},
        {"[reader a]\ndriver=sl500\n[reader a]", "3: there is already a reader called a"},
        {"[reader a]\ndriver=sl500\ndriver=cvend", "3: driver is set twice"},
        {"[mqtt]\npassword hidden==", "2: an = must follow \"password\""},
        {"[reader a]\nport=1", "2: [reader] has no key \"port\"; its keys are driver, device"},
        {"[reader a]\ndriver=sl501", "2: there is no driver called \"sl501\""},
        {"[reader a]\ndevice=", "2: device has no value"},
        {"[reader a]\nbaud=fast", "2: baud takes a number"},
        {"[reader a]\nbaud=0", "2: baud takes a number"},
        {"[reader a]\nid=65536", "2: id takes a number from 0 to 65535"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refused(scratch_file("bad.conf", cases[i][0]).text, cases[i][1]);
}

Test(config, a_line_is_whole_or_refused)
{
    struct config config = load(text_printf("[reader a]\ndriver=sl500\ndevice=%0190d\r\n", 7));

    CHECK_TEXT(config.readers[0].device, text_printf("%0190d", 7));
    config_free(&config);
    check_refused(scratch_file("long.conf", text_printf("[reader a]\ndevice=%0191d", 7)).text,
                  "2: the line is too long");
}

Test(config, a_binary_file_is_refused)
{
    const struct path path = scratch_path("binary.conf");
    struct nfcgw_error error;

    CHECK_OK(file_replace(path.text, (const uint8_t *)"#\n#\0#\n", 6, 0600, &error), error);
    check_refused(path.text, "2: this is not text");
}

Test(config, a_named_file_must_exist)
{
    check_refused(scratch_path("missing.conf").text, " No such file");
}

Test(config, the_users_file_is_the_default)
{
    struct nfcgw_error error;
    struct config config;

    run_set_config("[reader mine]\ndriver=sl500\n");
    setenv("XDG_CONFIG_HOME", scratch_path("config").text, true);
    CHECK_OK(config_load(&config, NULL, &error), error);
    CHECK(config_reader_named(&config, "mine") != NULL);
    config_free(&config);
}

Test(config, the_example_works_once_uncommented)
{
    const char *text = "";

    for (const char *line = text_of_file("conf/nfcgw.conf"); *line != '\0'; line = line_at(line, 1))
        if (line[0] == '#' && line[1] != ' ')
            text = text_printf("%s%.*s\n", text, (int)strcspn(line + 1, "\n"), line + 1);

    struct config config = load(text);
    CHECK_EQ(config.reader_count, 2);
    config_free(&config);
}
