/* The parsers, against bytes from real readers. docs/pcsc.md names the sources. */
#include <string.h>

#include "drivers/pcsc/apdu.h"
#include "drivers/pcsc/names.h"
#include "tests/support/test.h"

SUITE(pcsc_apdu);

static struct pcsc_data data_of(const char *hex)
{
    const struct bytes bytes = from_hex(hex);
    struct pcsc_data data = {0};

    pcsc_append(&data, bytes.data, bytes.length);
    return data;
}

#define STORAGE "3B8F8001804F0CA000000306"

Test(pcsc_apdu, the_atr_gives_the_family)
{
    static const struct {
        const char *atr;
        enum nfcgw_family family;
        uint8_t sak;
    } cases[] = {
        {STORAGE "0300030000000068", NFCGW_FAMILY_ULTRALIGHT, 0}, /* captured: NTAG213 */
        {STORAGE "030001000000006A", NFCGW_FAMILY_CLASSIC, 0x08}, /* captured: Classic 1K */
        {STORAGE "0300020000000069", NFCGW_FAMILY_CLASSIC, 0x18},
        {STORAGE "030026000000004D", NFCGW_FAMILY_CLASSIC, 0x09},
        {STORAGE "03003A0000000051", NFCGW_FAMILY_ULTRALIGHT, 0},
        {STORAGE "03003D0000000056", NFCGW_FAMILY_ULTRALIGHT, 0},
        {STORAGE "03FF88000000001C", NFCGW_FAMILY_CLASSIC, 0x88},
        {STORAGE "03F011000000008A", NFCGW_FAMILY_OTHER, 0}, /* FeliCa */
        {STORAGE "0B00010000000062", NFCGW_FAMILY_OTHER, 0}, /* ISO 15693, whatever the name */
        {STORAGE "03", NFCGW_FAMILY_OTHER, 0},
        {"3B8180018080", NFCGW_FAMILY_DESFIRE, 0x20},
        {"3B80800101", NFCGW_FAMILY_OTHER, 0x20},
    };
    struct nfcgw_tag tag;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct pcsc_data atr = data_of(cases[i].atr);

        check_context("%s", cases[i].atr);
        CHECK(pcsc_parse_atr(&tag, &atr));
        CHECK_EQ(tag.family, cases[i].family);
        CHECK_EQ(tag.sak, cases[i].sak);
    }
    CHECK(!pcsc_parse_atr(&tag, PCSC_DATA(0x3B, 0x02, 0x14, 0x50))); /* a contact card */
    CHECK(!pcsc_parse_atr(&tag, PCSC_DATA(0x3B)));
}

Test(pcsc_apdu, a_uid_needs_success_and_a_possible_length)
{
    static const char *const bad[] = {"6300", "6900",       "9000",
                                      "90",   "0102039000", "0102030405060708090A0B9000"};
    struct pcsc_data response = data_of("0458478A8372809000"); /* captured */
    struct nfcgw_uid uid;

    CHECK(pcsc_parse_uid(&uid, &response));
    CHECK_HEX(uid.bytes, uid.length, "0458478A837280");
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        response = data_of(bad[i]);
        CHECKF(!pcsc_parse_uid(&uid, &response), "%s was taken", bad[i]);
    }
}

Test(pcsc_apdu, a_pn532_lists_one_target_or_none)
{
    struct pcsc_data response = data_of("D54B0101004400070458478A8372809000");
    struct nfcgw_tag tag;

    CHECK(pcsc_parse_target(&tag, &response));
    CHECK_HEX(tag.uid.bytes, tag.uid.length, "0458478A837280");
    CHECK_EQ(tag.family, NFCGW_FAMILY_ULTRALIGHT);
    response = data_of("D54B009000");
    CHECK(pcsc_parse_target(&tag, &response));
    CHECK_EQ(tag.uid.length, 0);
    response = data_of("D54B0101004400070458478A839000");
    CHECK(!pcsc_parse_target(&tag, &response));
}

Test(pcsc_apdu, each_route_has_its_own_wrapper)
{
    static const uint8_t command[] = {0x1B, 0x11, 0x22, 0x33, 0x44};
    static const char *const apdus[] = {
        [PCSC_ROUTE_PN532] = "FF00000007D4421B11223344",
        [PCSC_ROUTE_SESSION] = "FFC200010E5F460450C3000095051B11223344",
        [PCSC_ROUTE_IDENTIV] = "FFEF0100051B11223344",
    };

    for (enum pcsc_route route = PCSC_ROUTE_PN532; route <= PCSC_ROUTE_IDENTIV; route++) {
        const struct pcsc_data apdu = pcsc_wrap(route, command, sizeof(command));

        CHECK_HEX(apdu.bytes, apdu.length, apdus[route]);
    }
}

#define VERSION  "0004040201000F03"
#define NO_ERROR "C003009000"
#define PASSWORD "1B11223344"
#define WRITE    "A20401020304"

