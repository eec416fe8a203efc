#include "drivers/pcsc/family.h"

#include <string.h>

#include "base/bytes.h"

static const struct pcsc_family acr122 = {.route = PCSC_ROUTE_PN532, .signals_by_apdu = true};
static const struct pcsc_family acr1252 = {
    .route = PCSC_ROUTE_SESSION, .signals_by_apdu = true, .signals_by_escape = true};
static const struct pcsc_family acr1552 = {.route = PCSC_ROUTE_SESSION,
                                           .signals_by_escape = true,
                                           .has_blue_led = true,
                                           .drops_card = true};
static const struct pcsc_family utrust = {.route = PCSC_ROUTE_IDENTIV, .keys = PCSC_KEYS_BY_TYPE};
static const struct pcsc_family scm = {.keys = PCSC_KEYS_BY_TYPE};
static const struct pcsc_family omnikey = {.keys = PCSC_KEYS_MAY_PERSIST};
static const struct pcsc_family unknown = {.route = PCSC_ROUTE_NONE};

/* The first match counts. "ACR122" alone would also match the ACR1222L, which is another design. */
static const struct {
    const char *part;
    const struct pcsc_family *family;
} names[] = {
    {"ACR122U", &acr122},  {"ACR122 ", &acr122},   {"ACR1252", &acr1252},  {"ACM1252", &acr1252},
    {"ACR1552", &acr1552}, {"uTrust 37", &utrust}, {"uTrust 47", &utrust}, {"CLOUD 37", &utrust},
    {"CLOUD 47", &utrust}, {"Identiv", &scm},      {"SCM Micro", &scm},    {"OMNIKEY", &omnikey},
};

const struct pcsc_family *pcsc_family_of(const char *name)
{
    /* The serial number, in parentheses, could hold anything. */
    const char *serial = name + strcspn(name, "(");

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *match = strcasestr(name, names[i].part);

        if (match != NULL && match < serial)
            return names[i].family;
    }
    return &unknown;
}
