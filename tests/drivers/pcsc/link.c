/* The link through libpcsclite, against a private pcscd that is absent, frozen or restarted. */
#include "drivers/pcsc/link.h"

#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "base/clock.h"
#include "core/reader/reader.h"
#include "drivers/pcsc/apdu.h"
#include "drivers/pcsc/diagnose.h"
#include "tests/support/pcscd.h"
#include "tests/support/socket_client.h"

#define WRITE_APDU PCSC_DATA(0xFF, 0xD6, 0x00, 0x08, 0x04, 0xDE, 0xAD, 0xBE, 0xEF)
#define READ_APDU  PCSC_DATA(0xFF, 0xB0, 0x00, 0x08, 0x04)
#define NOTHING    (&(const struct pcsc_data){0})

enum {
    PATIENT_MS = 60000,
    BRIEF_MS = 200,
};

SUITE(pcsc_link);

static struct nfcgw_link *open_link(const char *name)
{
    struct nfcgw_error error;
    const struct nfcgw_call call = {.deadline = nfcgw_now() + SECONDS(60), .error = &error};
    struct nfcgw_link *link = NULL;

    CHECK_OK(pcsc_library_open(&link, name, &call), error);
    return link;
}

/* The reply's result is PCSC_TIMEOUT if none came in time. */
static struct pcsc_reply ask(struct nfcgw_link *link, enum pcsc_call code,
                             const struct pcsc_data *arguments, unsigned milliseconds)
{
    struct nfcgw_error error;
    const struct nfcgw_call call = {.deadline = nfcgw_now() + MILLISECONDS(milliseconds),
                                    .error = &error};
    const struct pcsc_request request = {.call = code, .arguments = *arguments};
    struct pcsc_reply reply = {.result = PCSC_TIMEOUT};
    uint8_t message[PCSC_MESSAGE_MAX];
    size_t length = pcsc_encode_request(&request, message);

    CHECK_OK(link->ops->send(link, &call, message, length), error);
    CHECK_OK(link->ops->receive(link, &call, call.deadline, message, sizeof(message), &length),
             error);
    CHECK(length == 0 || (pcsc_decode_reply(&reply, message, length) && reply.call == code));
    return reply;
}

static struct nfcgw_link *begin_transaction(void)
{
    struct nfcgw_link *link = open_link("");

    CHECK_EQ(ask(link, PCSC_CONNECT, PCSC_DATA(PCSC_SHARED), PATIENT_MS).result, PCSC_SUCCESS);
    CHECK_EQ(ask(link, PCSC_BEGIN, NOTHING, PATIENT_MS).result, PCSC_SUCCESS);
    return link;
}

Test(pcsc_link, a_write_that_expires_behind_a_hung_call_is_never_sent)
{
    struct sim_tag tag = tag_from("blank");
    struct pcscd pcscd = {0};

    pcscd_add(&pcscd, "ACR122U", &tag);
    pcscd_start(&pcscd);

    struct nfcgw_link *link = begin_transaction();
    pcscd_freeze(&pcscd);
    CHECK_EQ(ask(link, PCSC_TRANSMIT, READ_APDU, 2000).result, PCSC_TIMEOUT);
    CHECK_EQ(ask(link, PCSC_TRANSMIT, WRITE_APDU, BRIEF_MS).result, PCSC_TIMEOUT);
    CHECK(kill(pcscd.pid, SIGCONT) == 0);

    const struct pcsc_reply reply = ask(link, PCSC_TRANSMIT, READ_APDU, PATIENT_MS);
    CHECK_HEX(reply.data.bytes, reply.data.length, "000000009000");
    link->ops->close(link);
    pcscd_finish(&pcscd);
}

Test(pcsc_link, the_next_request_cancels_a_wait)
{
    struct pcscd pcscd = {0};

    pcscd_add(&pcscd, "ACR122U", NULL);
    pcscd_start(&pcscd);

    struct nfcgw_link *link = open_link("");
    for (unsigned i = 0; i < 20; i++) {
        /* For 4.6 hours. */
        ask(link, PCSC_STATUS_CHANGE, PCSC_DATA(0, 0, 0, PCSC_STATE_EMPTY, 1, 0, 0, 0), i);
        CHECK_EQ(ask(link, PCSC_NAME, NOTHING, PATIENT_MS).result, PCSC_SUCCESS);
    }
    link->ops->close(link);
    pcscd_finish(&pcscd);
}

Test(pcsc_link, another_transaction_fails_a_command_and_ends_with_its_link)
{
    struct sim_tag tag = tag_from("open-toy");
    struct pcscd pcscd = {0};

    pcscd_add(&pcscd, "ACR1252U", &tag);
    pcscd_start(&pcscd);

    struct nfcgw_link *link = begin_transaction();
    CHECK_FAILS(RUN("dump", "--reader=pcsc"), 4, "transaction");
    link->ops->close(link);
    CHECK_DONE(RUN("dump", "--reader=pcsc"));
    pcscd_finish(&pcscd);
}

