#include "tests/support/usb/kinds.h"

#include <string.h>

#include "base/bytes.h"

/*
 * The first is a real pad's, from the logs in woodenphone/lego_dimensions_protocol. Of the Xbox
 * pads only the ids, the endpoints and the packet sizes are known; the rest is as on a game
 * controller.
 */
static const struct kind kinds[] = {
    {"standard",
     "12010002000000406F0E4102000101020301"
     "0902290001010080FA"
     "090400000203000000"
     "092100010001221D00"
     "07058103200001"
     "07050103200001",
     "usbhid", FRAMING_REPORT, 0x01, 0x81, false},
    {"xbox360",
     "12010002FFFFFF08C62401FA000101020301"
     "09023B0004010080FA"
     "0904000002FF5D0100"
     "07058103200004"
     "07050103200004"
     "0904010000FF5D0300"
     "0904020000FF5D0200"
     "0904030000FFFD1300",
     "xpad", FRAMING_REPORT, 0x01, 0x81, false},
    {"xboxone",
     "12010002FF47D0406F0E4101000101020301"
     "0902200001010080FA"
     "0904000002FF47D000"
     "07058103400004"
     "07050103400004",
     "xpad", FRAMING_GIP, 0x01, 0x81, false},
    /*
     * Up to the interface, as lsusb shows it in MiczFlor/RPi-Jukebox-RFID issue 27. The CCID class
     * descriptor is left out. libnfc and the driver look the endpoints up.
     */
    {"ACR122U",
     "12011001000000082F070022070201020001"
     "090227000101008064"
     "09040000030B000000"
     "07058103080032"
     "07050202400000"
     "07058202400000",
     NULL, FRAMING_CCID, 0x02, 0x82, true},
};

const struct kind *kind_by_name(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (strcmp(kinds[i].name, name) == 0)
            return &kinds[i];
    return NULL;
}
