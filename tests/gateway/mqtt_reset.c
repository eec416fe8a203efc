/* A broker that stalls just when a tap arrives. A real one cannot be stopped at that moment. */
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway/mqtt/mqtt_state.h"
#include "tests/support/broker.h"
#include "tests/support/socket_client.h"

SUITE(mqtt_reset);

#if defined(WITH_MQTT) && defined(WITH_cvend)
/* MQTT 3.1.1, section 2.2.1, with the flags that each packet has here. */
enum {
    CONNECT = 0x10,
    CONNACK = 0x20,
    PUBLISH_QOS_0 = 0x30,
    PUBACK = 0x40,
    SUBSCRIBE = 0x82,
    SUBACK = 0x90,
    UNSUBSCRIBE = 0xA2,
    UNSUBACK = 0xB0,
};

struct packet {
    uint8_t type;
    uint8_t body[4096];
};

static struct packet receive_packet(int fd)
{
    struct packet packet = {0};
    uint8_t digit = 0x80;
    size_t length = 0;

    CHECK_EQ(recv(fd, &packet.type, 1, 0), 1);
    for (unsigned shift = 0; (digit & 0x80) != 0; shift += 7) {
        CHECK(shift <= 7 && recv(fd, &digit, 1, 0) == 1);
        length |= (size_t)(digit & 0x7F) << shift;
    }
    CHECK(length < sizeof(packet.body));
    CHECK_EQ(recv(fd, packet.body, length, MSG_WAITALL), (ssize_t)length);
    return packet;
}

static void acknowledge(int fd, const struct packet *packet)
{
    const uint8_t *id = packet->body;
    uint8_t reply[] = {PUBACK, 2, 0, 0, 1};

    if (packet->type == CONNECT)
        reply[0] = CONNACK;
    else if (packet->type == UNSUBSCRIBE)
        reply[0] = UNSUBACK;
    else if (packet->type == SUBSCRIBE)
        memcpy(reply, (const uint8_t[]){SUBACK, 3}, 2);
    else
        id += 2 + packet->body[1]; /* after the topic */
    if (packet->type != CONNECT)
        memcpy(reply + 2, id, 2);
    CHECK(send(fd, reply, 2U + reply[1], MSG_NOSIGNAL) > 0);
}

Test(mqtt_reset, a_tap_that_expires_unacknowledged_resets_the_connection)
{
    /* Shorter than the timeout for any other message, which ends the connection too. */
    const struct timeval timeout = {.tv_sec = ANSWER_TIMEOUT_MS / 1000 - 2};
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    const struct broker broker = broker_reserve();
    struct sim_tag tag = tag_from("ndef");
    struct packet packet;

    CHECK_EQ(listen(broker.reservation, 1), 0);
    run_set_config(text_printf("[mqtt]\nhost=127.0.0.1\nport=%u\nprotocol=3.1.1\n", broker.port));
    struct run *gateway = serve(&fixture);
    await(broker.reservation, POLLIN);

    const int fd = accept(broker.reservation, NULL, NULL);
    close(broker.reservation);
    CHECK_EQ(setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)), 0);
    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_NONE));
    for (int i = 0; (packet = receive_packet(fd)).type != PUBLISH_QOS_0; i++) {
        CHECK(i < 100);
        acknowledge(fd, &packet);
    }
    CHECK_HAS((const char *)packet.body + 2, "/tap{");

    ssize_t length = 1;
    for (int i = 0; i < 100 && length > 0; i++)
        length = recv(fd, packet.body, sizeof(packet.body), 0);
    CHECK(length < 0 && errno == ECONNRESET);
    run_await(gateway, "it does not answer");
    CHECK_HAS(run_stop(gateway, SIGTERM)->err, "left in the spool");
    close(fd);
    sim_stop(fixture.sim);
}
#endif
