/* Debian's scriptor talks to each simulated PC/SC reader, through a real pcscd. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/broker.h"
#include "tests/support/pcscd.h"
#include "tests/support/reader_fixture.h"

SUITE(pcsc_readers);

#define ATR_START "3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 "
#define NTAG_ATR  "OK: " ATR_START "00 03 00 00 00 00 68"
#define UID       "04 58 47 8A 83 72 80"
#define VERSION   "00 04 04 02 01 00 0F 03"
#define PAGES_4_7 "01 03 A0 0C 34 03 00 FE 00 00 00 00 00 00 00 00"
#define PASSWORD  "1B 12 34 56 78"
#define NO_ERROR  "C0 03 00 90 00 "
#define ANSWER    NO_ERROR "92 01 00 96 02 00 00 97 "
#define TIMER     "5F 46 04 10 27 00 00 "

struct step {
    const char *command, *response;
};

#define STEPS(...) ((const struct step[]){__VA_ARGS__, {NULL, NULL}})

/* Steps past the next response, which scriptor wraps over lines and ends with " : meaning". */
static const char *take_response(const char **output)
{
    const char *start = strstr(*output, "\n< ");

    CHECKF(start != NULL, "no response in: %s", *output);
    start += strlen("\n< ");

    const char *end = strncmp(start, "OK: ", 4) == 0 ? strchr(start, '\n') : strchr(start, ':');
    char text[1024];
    size_t length = 0;

    CHECK(end != NULL && (size_t)(end - start) < sizeof(text));
    for (; start < end; start++)
        if (*start != '\n')
            text[length++] = *start;
    while (length > 0 && text[length - 1] == ' ')
        length--;
    *output = end;
    return text_printf("%.*s", (int)length, text);
}

static struct pcsc_sim_state check_script(const char *profile, struct sim_tag tag,
                                          const struct step *steps)
{
    struct pcscd pcscd = {0};
    struct sim *sim = pcscd_add(&pcscd, profile, &tag);
    const char *script = "";

    pcscd_start(&pcscd);
    for (const struct step *step = steps; step->command != NULL; step++)
        script = text_printf("%s%s\n", script, step->command);
    scratch_file("tool.log", "");
    run_tool(
        WORDS("scriptor", "-r", pcscd.readers[0].full_name, scratch_file("script", script).text));

    const char *output = text_of_file(scratch_path("tool.log").text);
    for (const struct step *step = steps; step->command != NULL; step++) {
        check_context("%s, step %td: %s", profile, step - steps, step->command);
        CHECK_TEXT(take_response(&output), step->response);
    }

    const struct pcsc_sim_state state = pcsc_sim_state(sim);
    pcscd_finish(&pcscd);
    return state;
}

/* The UID is that of the captures. Pages from 0x20 on need the password. */
static struct sim_tag ntag213(void)
{
    const struct nfcgw_uid uid = uid_of("0458478A837280");
    struct sim_tag tag;

    sim_tag_new(&tag, CHIP_NTAG213, &uid);
    fixture_protect(&tag, "12345678", 0x20, 0x80);
    fixture_set_page(&tag, 0x20, "CAFEF00D");
    fixture_set_page(&tag, 0x2C, "AA550000");
    return tag;
}

static struct sim_tag classic(void)
{
    const struct nfcgw_uid uid = uid_of("5A010203");
    struct sim_tag tag;

    sim_tag_new(&tag, CHIP_CLASSIC_1K, &uid);
    return tag;
}

Test(pcsc_readers, acr122u)
{
    const struct pcsc_sim_state state = check_script(
        "ACR122U", ntag213(),
        STEPS({"reset", NTAG_ATR}, {"FF CA 00 00 00", UID " 90 00"},
              {"FF 00 48 00 00", "41 43 52 31 32 32 55 32 31 35"},
              {"FF B0 00 04 10", PAGES_4_7 " 90 00"}, {"FF B0 00 04 20", "63 00"},
              {"FF 00 00 00 03 D4 42 60", "D5 43 00 " VERSION " 90 00"},
              {"FF B0 00 20 10", "63 00"}, {"FF B0 00 04 10", "63 00"},
              {"FF 00 00 00 03 D4 42 60", "D5 43 01 90 00"},
              {"FF 00 00 00 06 D4 32 05 00 01 02", "D5 33 90 00"},
              {"FF 00 00 00 04 D4 4A 01 00", "D5 4B 01 01 00 44 00 07 " UID " 90 00"},
              {"FF 00 00 00 07 D4 42 " PASSWORD, "D5 43 00 AA 55 90 00"},
              {"FF 00 00 00 08 D4 42 A2 21 01 02 03 04", "D5 43 02 90 00"},
              {"FF 00 00 00 05 D4 42 3A 20 21", "D5 43 00 CA FE F0 0D 01 02 03 04 90 00"},
              {"FF 00 40 0E 04 00 00 00 00", "90 02"}, {"FF 00 40 00 04 01 00 01 01", "90 02"},
              {"FF C2 00 00 02 81 00", "63 00"}, {"FF EF 01 00 01 60", "63 00"}));

    CHECK_EQ(state.lights, 2);
    CHECK_EQ(state.beeps, 1);
    CHECK_EQ(state.foreign_commands, 2);
}

