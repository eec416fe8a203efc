#include "tests/bench/speed/baselines.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/hex.h"
#include "drivers/sl500/protocol.h"
#include "tag/lego/lego.h"
#include "tests/bench/speed/parts.h"
#include "tests/bench/support/process.h"

#define DUMP_FILE "baseline.mfd"

enum {
    PLAIN_BAUD = 19200,
    PLAIN_READS = 12,
    TIMEOUT_S = 5,
    TAG_PWD_AUTH = 0x1B,
};

static void check_bytes(const uint8_t *bytes, size_t length, const struct sim_tag *tag)
{
    const size_t readable = (size_t)(tag->chip->config_page + PWD_OFFSET) * NFCGW_PAGE_SIZE;

    if (length < readable || memcmp(bytes, tag->memory, readable) != 0)
        give_up("the baseline did not read the tag's memory");
}

struct cost run_mfultralight(struct sim *sim, const struct sim_tag *tag)
{
    uint8_t password[NFCGW_PASSWORD_SIZE];
    char hex[HEX_SIZE(NFCGW_PASSWORD_SIZE)];
    struct nfcgw_error error;
    struct contents dump;

    nfcgw_lego_password(&tag->uid, password);
    hex_encode(hex, password, sizeof(password));
    if (setenv("LIBNFC_DEVICE", sim_device(sim), true) != 0 ||
        setenv("LIBNFC_AUTO_SCAN", "false", true) != 0)
        give_up("out of memory");
    const nfcgw_time time = process_time(
        (const char *[]){"nfc-mfultralight", "r", DUMP_FILE, "--pw", hex, NULL}, OUTPUT_FILE);
    unsetenv("LIBNFC_DEVICE");
    unsetenv("LIBNFC_AUTO_SCAN");

    must(file_read(&dump, DUMP_FILE, &error), &error);
    check_bytes(dump.bytes, dump.length, tag);
    free(dump.bytes);
    unlink(DUMP_FILE);
    return (struct cost){time, sim_counters(sim)};
}

static struct sl500_reply ask(struct nfcgw_link *link, uint16_t opcode, const uint8_t *data,
                              size_t length)
{
    struct nfcgw_error error;
    const struct nfcgw_call call = {nfcgw_now() + SECONDS(TIMEOUT_S), .error = &error};
    struct sl500_decoder decoder = {0};
    struct sl500_reply reply;
    struct sl500_wire wire;

    sl500_encode(&wire, SL500_ID_ANY, &(struct sl500_command){opcode, data, length});
    must(link->ops->send(link, &call, wire.bytes, wire.length), &error);
    do {
        must(link->ops->receive(link, &call, call.deadline, wire.bytes, sizeof(wire.bytes),
                                &wire.length),
             &error);
        for (size_t i = 0; i < wire.length; i++)
            if (sl500_decode(&decoder, wire.bytes[i], &reply) == SL500_REPLY &&
                reply.status == SL500_OK)
                return reply;
    } while (wire.length > 0);
    give_up("the baseline's \"%s\" failed", sl500_opcode_name(opcode));
}

static void dump_plainly(struct nfcgw_link *link, const struct sim_tag *tag)
{
    uint8_t memory[PLAIN_READS * NFCGW_BLOCK_SIZE];
    uint8_t unlock[1 + NFCGW_PASSWORD_SIZE] = {TAG_PWD_AUTH};
    const size_t auth0 = (size_t)(tag->chip->config_page + 1) * NFCGW_PAGE_SIZE - 1;

    ask(link, SL500_REQUEST, (const uint8_t[]){SL500_REQUEST_ALL}, 1);
    ask(link, SL500_ULTRALIGHT_SELECT, NULL, 0);
    if (tag->memory[auth0] == LEGO_PROTECTED_PAGE) {
        nfcgw_lego_password(&tag->uid, unlock + 1);
        ask(link, SL500_PASS_THROUGH, unlock, sizeof(unlock));
    }
    for (size_t i = 0; i < PLAIN_READS; i++) {
        const uint8_t page = (uint8_t)(i * PAGES_PER_READ);
        const struct sl500_reply reply = ask(link, SL500_READ, &page, 1);

        memcpy(memory + i * NFCGW_BLOCK_SIZE, reply.data, NFCGW_BLOCK_SIZE);
    }
    check_bytes(memory, sizeof(memory), tag);
}

/* This baseline has two advantages: it starts no process, and the RF field is already on. */
struct cost run_plain_sl500(struct sim *sim, const struct sim_tag *tag)
{
    struct nfcgw_error error;
    struct nfcgw_link *link = NULL;

    must(nfcgw_serial_open(&link, sim_device(sim), PLAIN_BAUD, &error), &error);
    ask(link, SL500_ANTENNA, (const uint8_t[]){true}, 1);

    const struct sim_counters before = sim_counters(sim);
    const nfcgw_time start = nfcgw_now();
    dump_plainly(link, tag);
    struct cost cost = {nfcgw_now() - start, sim_counters(sim)};

    link->ops->close(link);
    cost.wire.frames_in -= before.frames_in;
    cost.wire.bytes_in -= before.bytes_in;
    cost.wire.bytes_out -= before.bytes_out;
    cost.wire.wire_time -= before.wire_time;
    return cost;
}
