/* The same calls go to the model that stands in for pcscd and to a real one. Both must agree. */
#ifdef WITH_pcsc
#include <string.h>

#include "base/clock.h"
#include "drivers/pcsc/link.h"
#include "tests/support/pcscd.h"
#include "tests/support/sim_fixture.h"

SUITE(pcsc_stand_in);

#define ATR      "3B8F8001804F0CA0000003060300030000000068"
#define GET_UID  "FFCA000000"
#define READ_CC  "FFB0000304"
#define LONG_MS  "0000EA60"
#define SHORT_MS "00000032"

struct client {
    struct sim *sim;
    struct nfcgw_link *link;
    struct nfcgw_link *other; /* another program's; NULL on the stand-in */
    uint8_t sequence;
};

static struct pcsc_reply ask(struct client *client, struct nfcgw_link *link, enum pcsc_call name,
                             const char *arguments)
{
    struct nfcgw_error error;
    const struct nfcgw_call call = {.deadline = nfcgw_now() + SECONDS(90), .error = &error};
    const struct bytes request =
        from_hex(text_printf("%02X%02X%s", ++client->sequence, (unsigned)name, arguments));
    uint8_t message[PCSC_MESSAGE_MAX];
    struct pcsc_reply reply;
    size_t length = 0;

    CHECK_OK(link->ops->send(link, &call, request.data, request.length), error);
    CHECK_OK(link->ops->receive(link, &call, call.deadline, message, sizeof(message), &length),
             error);
    CHECK(pcsc_decode_reply(&reply, message, length));
    CHECK_EQ(reply.sequence, client->sequence);
    return reply;
}

#define EXPECT(...) expect(__LINE__, client, __VA_ARGS__)

static void expect(int line, struct client *client, enum pcsc_call call, const char *arguments,
                   uint32_t result, const char *data)
{
    const struct pcsc_reply reply = ask(client, client->link, call, arguments);

    check_number(__FILE__, line, "the result", reply.result, result);
    if (*data != '\0' || reply.data.length != 0)
        check_hex(__FILE__, line, reply.data.bytes, reply.data.length, data);
}

static void reset_by_other(struct client *client)
{
    if (client->other == NULL) {
        pcsc_sim_reset_by_other(client->sim);
        return;
    }
    CHECK_EQ(ask(client, client->other, PCSC_CONNECT, "02").result, PCSC_SUCCESS);
    CHECK_EQ(ask(client, client->other, PCSC_DISCONNECT, "01").result, PCSC_SUCCESS);
}

static void await_event_count(struct client *client, uint16_t count)
{
    const nfcgw_time deadline = nfcgw_now() + SECONDS(60);

    while (
        load_be16(ask(client, client->link, PCSC_STATUS_CHANGE, "00000000" LONG_MS).data.bytes) !=
        count) {
        CHECK(nfcgw_now() < deadline);
        sleep_until(nfcgw_now() + MILLISECONDS(5));
    }
}

static void check_calls(struct client *client, struct sim_tag *first, struct sim_tag *second)
{
    EXPECT(PCSC_STATUS_CHANGE, "00000000" LONG_MS, PCSC_SUCCESS, "00000022" ATR);
    EXPECT(PCSC_TRANSMIT, GET_UID, PCSC_INVALID_HANDLE, "");
    EXPECT(PCSC_CONNECT, "02", PCSC_SUCCESS, ATR);
    EXPECT(PCSC_CONTROL, "42000001E0000029010F", PCSC_NOT_TRANSACTED, "");

    /* A NAK outlasts a disconnect, but not a power cycle, which is no event. */
    EXPECT(PCSC_TRANSMIT, "FFB000F004", PCSC_SUCCESS, "6300");
    EXPECT(PCSC_DISCONNECT, "00", PCSC_SUCCESS, "");
    EXPECT(PCSC_CONNECT, "02", PCSC_SUCCESS, ATR);
    EXPECT(PCSC_TRANSMIT, READ_CC, PCSC_SUCCESS, "6300");
    EXPECT(PCSC_RECONNECT, "02", PCSC_SUCCESS, "");
    EXPECT(PCSC_TRANSMIT, READ_CC, PCSC_SUCCESS, "E11012009000");
    EXPECT(PCSC_STATUS_CHANGE, "00000000" LONG_MS, PCSC_SUCCESS, "00000122" ATR);

    reset_by_other(client);
    EXPECT(PCSC_TRANSMIT, READ_CC, PCSC_RESET_CARD, "");
    EXPECT(PCSC_BEGIN, "", PCSC_RESET_CARD, "");
    EXPECT(PCSC_RECONNECT, "00", PCSC_SUCCESS, "");
    EXPECT(PCSC_BEGIN, "", PCSC_SUCCESS, "");

    /* After a swap, the handle does not reach the new tag until it reconnects. */
    sim_lift_after(client->sim, first, 0, false, second);
    await_event_count(client, 2);
    EXPECT(PCSC_TRANSMIT, READ_CC, PCSC_REMOVED_CARD, "");
    EXPECT(PCSC_END, "00", PCSC_REMOVED_CARD, "");
    EXPECT(PCSC_RECONNECT, "00", PCSC_SUCCESS, "");
    EXPECT(PCSC_TRANSMIT, READ_CC, PCSC_SUCCESS, "E11012009000");
    EXPECT(PCSC_DISCONNECT, "00", PCSC_SUCCESS, "");
    EXPECT(PCSC_STATUS_CHANGE, "00020020" SHORT_MS, PCSC_TIMEOUT, "");
    EXPECT(PCSC_STATUS_CHANGE, "00010020" SHORT_MS, PCSC_SUCCESS, "00020022" ATR);

    EXPECT(PCSC_CONNECT, "02", PCSC_SUCCESS, ATR);
    sim_lift(client->sim, second);
    EXPECT(PCSC_STATUS_CHANGE, "00020020" LONG_MS, PCSC_SUCCESS, "00030012");
    EXPECT(PCSC_TRANSMIT, READ_CC, PCSC_REMOVED_CARD, "");
    EXPECT(PCSC_RECONNECT, "00", PCSC_NO_SMARTCARD, "");
    EXPECT(PCSC_RECONNECT, "01", PCSC_NO_SMARTCARD, "");
    EXPECT(PCSC_CONNECT, "02", PCSC_NO_SMARTCARD, "");
    EXPECT(PCSC_CONNECT, "03", PCSC_SUCCESS, "");
    EXPECT(PCSC_TRANSMIT, GET_UID, PCSC_NO_SMARTCARD, "");
    EXPECT(PCSC_DISCONNECT, "00", PCSC_SUCCESS, "");

    pcsc_sim_fail_power_ups(client->sim, 2);
    CHECK(sim_place(client->sim, first, NFCGW_PAD_NONE));
    EXPECT(PCSC_STATUS_CHANGE, "00030010" LONG_MS, PCSC_SUCCESS, "00040222");
    EXPECT(PCSC_CONNECT, "02", PCSC_UNPOWERED_CARD, "");
    EXPECT(PCSC_CONNECT, "02", PCSC_SUCCESS, ATR);
}

