/* The simulated SL500 and compatible readers: their profiles and their framing. */
#include <string.h>

#include "base/bytes.h"
#include "sim/readers/sl500/firmware.h"

enum {
    ESCAPE = 0xAA,
    BEGIN = 0xBB,
    BROADCAST = 0x0000,

    LENGTH_SIZE = 2,
    OPCODE_OFFSET = 4,
    HEADER_SIZE = 6, /* length, id and opcode */

    SL500_GROUPS = GROUP_COMMON | GROUP_ID | GROUP_MODE | GROUP_DESKTOP,
};

enum profile {
    PROFILE_L,
    PROFILE_L_SILENT,
    PROFILE_F,
    PROFILE_SL060,
    PROFILE_YHY523U,
    PROFILE_RC632,
    PROFILE_COUNT,
};

static const struct sim_profile profiles[PROFILE_COUNT + 1] = {
    [PROFILE_L] = {"L", "an SL500L, which cannot send a password"},
    [PROFILE_L_SILENT] = {"L-silent", "an SL500L that meets commands it lacks with silence"},
    [PROFILE_F] = {"F", "an SL500F; assumes that its pass-through reaches an NTAG, which is "
                        "unproven"},
    [PROFILE_SL060] = {"SL060", "an SL060 at 9600 baud; assumes that its NTAG commands work as "
                                "guessed, which is unproven"},
    [PROFILE_YHY523U] = {"YHY523U",
                         "an Ehuoyan sibling at 115200 baud that answers only id FFFF, and "
                         "leaves the opcode out of a failure's checksum"},
    [PROFILE_RC632] = {"RC632", "a board at 9600 baud with that short checksum, and with no "
                                "light, buzzer or device id"},
};

/* Only the SL500L's model text was captured. The RC632 follows its firmware's public source. */
static const struct firmware_build builds[PROFILE_COUNT] = {
    [PROFILE_L] = {.model = "SL500L-0703", .baud = 19200, .id = 0xDEAD, .groups = SL500_GROUPS},
    [PROFILE_L_SILENT] = {.model = "SL500L-0608",
                          .baud = 19200,
                          .id = 0x1112,
                          .groups = SL500_GROUPS,
                          .ignores_unknown = true},
    [PROFILE_F] = {.model = "SL500F",
                   .baud = 19200,
                   .id = 0x1112,
                   .groups = SL500_GROUPS | GROUP_PASS_THROUGH},
    [PROFILE_SL060] = {.model = "SL060",
                       .baud = 9600,
                       .id = 0x1112,
                       .groups = GROUP_COMMON | GROUP_ID | GROUP_NTAG,
                       .starts_field_off = true},
    [PROFILE_YHY523U] = {.model = "YHY523U",
                         .baud = 115200,
                         .id = 0xFFFF,
                         .groups = SL500_GROUPS,
                         .ignores_broadcast = true,
                         .bare_checksum = true,
                         .short_checksum = true},
    [PROFILE_RC632] = {.model = "RC632toUSB Ver2.0",
                       .baud = 9600,
                       .id = 0x0000,
                       .groups = GROUP_COMMON | GROUP_MODE,
                       .short_checksum = true,
                       .starts_field_off = true,
                       .short_uid_cipher = true},
};

static struct firmware *firmware_of(struct sim_reader *reader)
{
    return (struct firmware *)reader;
}

static uint8_t xor_of(const uint8_t *bytes, size_t length)
{
    uint8_t sum = 0;

    while (length > 0)
        sum ^= bytes[--length];
    return sum;
}

