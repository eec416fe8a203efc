/* A simulated cVEND: its profiles, its timers, and its answers to the host. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/cvend/firmware.h"

enum {
    BAUD = 115200,
    HEARTBEAT_MS = 3000,
    RESTART_MS = 300, /* a real one is deaf for 6 s after a restart, and a minute after power-on */
    SLEEP_MS = 2500,  /* the real time is unknown */

    FUNCTION_DESFIRE = 0x07,
    FUNCTION_ULTRALIGHT = 0x0A,

    COMMAND_READ = 0x02,
    COMMAND_WRITE = 0x03,
    COMMAND_KEY = 0x04,
    COMMAND_KEY_INDEX = 0x05,
    COMMAND_KEY_BOTH = 0x06,
    COMMAND_ABORT = 0x07,
    TAG_READ = 0x30,
    TAG_WRITE = 0xA2,
    TAG_READ_SIZE = 16,
    READ_SIZE_MAX = 135, /* the largest that was captured */
};

enum outcome {
    DONE,
    FAILED,
    BAD_PARAMETERS,
};

enum profile {
    BYTES,
    PAGES,
    STALLING,
    HASTY,
    QUIET,
    CHATTY,
    SLEEPY,
    PROFILE_COUNT
};

static const struct sim_profile profiles[PROFILE_COUNT + 1] = {
    [BYTES] = {"bytes", "a read counts bytes; a card that refuses is reported gone and back"},
    [PAGES] = {"pages", "a read counts pages"},
    [STALLING] = {"stalling", "silent after a refusal, until release and enable"},
    [HASTY] = {"hasty", "reports a card gone before it reports the refusal"},
    [QUIET] = {"quiet", "stalls, and never announces a card that is already there"},
    [CHATTY] = {"chatty", "repeats card-in, and sends other messages before each reply"},
    [SLEEPY] = {"sleepy", "stops scanning for good when Status stays away"},
};

static const struct quirks quirks[PROFILE_COUNT] = {
    [PAGES] = {.counts_pages = true}, [STALLING] = {.stalls = true},
    [HASTY] = {.hasty = true},        [QUIET] = {.stalls = true, .only_tells_taps = true},
    [CHATTY] = {.chatters = true},    [SLEEPY] = {.sleeps = true},
};

static const uint8_t two_zeros[2] = {0};

static struct firmware *firmware_of(struct sim_reader *reader)
{
    return (struct firmware *)reader;
}

static void chatter(struct firmware *firmware)
{
    static const uint8_t log[] = "\x03"
                                 "06:48:08 Error: feclr_transceive() failed\n";
    static const uint8_t emv_status[] = {0x05, 0xFF, 0xFE, 0xE0, 0x04, 0x00};

    firmware_tell(firmware, HEARTBEAT, two_zeros, sizeof(two_zeros));
    firmware_tell(firmware, LOG, log, sizeof(log));
    firmware_tell(firmware, EMV_STATUS, emv_status, sizeof(emv_status));
}

static void reply(struct firmware *firmware, const struct cvend_wire_request *request,
                  const uint8_t *body, size_t length)
{
    if (firmware->quirks.chatters)
        chatter(firmware);
    cvend_wire_send(&firmware->wire, &firmware->reader, request->seq, (uint8_t)(request->type + 1),
                    body, length);
}

static bool ask_tag(struct firmware *firmware, const uint8_t *command, size_t length,
                    enum sim_outcome wanted, struct sim_answer *answer)
{
    sim_air_command(&firmware->reader, firmware->tag, command, length, answer);
    if (answer->outcome != wanted)
        firmware_card_refused(firmware);
    return answer->outcome == wanted;
}