Test(pcsc_apdu, every_form_of_answer_is_understood)
{
    static const struct {
        enum pcsc_route route;
        enum pcsc_outcome outcome;
        const char *command, *response, *answer;
    } cases[] = {
        /* Captured. */
        {PCSC_ROUTE_SESSION, PCSC_ANSWERED, "60", NO_ERROR "920100960200009708" VERSION "9000",
         VERSION},
        {PCSC_ROUTE_SESSION, PCSC_REFUSED, "60", "C0030164019000", ""},
        {PCSC_ROUTE_PN532, PCSC_REFUSED, "60", "D543019000", ""},

        {PCSC_ROUTE_PN532, PCSC_ANSWERED, PASSWORD, "D5430080809000", "8080"},
        {PCSC_ROUTE_PN532, PCSC_REFUSED, PASSWORD, "D543029000", ""},
        {PCSC_ROUTE_PN532, PCSC_REFUSED, PASSWORD, "D54300009000", ""},
        {PCSC_ROUTE_PN532, PCSC_REFUSED, PASSWORD, "D543009000", ""},
        {PCSC_ROUTE_PN532, PCSC_REFUSED, PASSWORD, "6300", ""},
        {PCSC_ROUTE_PN532, PCSC_NO_ROUTE, "60", "6A81", ""},

        {PCSC_ROUTE_SESSION, PCSC_ANSWERED, "60", NO_ERROR "978108" VERSION "9000", VERSION},
        {PCSC_ROUTE_SESSION, PCSC_ANSWERED, "60", NO_ERROR "97820008" VERSION "9000", VERSION},
        {PCSC_ROUTE_SESSION, PCSC_ANSWERED, "60", "5F5101979708" VERSION "9000", VERSION},
        {PCSC_ROUTE_SESSION, PCSC_REFUSED, "60", NO_ERROR "9709" VERSION "9000", ""},
        {PCSC_ROUTE_SESSION, PCSC_REFUSED, "60", NO_ERROR "960201009708" VERSION "9000", ""},
        {PCSC_ROUTE_SESSION, PCSC_REFUSED, PASSWORD, NO_ERROR "920104960200009701009000", ""},
        {PCSC_ROUTE_SESSION, PCSC_ANSWERED, WRITE, NO_ERROR "9201049602010097010A9000", ""},
        {PCSC_ROUTE_SESSION, PCSC_REFUSED, WRITE, NO_ERROR "920104960200009701009000", ""},
        {PCSC_ROUTE_SESSION, PCSC_UNCLEAR, WRITE, NO_ERROR "920100960201009000", ""},

        {PCSC_ROUTE_IDENTIV, PCSC_ANSWERED, "60", VERSION, VERSION},
        {PCSC_ROUTE_IDENTIV, PCSC_ANSWERED, "60", VERSION "9000", VERSION},
        {PCSC_ROUTE_IDENTIV, PCSC_ANSWERED, "3A0404", "01029000", "01029000"},
        {PCSC_ROUTE_IDENTIV, PCSC_ANSWERED, "3A0404", "010290009000", "01029000"},
        {PCSC_ROUTE_IDENTIV, PCSC_ANSWERED, PASSWORD, "AA55", "AA55"},
        {PCSC_ROUTE_IDENTIV, PCSC_ANSWERED, PASSWORD, "90009000", "9000"},
        {PCSC_ROUTE_IDENTIV, PCSC_UNCLEAR, PASSWORD, "9000", "9000"},
        {PCSC_ROUTE_IDENTIV, PCSC_UNCLEAR, PASSWORD, "6F00", "6F00"},
        {PCSC_ROUTE_IDENTIV, PCSC_REFUSED, PASSWORD, "", ""},
        {PCSC_ROUTE_IDENTIV, PCSC_REFUSED, PASSWORD, "00", ""},
        {PCSC_ROUTE_IDENTIV, PCSC_REFUSED, PASSWORD, "009000", ""},
        {PCSC_ROUTE_IDENTIV, PCSC_NO_ROUTE, "60", "6D00", ""},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct bytes command = from_hex(cases[i].command);
        const struct pcsc_data response = data_of(cases[i].response);
        struct nfcgw_answer answer;

        check_context("%s gave %s", cases[i].command, cases[i].response);
        CHECK_EQ(pcsc_unwrap(cases[i].route, command.data, command.length, &response, &answer),
                 cases[i].outcome);
        CHECK_HEX(answer.bytes, answer.length, cases[i].answer);
    }
}

Test(pcsc_apdu, a_session_fails_inside_a_successful_response)
{
    static const struct {
        const char *response;
        enum pcsc_outcome outcome;
    } cases[] = {
        {NO_ERROR "9000", PCSC_ANSWERED}, /* the first three are captured */
        {NO_ERROR "8F01009000", PCSC_ANSWERED},
        {"C0030164019000", PCSC_REFUSED},
        {"C003009000", PCSC_REFUSED},
        {"6300", PCSC_REFUSED},
        {"6A81", PCSC_NO_ROUTE},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct pcsc_data response = data_of(cases[i].response);

        check_context("%s", cases[i].response);
        CHECK_EQ(pcsc_parse_session(&response), cases[i].outcome);
    }
}

Test(pcsc_apdu, the_name_gives_the_route)
{
    static const struct {
        const char *name;
        enum pcsc_route route;
    } cases[] = {
        {"ACS ACR122U PICC Interface 00 00", PCSC_ROUTE_PN532},
        {"ACS ACR122U 01 00", PCSC_ROUTE_PN532},
        {"ACS ACR1252 Dual Reader [ACR1252 Dual Reader PICC] 00 00", PCSC_ROUTE_SESSION},
        {"ACS ACR1252 1S CL Reader 00 00", PCSC_ROUTE_SESSION},
        {"ACS ACR1552 CL Reader 00 00", PCSC_ROUTE_SESSION},
        {"Identiv uTrust 3700 F CL Reader (55022030201234) 00 00", PCSC_ROUTE_IDENTIV},
        {"ACS ACR1222 3S PICC Reader 00 00", PCSC_ROUTE_NONE},
        {"HID Global OMNIKEY 5422 Smartcard Reader [OMNIKEY 5422CL] (ACR122U) 00 00",
         PCSC_ROUTE_NONE},
        {"SONY FeliCa RC-S300/P 00 00", PCSC_ROUTE_NONE},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        check_context("%s", cases[i].name);
        CHECK_EQ(pcsc_family_of(cases[i].name)->route, cases[i].route);
    }
}
