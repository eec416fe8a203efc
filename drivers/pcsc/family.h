/* How the families of readers differ. A reader's name tells its family. */
#ifndef DRIVERS_PCSC_FAMILY_H
#define DRIVERS_PCSC_FAMILY_H

#include <stdbool.h>

/* The wrapper that carries a raw command to a tag. */
enum pcsc_route {
    PCSC_ROUTE_NONE,
    PCSC_ROUTE_PN532,   /* InCommunicateThru, in the ACR122U's direct transmit */
    PCSC_ROUTE_SESSION, /* the transparent session of PC/SC part 3 */
    PCSC_ROUTE_IDENTIV,
};

/* Where LOAD KEY puts a Classic key. */
enum pcsc_key_store {
    PCSC_KEYS_VOLATILE,
    PCSC_KEYS_BY_TYPE,     /* P2 names key A or B, not a slot */
    PCSC_KEYS_MAY_PERSIST, /* the reader may lack volatile slots */
};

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
