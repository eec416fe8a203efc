/* Fuzz targets for config files and key files. */
#include <string.h>

#include "core/config/config.h"
#include "core/read/keys.h"
#include "tests/fuzz/fuzz.h"

static void check_reader(const struct config *config, const struct config_reader *reader)
{
    REQUIRE(reader->driver != NULL, "reader %s has no driver", reader->name);
    REQUIRE(reader->name[0] != '\0' && reader->name[strspn(reader->name, NAME_CHARACTERS)] == '\0',
            "\"%s\" is no name for a reader", reader->name);
    REQUIRE(config_reader_named(config, reader->name) == reader, "%s comes twice", reader->name);
}

void fuzz_config(const uint8_t *bytes, size_t length)
{
    const char *path = memory_file(bytes, length);
    struct nfcgw_error error = {0};
    struct config config;

    if (!succeeded(config_load(&config, path, &error), &error)) {
        REQUIRE(strncmp(error.message, path, strlen(path)) == 0, "no file is named in: %s",
                error.message);
        return;
    }
    for (size_t i = 0; i < config.reader_count; i++)
        check_reader(&config, &config.readers[i]);
    REQUIRE(config.debounce_ms <= DEBOUNCE_MS_MAX && config.mqtt.port <= UINT16_MAX,
            "a number is out of range");
    REQUIRE(strpbrk(config.mqtt.prefix, "+#") == NULL, "a wildcard is in the topics");
    require_printable(config.mqtt.prefix, "");
    require_printable(config.mqtt.discovery_prefix, "");
    config_free(&config);
}

void fuzz_keys(const uint8_t *bytes, size_t length)
{
    struct nfcgw_keys *keys = nfcgw_keys_new();
    struct nfcgw_error error = {0};

    REQUIRE(keys != NULL, "out of memory");
    if (succeeded(keys_parse(keys, bytes, length, &error), &error))
        REQUIRE(keys_have(keys, NFCGW_PASSWORD_SIZE) || keys_have(keys, NFCGW_CLASSIC_KEY_SIZE) ||
                    keys_have(keys, NFCGW_ULTRALIGHT_KEY_SIZE),
                "a file without a key was accepted");
    nfcgw_keys_free(keys);
}