static void send_reply(struct firmware *firmware, const struct firmware_job *job)
{
    uint8_t plain[FIRMWARE_FRAME_MAX];
    uint8_t wire[2 + 2 * sizeof(plain)] = {ESCAPE, BEGIN};
    const size_t last = HEADER_SIZE + 1 + job->result_length;
    size_t used = 2;

    store_le16(plain, (uint16_t)(last + 1 - LENGTH_SIZE));
    store_be16(plain + LENGTH_SIZE, firmware->id);
    store_be16(plain + OPCODE_OFFSET, job->opcode);
    plain[HEADER_SIZE] = job->status;
    memcpy(plain + HEADER_SIZE + 1, job->result, job->result_length);
    plain[last] = xor_of(plain + LENGTH_SIZE, last - LENGTH_SIZE);
    if (job->status != 0 && firmware->build->short_checksum)
        plain[last] = xor_of(plain + LENGTH_SIZE, sizeof(firmware->id)) ^ job->status;

    for (size_t i = 0; i <= last; i++) {
        wire[used++] = plain[i];
        if (plain[i] == ESCAPE && !(i == last && firmware->build->bare_checksum))
            wire[used++] = 0;
    }
    sim_send(&firmware->reader, wire, used);
}

/* A request that is damaged, or meant for another reader, gets no answer. */
static void serve_request(struct firmware *firmware)
{
    const uint8_t *frame = firmware->frame;

    if (firmware->received <= HEADER_SIZE ||
        xor_of(frame + LENGTH_SIZE, firmware->received - LENGTH_SIZE) != 0)
        return;

    const uint16_t id = load_be16(frame + LENGTH_SIZE);
    if (id != firmware->id && (id != BROADCAST || firmware->build->ignores_broadcast))
        return;

    struct firmware_job job = {
        .opcode = load_be16(frame + OPCODE_OFFSET),
        .arguments = frame + HEADER_SIZE,
        .argument_count = firmware->received - HEADER_SIZE - 1,
    };
    if (sl500_firmware_run(firmware, &job))
        send_reply(firmware, &job);
    firmware->reader.baud = firmware->next_baud;
}

static void store_byte(struct firmware *firmware, uint8_t byte)
{
    if (!firmware->receiving)
        return;
    firmware->frame[firmware->received++] = byte;
    if (firmware->received == LENGTH_SIZE + (size_t)load_le16(firmware->frame)) {
        firmware->receiving = false;
        serve_request(firmware);
    } else if (firmware->received == sizeof(firmware->frame)) {
        firmware->receiving = false;
    }
}

/* As the specification demands, a data byte AA must be followed by 00, even in the checksum. */
static void receive(struct sim_reader *reader, uint8_t byte)
{
    struct firmware *firmware = firmware_of(reader);
    const bool escaped = firmware->escaped;

    firmware->escaped = byte == ESCAPE;
    if (escaped && byte == 0) {
        store_byte(firmware, ESCAPE);
    } else if (escaped) {
        firmware->receiving = byte == BEGIN;
        firmware->received = 0;
    } else if (byte != ESCAPE) {
        store_byte(firmware, byte);
    }
}

/* Clients of the SL500 and the YHY632 read cards without ever switching the field on. */
static void power_on(struct sim_reader *reader, bool restarted)
{
    struct firmware *firmware = firmware_of(reader);

    firmware->build = &builds[reader->profile];
    if (!restarted)
        firmware->id = firmware->build->id;
    reader->baud = firmware->next_baud = firmware->build->baud;
    firmware->antenna_on = !firmware->build->starts_field_off;
    firmware->type_a = true;
    firmware->receiving = false;
    if (firmware->tag != NULL)
        sim_tag_power_cycle(firmware->tag);
}

static void tag_placed(struct sim_reader *reader, struct sim_tag *tag, enum nfcgw_pad pad)
{
    (void)pad;
    firmware_of(reader)->tag = tag;
}

static void tag_lifted(struct sim_reader *reader, struct sim_tag *tag)
{
    (void)tag;
    firmware_of(reader)->tag = NULL;
}

const struct sim_model sl500_model = {
    .driver = "sl500",
    .profiles = profiles,
    .state_size = sizeof(struct firmware),
    .tags_max = 1,
    .power_on = power_on,
    .receive = receive,
    .tag_placed = tag_placed,
    .tag_lifted = tag_lifted,
};