Test(pcsc_link, a_frozen_pcscd_holds_up_no_command)
{
    struct pcscd pcscd = {0};

    pcscd_add(&pcscd, "ACR1252U", NULL);
    pcscd_start(&pcscd);

    struct run *watch = START("watch", "--reader=pcsc");
    run_await(watch, "reader-up");
    pcscd_freeze(&pcscd);

    struct run *dump = START("dump", "--reader=pcsc");
    struct run *doctor = START("doctor");
    CHECK_TEXT(json_at(CHECK_DONE(RUN("readers"))->out, "readers"), "[]");
    CHECK_FAILS(run_finish(dump), 4, "pcscd does not answer");
    CHECK_TEXT(json_at(run_finish(doctor)->out, "state"), "silent");
    run_await(watch, "reader-down");
    CHECK_EQ(run_stop(watch, SIGINT)->exit_code, 0);
    pcscd_finish(&pcscd);
}

Test(pcsc_link, a_write_that_a_frozen_pcscd_holds_counts_as_a_lost_reply)
{
    struct sim_tag tag = tag_from("blank");
    struct pcscd pcscd = {0};
    struct nfcgw_reader *reader = NULL;
    struct nfcgw_error error;

    pcscd_add(&pcscd, "ACR122U", &tag);
    pcscd_start(&pcscd);
    CHECK_OK(nfcgw_open(&reader, "pcsc", NULL, &error), error);

    const struct nfcgw_tag found = nfcgw_device_tags(reader->device)->tag[0];
    struct nfcgw_uid uid;
    struct nfcgw_call call = reader_call(&error);
    CHECK_OK(reader->driver->select(reader->device, &call, &found, &uid), error);
    pcscd_freeze(&pcscd);
    call = reader_call(&error);
    CHECK_STATUS(
        reader->driver->write_page(reader->device, &call, &found, 8, (const uint8_t[]){1, 2, 3, 4}),
        NFCGW_ERR_SILENT, error);
    nfcgw_close(reader);
    pcscd_finish(&pcscd);
}

Test(pcsc_link, a_pcscd_that_dies_before_it_reads_a_request_is_no_denial)
{
    struct sim_tag tag = tag_from("blank");
    struct pcscd pcscd = {0};
    const struct nfcgw_call call = {.deadline = nfcgw_now() + SECONDS(60)};
    uint8_t message[PCSC_MESSAGE_MAX];
    struct pcsc_reply reply;
    size_t length = 0;

    pcscd_add(&pcscd, "ACR122U", &tag);
    pcscd_start(&pcscd);

    struct nfcgw_link *link = begin_transaction();
    pcscd_freeze(&pcscd);
    CHECK_EQ(ask(link, PCSC_END, PCSC_DATA(PCSC_LEAVE), BRIEF_MS).result, PCSC_TIMEOUT);
    pcscd_finish(&pcscd);
    link->ops->receive(link, &call, call.deadline, message, sizeof(message), &length);
    CHECK(pcsc_decode_reply(&reply, message, length));
    CHECK_EQ(pcsc_fail(NULL, reply.result, "it"), NFCGW_ERR_ABSENT);
    link->ops->close(link);
}

Test(pcsc_link, the_helper_ends_with_its_parent_even_in_a_hung_call)
{
    struct pcscd pcscd = {0};

    CHECK(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0);
    pcscd_add(&pcscd, "ACR122U", NULL);
    pcscd_start(&pcscd);

    struct run *dump = START("dump", "--reader=pcsc", "--wait=500", "-v");
    run_await(dump, "status change");
    pcscd_freeze(&pcscd);
    run_stop(dump, SIGKILL);

    const pid_t helper = wait(NULL);
    CHECK(helper > 0 && helper != pcscd.pid);
    pcscd_finish(&pcscd);
}

Test(pcsc_link, a_name_must_fit_one_nfc_reader)
{
    struct sim_tag tag = tag_from("open-toy");
    struct pcscd pcscd = {0};

    CHECK_FAILS(RUN("dump", "--reader=pcsc"), 4, "pcscd is not running");
    pcscd_add(&pcscd, "ACR1252U", &tag);
    pcscd_add(&pcscd, "ACR122U", NULL);
    pcscd_add(&pcscd, "Omnikey", NULL);
    pcscd.readers[3].name = "Yubico YubiKey OTP+FIDO+CCID";
    pcscd_start(&pcscd);

    const char *out = CHECK_DONE(RUN("readers"))->out;
    CHECK_TEXT(json_at(out, "readers.0.device"), pcscd.readers[0].name);
    CHECK_TEXT(json_at(out, "readers.1.description"), pcscd.readers[2].full_name);
    CHECK(json_at(out, "readers.2") == NULL);
    CHECK_FAILS(RUN("dump", "--reader=pcsc"), 2, "several PC/SC readers");
    CHECK_FAILS(RUN("dump", "--reader=pcsc:SAM"), 4, "only a SAM slot");
    CHECK_FAILS(RUN("dump", "--reader=pcsc:uTrust"), 4, "no PC/SC reader fits");
    CHECK_DONE(RUN("dump", "--reader=pcsc:acr1252"));

    run_set_config("[reader desk]\ndriver = pcsc\ndevice = ACR1252\n");
    out = CHECK_DONE(RUN("readers"))->out;
    CHECK_TEXT(json_at(out, "readers.0.description"), pcscd.readers[0].full_name);
    CHECK(json_at(out, "readers.2") == NULL);
    pcscd_finish(&pcscd);
}

