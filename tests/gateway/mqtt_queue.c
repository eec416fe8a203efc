/* The [mqtt] section. */
#include <string.h>

#include "core/config/config.h"
#include "tests/support/run.h"

SUITE(mqtt);

static enum nfcgw_status load(struct config *config, const char *keys, struct nfcgw_error *error)
{
    return config_load(config, scratch_file("a.conf", text_printf("[mqtt]\n%s", keys)).text, error);
}

Test(mqtt, the_port_follows_tls)
{
    static const struct {
        const char *keys;
        unsigned port;
    } cases[] = {{"host=::1", 1883}, {"host=a.b\ntls=yes", 8883}, {"tls=yes\nport=1883", 1883}};
    struct nfcgw_error error;
    struct config config;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_OK(load(&config, cases[i].keys, &error), error);
        CHECK_EQ(config.mqtt.port, cases[i].port);
        config_free(&config);
    }
}

Test(mqtt, bad_settings_are_refused_without_showing_a_password)
{
    static const char *const cases[][2] = {
        {"host=mqtt://ann:horse@a", "2: host takes only"},
        {"host=a:1883", "2: host takes only"},
        {"prefix=a/#", "2: prefix takes"},
        {"prefix=a/+/b", "2: prefix takes"},
        {"prefix=$SYS", "2: prefix takes"},
        {"prefix=/a", "2: prefix takes"},
        {"prefix=a/", "2: prefix takes"},
        {"discovery_prefix=a//b", "2: discovery_prefix takes"},
        {"id=a/b", "2: id takes"},
        {"queue=1", "2: queue takes a number from 2"},
        {"tap_max_age=0", "2: tap_max_age takes a number from 1"},
        {"qos=2", "2: qos takes a number from 0"},
        {"protocol=4", "2: protocol takes 5 or 3.1.1"},
        {"password=horse", "needs a username"},
        {"username=a\npassword=horse\npassword_file=b", "remove one"},
        {"ca_file=a", "needs tls = yes"},
        {"tls=yes\nca_file=a\nkey_file=b", "cert_file and key_file together"},
        {"tls=yes\ncert_file=a\nkey_file=b", "needs a ca_file"},
    };
    struct nfcgw_error error;
    struct config config;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_STATUS(load(&config, cases[i][0], &error), NFCGW_ERR_INPUT, error);
        CHECK_HAS(error.message, cases[i][1]);
        CHECK(strstr(error.message, "horse") == NULL);
    }
}
