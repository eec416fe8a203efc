/* Which of pcscd's slots are NFC readers, and which one a name means. */
#include "drivers/pcsc/names.h"

#include <string.h>

#include "base/text.h"
#include "drivers/pcsc/diagnose.h"
#include "tests/support/run.h"

#define NTAG_ATR    "3B8F8001804F0CA0000003060300030000000068"
#define CONTACT_ATR "3BFD1300008131FE158073C021C057597562694B657940"
#define ACR122U     "ACS ACR122U PICC Interface"

SUITE(pcsc_names);

static struct pcsc_slot slot_of(const char *name, const char *atr)
{
    const struct bytes bytes = from_hex(atr);
    struct pcsc_slot slot = {.atr.length = bytes.length};

    text_copy(slot.name, sizeof(slot.name), name);
    memcpy(slot.atr.bytes, bytes.data, bytes.length);
    return slot;
}

Test(pcsc_names, the_name_and_the_atr_give_the_kind)
{
    static const struct {
        const char *name, *atr;
        enum pcsc_kind kind;
    } cases[] = {
        {ACR122U " 00 00", "", PCSC_KIND_CONTACTLESS},
        {"ACS ACR122U 0A 00", "", PCSC_KIND_CONTACTLESS},
        {"ACS ACR1252 Dual Reader [ACR1252 Dual Reader PICC] 00 00", "", PCSC_KIND_CONTACTLESS},
        {"ACS ACR1252 Dual Reader [ACR1252 Dual Reader SAM] 01 00", "", PCSC_KIND_SAM},
        {"ACS ACR1552 1S CL Reader SAM 01 00", CONTACT_ATR, PCSC_KIND_SAM},
        {"ACS ACR1252 1S CL Reader 00 00", "", PCSC_KIND_CONTACTLESS},
        {"ACS ACR1252 1S CL Reader 00 01", "", PCSC_KIND_SAM},
        {"ACS ACR1252 1S CL Reader 00 01", CONTACT_ATR, PCSC_KIND_SAM},
        {"Identiv uTrust 3700 F CL Reader (SAM) 00 00", "", PCSC_KIND_CONTACTLESS},
        {"Identiv Identiv uTrust 4711 F CL + SAM Reader 00 00", "", PCSC_KIND_CONTACTLESS},
        {"HID Global OMNIKEY 5022 Smart Card Reader 00 00", "", PCSC_KIND_CONTACTLESS},
        {"HID Global OMNIKEY 5422 Smartcard Reader [OMNIKEY 5422CL Smartcard Reader] 00 00", "",
         PCSC_KIND_CONTACTLESS},
        {"HID Global OMNIKEY 5422 Smartcard Reader [OMNIKEY 5422 Smartcard Reader] 01 00", "",
         PCSC_KIND_CONTACT},
        {"SONY FeliCa RC-S300/P (0123456) 00 00", "", PCSC_KIND_CONTACTLESS},
        {"Yubico YubiKey OTP+FIDO+CCID 00 00", CONTACT_ATR, PCSC_KIND_CONTACT},
        {"Nitrokey Nitrokey 3 [CCID/ICCD Interface] 00 00", NTAG_ATR, PCSC_KIND_CONTACT},
        {"ACS ACR39U ICC Reader 00 00", "", PCSC_KIND_CONTACT},
        {"Alcor Micro AU9540 00 00", "", PCSC_KIND_CONTACT},
        {"Some Reader 00 00", "", PCSC_KIND_UNKNOWN},
        {"Some Reader 00 00", NTAG_ATR, PCSC_KIND_CONTACTLESS},
        {"Some Reader 00 00", CONTACT_ATR, PCSC_KIND_CONTACT},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct pcsc_slot slot = slot_of(cases[i].name, cases[i].atr);

        check_context("%s", cases[i].name);
        CHECK_EQ(pcsc_kind_of(&slot), cases[i].kind);
    }
}

Test(pcsc_names, only_two_of_a_model_are_offered_with_their_numbers)
{
    struct pcsc_listing listing = {.count = 2};
    char device[PCSC_NAME_MAX];

    listing.slot[0] = slot_of("Some Reader 00 00", "");
    listing.slot[1] = slot_of(ACR122U " 01 00", "");
    CHECK_EQ(pcsc_match(&listing, "").count, 1);
    CHECK(pcsc_match(&listing, "").slot[0] == &listing.slot[1]);
    CHECK(pcsc_match(&listing, "some").slot[0] == &listing.slot[0]);
    pcsc_device_name(device, &listing, &listing.slot[1]);
    CHECK_TEXT(device, ACR122U);

    listing.slot[0] = slot_of(ACR122U " 00 00", "");
    pcsc_device_name(device, &listing, &listing.slot[1]);
    CHECK_TEXT(device, ACR122U " 01 00");
    CHECK(pcsc_same_device("acr122", device));
    CHECK(!pcsc_same_device(listing.slot[0].name, device));
    CHECK(!pcsc_same_device("pty:/dev/pts/1", "pty:/dev/pts/12"));
}

Test(pcsc_names, a_ccid_driver_knows_the_pairs_of_ids_in_its_plist)
{
    const char *folder = "usr/lib/pcsc/drivers/ifd-ccid.bundle/Contents";
    const struct path root = scratch_path("");
    struct nfcgw_error error;

    CHECK(!pcsc_ccid_knows(root.text, 0x072F, 0x2200));
    CHECK_OK(directory_make(scratch_path(folder).text, 0700, &error), error);
    scratch_file(text_printf("%s/Info.plist", folder),
                 "<key>ifdVendorID</key><array><string>0x04E6</string><string>0x072F</string>"
                 "</array><key>ifdProductID</key><array><string>0x5790</string>"
                 "<string>0x2200</string></array>");
    CHECK(pcsc_ccid_knows(root.text, 0x072F, 0x2200));
    CHECK(!pcsc_ccid_knows(root.text, 0x072F, 0x5790));
}
