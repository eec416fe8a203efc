/*
 * What pcscd's name for a slot tells, without I/O. A name is PRODUCT [INTERFACE] (SERIAL) RR SS.
 * The interface and serial may be missing. RR depends on the order of plugging, and SS is the slot.
 */
#ifndef DRIVERS_PCSC_NAMES_H
#define DRIVERS_PCSC_NAMES_H

#include "drivers/pcsc/apdu.h"

enum {
    PCSC_NAME_MAX = 128, /* pcsc-lite's MAX_READERNAME */
};

struct pcsc_slot {
    char name[PCSC_NAME_MAX];
    struct pcsc_data atr; /* empty without a card */
};

struct pcsc_listing {
    uint32_t result;
    size_t count;
    struct pcsc_slot slot[NFCGW_CANDIDATES_MAX];
};

/* From the best fit to the worst. */
enum pcsc_kind {
    PCSC_KIND_CONTACTLESS,
    PCSC_KIND_UNKNOWN,
    PCSC_KIND_CONTACT, /* or a security key */
    PCSC_KIND_SAM,
};

enum pcsc_kind pcsc_kind_of(const struct pcsc_slot *slot);
/* Copies `name` without RR and SS. Returns whether it had them. */
bool pcsc_strip_numbers(char stripped[PCSC_NAME_MAX], const char *name);

struct pcsc_matches {
    size_t count;
    const struct pcsc_slot *slot[NFCGW_CANDIDATES_MAX];
};

/*
 * The slots whose names contain `part`, in any case, and of those only the best kind. A SAM slot
 * never matches, and a contact slot does not match an empty `part`.
 */
struct pcsc_matches pcsc_match(const struct pcsc_listing *listing, const char *part);
/* Whether the name of any slot, of any kind, contains `part`. */
bool pcsc_lists(const struct pcsc_listing *listing, const char *part);
/* The name to offer for `slot`: without its numbers, unless only they tell it from another. */
void pcsc_device_name(char device[PCSC_NAME_MAX], const struct pcsc_listing *listing,
                      const struct pcsc_slot *slot);
/* Whether one name is a part of the other. */
bool pcsc_same_device(const char *one, const char *other);

/* Where LOAD KEY puts a Classic key. */
enum pcsc_key_store {
    PCSC_KEYS_VOLATILE,
    PCSC_KEYS_BY_TYPE,     /* P2 names key A or B, not a slot */
    PCSC_KEYS_MAY_PERSIST, /* the reader may lack volatile slots */
};

/* How the families of readers differ. */
struct pcsc_family {
    enum pcsc_route route;
    enum pcsc_key_store keys;
    bool signals_by_apdu;   /* light and buzzer through FF 00 40 */
    bool signals_by_escape; /* through E0 00 00 29 and 28 */
    bool has_blue_led;      /* in place of the red one */
    bool drops_card;        /* may report a tag as removed after it refused a command */
};

/* An unknown reader gets a family with only the common APDUs. */
const struct pcsc_family *pcsc_family_of(const char *name);

#endif