Test(pcsc_readers, acr1252u)
{
    const struct pcsc_sim_state state = check_script(
        "ACR1252U", ntag213(),
        STEPS({"reset", NTAG_ATR}, {"FF CA 00 00 00", UID " 90 00"},
              {"FF C2 00 00 02 81 00", NO_ERROR "90 00"},
              {"FF C2 00 02 04 8F 02 00 03", NO_ERROR "8F 01 00 90 00"},
              {"FF C2 00 01 03 95 01 60", ANSWER "08 " VERSION " 90 00"},
              {"FF C2 00 01 0E " TIMER "95 05 " PASSWORD, ANSWER "02 AA 55 90 00"},
              /* Without a timer the write is done, but its ACK comes too late. */
              {"FF C2 00 01 08 95 06 A2 21 01 02 03 04", "C0 03 01 64 01 90 00"},
              {"FF C2 00 01 05 95 03 3A 20 21", ANSWER "08 CA FE F0 0D 01 02 03 04 90 00"},
              {"FF C2 00 01 04 95 02 30 F0", NO_ERROR "92 01 04 96 02 00 00 97 01 00 90 00"},
              {"FF C2 00 01 03 95 02 30", "C0 03 01 67 00 90 00"},
              {"FF C2 00 00 02 82 00", NO_ERROR "90 00"}, {"FF 00 00 00 01 60", VERSION " 90 00"},
              {"FF B0 00 04 10", PAGES_4_7 " 90 00"},
              /* The ACR122U's wrapper reaches the tag, and deselects it. */
              {"FF 00 00 00 03 D4 42 60", "63 00"}, {"FF B0 00 04 10", "63 00"}));

    CHECK_EQ(state.foreign_commands, 1);
    CHECK(!state.in_session);
}

Test(pcsc_readers, acr1552u)
{
    check_script("ACR1552U", ntag213(),
                 STEPS({"FF B0 00 04 10", PAGES_4_7 " 90 00"},
                       {"FF C2 00 00 02 81 00", NO_ERROR "90 00"},
                       {"FF C2 00 01 04 95 02 30 F0", NO_ERROR "92 01 00 96 02 01 00 90 00"},
                       {"FF C2 00 00 02 82 00", NO_ERROR "90 00"}, {"FF B0 00 04 10", "69 00"},
                       {"reset", NTAG_ATR}, {"FF B0 00 04 04", "01 03 A0 0C 90 00"}));
    check_script("ACR1552U", classic(),
                 STEPS({"reset", "OK: " ATR_START "00 01 00 00 00 00 6A"},
                       {"FF C2 00 00 02 81 00", NO_ERROR "90 00"},
                       {"FF C2 00 02 04 8F 02 00 03", NO_ERROR "8F 01 08 90 00"},
                       {"FF C2 00 01 03 95 01 60", "C0 03 01 64 01 90 00"}));
}

Test(pcsc_readers, utrust)
{
    check_script("uTrust", ntag213(),
                 STEPS({"FF B0 00 04 10", "01 03 A0 0C 90 00"}, {"FF EF 01 00 01 60", VERSION},
                       {"FF EF 01 00 05 " PASSWORD, "AA 55"},
                       {"FF EF 01 00 03 3A 20 20", "CA FE F0 0D"},
                       {"FF 00 00 00 03 D4 42 60", "6D 00"}));
    check_script("uTrust-status", ntag213(),
                 STEPS({"FF EF 01 00 01 60", VERSION " 90 00"},
                       {"FF EF 01 00 06 A2 05 01 02 03 04", "0A 90 00"},
                       {"FF EF 01 00 02 30 20", "00 90 00"}, {"FF B0 00 04 04", "69 82"}));
}

Test(pcsc_readers, omnikey)
{
    const struct pcsc_sim_state state = check_script(
        "Omnikey", ntag213(),
        STEPS({"FF CA 00 00 00", UID " 90 00"}, {"FF B0 00 04 10", PAGES_4_7 " 90 00"},
              {"FF D6 00 10 04 01 02 03 04", "90 00"}, {"FF B0 00 10 04", "01 02 03 04 90 00"},
              {"FF C2 00 00 02 81 00", "6A 81"}));

    CHECK_EQ(state.foreign_commands, 1);
}

Test(pcsc_readers, each_family_loads_a_classic_key_in_its_own_way)
{
    static const struct {
        const char *profile, *own, *other, *refusal;
    } families[] = {
        {"ACR122U", "00 01", "00 60", "63 00"},
        {"uTrust", "00 60", "00 01", "6B 00"},
        {"Omnikey", "20 01", "00 01", "6B 00"},
    };

    for (size_t i = 0; i < COUNT_OF(families); i++)
        check_script(
            families[i].profile, classic(),
            STEPS({text_printf("FF 82 %s 06 FF FF FF FF FF FF", families[i].other),
                   families[i].refusal},
                  {text_printf("FF 82 %s 06 FF FF FF FF FF FF", families[i].own), "90 00"},
                  {"FF 86 00 00 05 01 00 07 60 01", "90 00"},
                  {"FF B0 00 07 10", "00 00 00 00 00 00 FF 07 80 69 FF FF FF FF FF FF 90 00"}));
}
