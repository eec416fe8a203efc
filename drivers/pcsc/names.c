#include "drivers/pcsc/names.h"

#include <ctype.h>
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"

#define HEX     "[0-9A-F]"
#define NUMBERS "* " HEX HEX " " HEX HEX

enum {
    NUMBERS_LENGTH = sizeof(" 00 00") - 1,
};

/* These lists are compared with the output of to_words, so a space marks the edge of a word. */
static const char *const security_keys[] = {" yubi", " nitrokey", " solokey", " canokey", " gnuk ",
                                            " fido", " key ",     " token ",  " etoken",  NULL};
static const char *const contactless_words[] = {" picc ", " cl ",   " 5422cl ", "contactless",
                                                " nfc ",  " rfid ", " felica ", NULL};
/* Products whose first slot is the contactless one. */
static const char *const contactless_products[] = {" acr122",
                                                   " acr125",
                                                   " acm125",
                                                   " acr155",
                                                   " omnikey 502",
                                                   " omnikey 5127",
                                                   " omnikey 5426",
                                                   " omnikey 5427",
                                                   " utrust 37",
                                                   " cloud 37",
                                                   " scl01",
                                                   " scl37",
                                                   NULL};
static const char *const contact_words[] = {
    " icc ",   " contact ", " contacted ", " smart card ", " smartcard ", " acr3",
    " acr 38", " au95",     " emv ",       " pinpad ",     NULL};

/* Lower case, with a space for each other character and at both ends. */
static void to_words(char words[PCSC_NAME_MAX + 2], const char *text, size_t length)
{
    snprintf(words, PCSC_NAME_MAX + 2, " %.*s ", (int)length, text);
    for (char *at = words; *at != '\0'; at++)
        *at = isalnum((unsigned char)*at) || *at == '+' ? (char)tolower((unsigned char)*at) : ' ';
}

static bool has_any(const char *words, const char *const *list)
{
    while (*list != NULL && strstr(words, *list) == NULL)
        list++;
    return *list != NULL;
}

static enum pcsc_kind kind_by_atr(const struct pcsc_slot *slot, enum pcsc_kind if_empty)
{
    struct nfcgw_tag tag = {0};

    if (slot->atr.length == 0)
        return if_empty;
    return pcsc_parse_atr(&tag, &slot->atr) ? PCSC_KIND_CONTACTLESS : PCSC_KIND_CONTACT;
}

enum pcsc_kind pcsc_kind_of(const struct pcsc_slot *slot)
{
    const char *name = slot->name;
    const char *bracket = strchr(name, '[');
    const bool further_slot = fnmatch(NUMBERS, name, 0) == 0 && fnmatch("* 00", name, 0) != 0;
    char product[PCSC_NAME_MAX + 2];
    char interface[PCSC_NAME_MAX + 2];

    to_words(product, name, strcspn(name, "[("));
    if (bracket != NULL)
        to_words(interface, bracket + 1, strcspn(bracket + 1, "]"));
    else
        memcpy(interface, product, sizeof(interface));

    /* "CL + SAM Reader" names a product, not one of its slots. */
    if (strstr(interface, " sam ") != NULL && strstr(interface, "+ sam ") == NULL)
        return PCSC_KIND_SAM;
    if (has_any(product, security_keys))
        return PCSC_KIND_CONTACT;
    if (strstr(interface, " icc ") != NULL || strstr(interface, " contact ") != NULL)
        return kind_by_atr(slot, PCSC_KIND_CONTACT);
    /* acsccid shows a SAM as a further slot with the same name. */
    if (further_slot && has_any(product, contactless_products))
        return kind_by_atr(slot, PCSC_KIND_SAM) == PCSC_KIND_CONTACTLESS ? PCSC_KIND_CONTACTLESS
                                                                         : PCSC_KIND_SAM;
    if (further_slot && strstr(interface, "+ sam ") != NULL)
        return kind_by_atr(slot, PCSC_KIND_UNKNOWN);
    if (has_any(interface, contactless_words) || has_any(product, contactless_products))
        return PCSC_KIND_CONTACTLESS;
    if (has_any(interface, contact_words))
        return kind_by_atr(slot, PCSC_KIND_CONTACT);
    return kind_by_atr(slot, PCSC_KIND_UNKNOWN);
}

bool pcsc_strip_numbers(char stripped[PCSC_NAME_MAX], const char *name)
{
    if (!text_copy(stripped, PCSC_NAME_MAX, name) || fnmatch("?" NUMBERS, stripped, 0) != 0)
        return false;
    stripped[strlen(stripped) - NUMBERS_LENGTH] = '\0';
    return true;
}

struct pcsc_matches pcsc_match(const struct pcsc_listing *listing, const char *part)
{
    enum pcsc_kind best = part[0] != '\0' ? PCSC_KIND_CONTACT : PCSC_KIND_UNKNOWN;
    struct pcsc_matches matches = {0};

    for (size_t i = 0; i < listing->count; i++) {
        const struct pcsc_slot *slot = &listing->slot[i];
        const enum pcsc_kind kind = pcsc_kind_of(slot);

        if (kind > best || strcasestr(slot->name, part) == NULL)
            continue;
        if (kind < best)
            matches.count = 0;
        best = kind;
        matches.slot[matches.count++] = slot;
    }
    return matches;
}

bool pcsc_lists(const struct pcsc_listing *listing, const char *part)
{
    for (size_t i = 0; i < listing->count; i++)
        if (strcasestr(listing->slot[i].name, part) != NULL)
            return true;
    return false;
}

void pcsc_device_name(char device[PCSC_NAME_MAX], const struct pcsc_listing *listing,
                      const struct pcsc_slot *slot)
{
    pcsc_strip_numbers(device, slot->name);

    const struct pcsc_matches matches = pcsc_match(listing, device);
    if (matches.count != 1 || matches.slot[0] != slot)
        text_copy(device, PCSC_NAME_MAX, slot->name);
}

bool pcsc_same_device(const char *one, const char *other)
{
    /* A simulator's pty or a trace is a file, whose path may be the start of another's. */
    if (one[0] == '\0' || other[0] == '\0' || strstr(one, ":/") != NULL ||
        strstr(other, ":/") != NULL)
        return false;
    return strcasestr(one, other) != NULL || strcasestr(other, one) != NULL;
}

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
} family_names[] = {
    {"ACR122U", &acr122},  {"ACR122 ", &acr122},   {"ACR1252", &acr1252},  {"ACM1252", &acr1252},
    {"ACR1552", &acr1552}, {"uTrust 37", &utrust}, {"uTrust 47", &utrust}, {"CLOUD 37", &utrust},
    {"CLOUD 47", &utrust}, {"Identiv", &scm},      {"SCM Micro", &scm},    {"OMNIKEY", &omnikey},
};

const struct pcsc_family *pcsc_family_of(const char *name)
{
    /* The serial number, in parentheses, could hold anything. */
    const char *serial = name + strcspn(name, "(");

    for (size_t i = 0; i < COUNT_OF(family_names); i++) {
        const char *match = strcasestr(name, family_names[i].part);

        if (match != NULL && match < serial)
            return family_names[i].family;
    }
    return &unknown;
}