Test(pcsc_link, a_missing_reader_is_not_mistaken_for_another_of_its_model)
{
    struct pcscd pcscd = {0};

    pcscd_add(&pcscd, "ACR122U", NULL);
    pcscd_start(&pcscd);

    struct nfcgw_link *link = open_link(pcscd.readers[0].full_name);
    CHECK_FAILS(RUN("dump", "--reader=pcsc:ACS ACR122U PICC Interface 01 00"), 4, "no PC/SC");
    link->ops->close(link);
    pcscd_finish(&pcscd);
}

Test(pcsc_link, a_missing_reader_that_opened_first_gives_the_other_back)
{
    struct pcscd pcscd = {0};

    pcscd_add(&pcscd, "ACR122U", NULL);
    pcscd_start(&pcscd);

    struct run *missing = START("watch", "--reader=pcsc:ACS ACR122U PICC Interface 01 00");
    run_await(missing, "reader-up");
    struct nfcgw_link *link = open_link(pcscd.readers[0].full_name);
    run_await(missing, "another of its model");
    run_stop(missing, SIGINT);
    link->ops->close(link);
    pcscd_finish(&pcscd);
}

Test(pcsc_link, a_gateway_finds_its_reader_again_under_other_numbers)
{
    struct sim_tag tag = tag_from("open-toy");
    struct pcscd pcscd = {0};
    struct sim *first = pcscd_add(&pcscd, "Omnikey", NULL);
    struct sim *sim = pcscd_add(&pcscd, "ACR122U", NULL);

    pcscd_start(&pcscd);

    struct run *gateway =
        START("watch", text_printf("--reader=pcsc:%s", pcscd.readers[1].full_name));
    run_await(gateway, "Interface 01 00");
    run_await(gateway, "reader-up");
    pcscd_stop(&pcscd, SIGKILL);
    run_await(gateway, "reader-down");
    pcscd_unplug(&pcscd, first);
    CHECK(sim_place(sim, &tag, NFCGW_PAD_NONE));
    pcscd_start(&pcscd);
    run_await(gateway, "Interface 00 00");
    run_await(gateway, "\"lego\"");
    run_stop(gateway, SIGINT);
    pcscd_finish(&pcscd);
}

Test(pcsc_link, serve_takes_up_a_reader_and_then_a_second_of_its_model)
{
    struct pcscd pcscd = {0};

    pcscd_add(&pcscd, "ACR122U", NULL);
    pcscd_start(&pcscd);
    pcscd_stop(&pcscd, SIGKILL);

    struct run *gateway = START("serve", socket_option());
    pcscd_start(&pcscd);
    run_await(gateway, "Interface 00 00");
    pcscd_stop(&pcscd, SIGKILL);
    pcscd_add(&pcscd, "ACR122U", NULL);
    pcscd_start(&pcscd);
    run_await(gateway, "at ACS ACR122U PICC Interface 01 00");

    const char *out = CHECK_DONE(RUN("readers", socket_option()))->out;
    CHECK_TEXT(json_at(out, "readers.0.name"), "pcsc");
    CHECK_TEXT(json_at(out, "readers.0.device"), pcscd.readers[0].full_name);
    CHECK(json_at(out, "readers.1") != NULL && json_at(out, "readers.2") == NULL);
    run_stop(gateway, SIGTERM);
    pcscd_finish(&pcscd);
}

/* The private pcscd runs without polkit, so this starts from the result that a denial gives. */
Test(pcsc_link, a_polkit_denial_names_the_rule)
{
    static const struct pcsc_listing denied = {.result = PCSC_SECURITY_VIOLATION};
    struct nfcgw_error error;

    CHECK_STATUS(pcsc_check_listing(&error, &denied), NFCGW_ERR_DENIED, error);
    CHECK_HAS(error.message, "70-nfcgw-pcsc.rules");
    CHECK_HAS(text_of_file("conf/70-nfcgw-pcsc.rules"), "org.debian.pcsc-lite.access_card");
}

Test(pcsc_link, the_selftest_runs_on_each_family)
{
    static const char *const profiles[] = {"ACR122U", "ACR1252U", "ACR1552U", "uTrust", "Omnikey"};

    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        const bool raw = strcmp(profiles[i], "Omnikey") != 0;

        check_context("%s", profiles[i]);
        const char *out = CHECK_DONE(RUN("selftest", "--reader=pcsc", "--simulate=locked-toy",
                                         text_printf("--profile=%s", profiles[i])))
                              ->out;
        CHECK_TEXT(json_at(out, "problems"), "[]");
        CHECK_TEXT(json_at(out, "findings.route_works"), raw ? "true" : "false");
        CHECK_TEXT(json_at(out, "findings.password_works"), raw ? "true" : "null");
    }
}