static struct client open_model(const char *profile, struct sim_tag *tag)
{
    struct nfcgw_error error;
    const struct nfcgw_call call = {.deadline = nfcgw_now() + SECONDS(60), .error = &error};
    struct client client = {.sim = sim_fixture_start("pcsc", profile, tag).sim};

    CHECK_OK(pcsc_stream_open(&client.link, strchr(sim_device(client.sim), '/'), &call), error);
    return client;
}

static void close_model(const struct client *client)
{
    client->link->ops->close(client->link);
    sim_stop(client->sim);
}

Test(pcsc_stand_in, an_acr1552u_takes_escapes_and_reports_a_refusal_as_a_removal)
{
    struct sim_tag tag = tag_from("blank");
    struct client opened = open_model("ACR1552U", &tag);
    struct client *client = &opened;

    EXPECT(PCSC_CONNECT, "02", PCSC_SUCCESS, ATR);
    EXPECT(PCSC_CONTROL, "42000001E00000290102", PCSC_NOT_TRANSACTED, "");
    EXPECT(PCSC_CONTROL, "42000DACE00000290102", PCSC_SUCCESS, "E10000000102");
    EXPECT(PCSC_CONTROL, "42000DACE0000028010A", PCSC_SUCCESS, "E10000000100");
    CHECK_EQ(pcsc_sim_state(client->sim).beeps, 1);
    EXPECT(PCSC_TRANSMIT, "FFB000F004", PCSC_SUCCESS, "6300");
    EXPECT(PCSC_TRANSMIT, READ_CC, PCSC_REMOVED_CARD, "");
    EXPECT(PCSC_STATUS_CHANGE, "00000000" LONG_MS, PCSC_SUCCESS, "00020122" ATR);
    close_model(client);
}

Test(pcsc_stand_in, an_omnikey_5426_refuses_pages_from_0x10)
{
    struct sim_tag tag = tag_from("blank");
    struct client opened = open_model("Omnikey-5426", &tag);
    struct client *client = &opened;

    EXPECT(PCSC_CONNECT, "02", PCSC_SUCCESS, ATR);
    EXPECT(PCSC_TRANSMIT, "FFB0001004", PCSC_SUCCESS, "6A82");
    EXPECT(PCSC_TRANSMIT, "FFB0000F04", PCSC_SUCCESS, "000000009000");
    close_model(client);
}

Test(pcsc_stand_in, the_model)
{
    struct sim_tag first = tag_from("blank");
    struct sim_tag second = tag_from("blank");
    struct client client = open_model(NULL, &first);

    check_calls(&client, &first, &second);
    close_model(&client);
}

Test(pcsc_stand_in, a_real_pcscd)
{
    struct nfcgw_error error;
    const struct nfcgw_call call = {.deadline = nfcgw_now() + SECONDS(120), .error = &error};
    struct sim_tag first = tag_from("blank");
    struct sim_tag second = tag_from("blank");
    struct pcscd pcscd = {0};
    struct client client = {.sim = pcscd_add(&pcscd, NULL, &first)};

    pcscd_start(&pcscd);
    CHECK_OK(pcsc_library_open(&client.link, "ACR122U", &call), error);
    CHECK_OK(pcsc_library_open(&client.other, "ACR122U", &call), error);
    check_calls(&client, &first, &second);
    client.other->ops->close(client.other);
    client.link->ops->close(client.link);
    pcscd_finish(&pcscd);
}
#endif