/* Chains the tag's READs, so that one roll-over passes unnoticed and the READ after it fails. */
static enum outcome read_tag(struct firmware *firmware, const uint8_t *body, uint8_t *data,
                             size_t *length)
{
    const size_t size = (size_t)body[2] * (firmware->quirks.counts_pages ? NFCGW_PAGE_SIZE : 1);
    struct sim_answer answer;

    if (size == 0 || size > READ_SIZE_MAX)
        return BAD_PARAMETERS;
    for (size_t done = 0; done < size; done += TAG_READ_SIZE) {
        const uint8_t command[] = {TAG_READ, (uint8_t)(body[1] + done / NFCGW_PAGE_SIZE)};

        if (!ask_tag(firmware, command, sizeof(command), SIM_DATA, &answer))
            return FAILED;
        memcpy(data + done, answer.bytes, MIN(size - done, TAG_READ_SIZE));
    }
    *length = size;
    return DONE;
}

static enum outcome write_tag(struct firmware *firmware, const uint8_t *body)
{
    const uint8_t command[] = {TAG_WRITE, body[1], body[2], body[3], body[4], body[5]};
    struct sim_answer answer;

    return ask_tag(firmware, command, sizeof(command), SIM_ACK, &answer) ? DONE : FAILED;
}

/* The key ends the request. What an index beside it does is unknown. */
static enum outcome present_key(struct firmware *firmware, const struct cvend_wire_request *request)
{
    const uint8_t *key = request->body + request->length - NFCGW_ULTRALIGHT_KEY_SIZE;

    if (sim_air_ultralight_key(&firmware->reader, firmware->tag, key))
        return DONE;
    firmware_card_refused(firmware);
    return FAILED;
}

static enum outcome run_ultralight(struct firmware *firmware,
                                   const struct cvend_wire_request *request, uint8_t *data,
                                   size_t *length)
{
    static const size_t sizes[] = {
        [COMMAND_READ] = 3,      [COMMAND_WRITE] = 6,     [COMMAND_KEY] = 17,
        [COMMAND_KEY_INDEX] = 3, [COMMAND_KEY_BOTH] = 19, [COMMAND_ABORT] = 1,
    };

    if (!firmware->holding || firmware->tag->chip->family != NFCGW_FAMILY_ULTRALIGHT)
        return FAILED;
    if (request->length != sizes[request->body[0]])
        return BAD_PARAMETERS;
    switch (request->body[0]) {
    case COMMAND_READ:
        return read_tag(firmware, request->body, data, length);
    case COMMAND_WRITE:
        return write_tag(firmware, request->body);
    case COMMAND_KEY_INDEX:
        return FAILED; /* no key is stored */
    case COMMAND_ABORT:
        firmware_release(firmware);
        return DONE;
    default:
        return present_key(firmware, request);
    }
}

static void on_ultralight(struct firmware *firmware, const struct cvend_wire_request *request)
{
    static const uint8_t complaint[] = "\x03Unknown subcommand";
    const uint8_t code = request->length > 0 ? request->body[0] : 0;
    uint8_t body[2 + READ_SIZE_MAX] = {code};
    size_t length = 0;

    if (code < COMMAND_READ || code > COMMAND_ABORT) {
        firmware_tell(firmware, LOG, complaint, sizeof(complaint));
        return;
    }
    body[1] = (uint8_t)run_ultralight(firmware, request, body + 2, &length);
    reply(firmware, request, body, 2 + length);
}

static void on_card_function(struct firmware *firmware, const struct cvend_wire_request *request)
{
    if (request->length != 4 || request->body[2] != 1)
        return;

    const uint8_t function = request->body[1];
    const uint8_t body[] = {0, function, 0, 0};
    if (function == FUNCTION_ULTRALIGHT)
        firmware->ultralight_on = request->body[3] != 0;
    else if (function == FUNCTION_DESFIRE)
        firmware->desfire_on = request->body[3] != 0;
    if (firmware->stall == NEEDS_ENABLE)
        firmware->stall = RUNNING;
    reply(firmware, request, body, sizeof(body));
    firmware_poll_soon(firmware);
}

/* The countdown starts with the host's first message, and only Status winds it up again. */
static void postpone_sleep(struct firmware *firmware, const struct cvend_wire_request *request)
{
    const nfcgw_time now = nfcgw_now();

    if (firmware->quirks.sleeps &&
        (firmware->sleep_at == SIM_NEVER || (request->type == STATUS && now < firmware->sleep_at)))
        firmware->sleep_at = now + MILLISECONDS(SLEEP_MS);
}

static void on_request(struct firmware *firmware, const struct cvend_wire_request *request)
{
    static const uint8_t version[] = "\x18\x00\xDD\xF5\x14"
                                     "cS01.05.46-49.00-2-2\x05"
                                     "02.35\x0A/home/app0";

    sim_count_frame(&firmware->reader, request->type == ULTRALIGHT_COMMAND);
    postpone_sleep(firmware, request);
    switch (request->type) {
    case VERSION:
        reply(firmware, request, version, sizeof(version) - 1);
        break;
    case STATUS:
        reply(firmware, request, two_zeros, sizeof(two_zeros));
        break;
    case CARD_RELEASE:
    case ABORT_CARD_HANDLING:
        firmware_release(firmware);
        break;
    case CARD_FUNCTION:
        on_card_function(firmware, request);
        break;
    case ULTRALIGHT_COMMAND:
        on_ultralight(firmware, request);
        break;
    default:
        break;
    }
}

static void receive(struct sim_reader *reader, const uint8_t *bytes, size_t length)
{
    struct firmware *firmware = firmware_of(reader);
    struct cvend_wire_request request;

    if (firmware->startup_at != SIM_NEVER)
        return;
    for (size_t i = 0; i < length; i++)
        if (cvend_wire_take(&firmware->wire, bytes[i], &request))
            on_request(firmware, &request);
}

static void power_on(struct sim_reader *reader, bool restarted)
{
    struct firmware *firmware = firmware_of(reader);
    const nfcgw_time now = nfcgw_now();

    reader->baud = BAUD;
    *firmware = (struct firmware){
        .reader = *reader,
        .tag = firmware->tag,
        .quirks = quirks[reader->profile],
        .startup_at = restarted ? now + MILLISECONDS(RESTART_MS) : SIM_NEVER,
        .heartbeat_at = now + MILLISECONDS(HEARTBEAT_MS),
        .poll_at = SIM_NEVER,
        .sleep_at = SIM_NEVER,
    };
}

static nfcgw_time tick(struct sim_reader *reader, nfcgw_time now)
{
    struct firmware *firmware = firmware_of(reader);

    if (now >= firmware->startup_at) {
        firmware->startup_at = SIM_NEVER;
        firmware_tell(firmware, STARTUP, two_zeros, 1);
        firmware_poll_soon(firmware);
    }
    if (now >= firmware->heartbeat_at) {
        firmware->heartbeat_at = now + MILLISECONDS(HEARTBEAT_MS);
        firmware_tell(firmware, HEARTBEAT, two_zeros, sizeof(two_zeros));
    }
    if (now >= firmware->poll_at)
        firmware_poll(firmware, false);
    return MIN(firmware->startup_at, MIN(firmware->heartbeat_at, firmware->poll_at));
}

static void tag_placed(struct sim_reader *reader, struct sim_tag *tag, enum nfcgw_pad pad)
{
    (void)pad;
    firmware_of(reader)->tag = tag;
    firmware_poll(firmware_of(reader), true);
}

static void tag_lifted(struct sim_reader *reader, struct sim_tag *tag)
{
    (void)tag;
    firmware_card_lifted(firmware_of(reader));
}

const struct sim_model cvend_model = {
    .driver = "cvend",
    .profiles = profiles,
    .state_size = sizeof(struct firmware),
    .tags_max = 1,
    .power_on = power_on,
    .receive = receive,
    .tick = tick,
    .tag_placed = tag_placed,
    .tag_lifted = tag_lifted,
};
