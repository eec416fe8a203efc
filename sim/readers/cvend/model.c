/* A simulated cVEND: its profiles, its timers, and its answers to the host. */
#include "base/bytes.h"
#include "base/clock.h"
#include "sim/readers/cvend/firmware.h"

enum {
    BAUD = 115200,
    HEARTBEAT_MS = 3000,
    RESTART_MS = 6000,
    REBOOT_MS = 60000,
    SLEEP_MS = 2500, /* the real time is unknown */

    FUNCTION_ISO = 0x06,
    FUNCTION_DESFIRE = 0x07,
    FUNCTION_ULTRALIGHT = 0x0A,

    RESET_APPLICATION = 2,
    RESET_REBOOT = 3,
};

enum profile {
    BYTES,
    PAGES,
    STALLING,
    HASTY,
    QUIET,
    CHATTY,
    SLEEPY,
    REMOVAL,
    SLOW,
    SLOWER,
    BOUNDED,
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
    [REMOVAL] = {"removal", "ignores a released Ultralight until it is lifted"},
    [SLOW] = {"slow", "finds a card again 1 s after a refusal"},
    [SLOWER] = {"slower", "finds a card again 2 s after a refusal"},
    [BOUNDED] = {"bounded", "answers a read past the end of memory with status 02"},
};

static const struct quirks quirks[PROFILE_COUNT] = {
    [PAGES] = {.counts_pages = true},
    [STALLING] = {.stalls = true},
    [HASTY] = {.card_out_first = true},
    [QUIET] = {.stalls = true, .announces_only_taps = true},
    [CHATTY] = {.sends_extra_events = true},
    [SLEEPY] = {.sleeps = true},
    [REMOVAL] = {.awaits_removal = true},
    [SLOW] = {.recovery_ms = 1000},
    [SLOWER] = {.recovery_ms = 2000},
    [BOUNDED] = {.checks_range = true},
};

enum failing_profile {
    ASLEEP,
    UNREADABLE,
    UNHANDLED,
    DISABLED,
    FAILING_PROFILE_COUNT
};

static const struct sim_profile failing_profiles[FAILING_PROFILE_COUNT + 1] = {
    [ASLEEP] = {"asleep", "answers, but finds no card until it is restarted"},
    [UNREADABLE] = {"unreadable", "announces a tag, but answers every read with status 01"},
    [UNHANDLED] = {"unhandled", "reports an NTAG as UnhandledCard although its function is on"},
    [DISABLED] = {"disabled", "refuses to enable a card function"},
};

static const struct quirks failing_quirks[FAILING_PROFILE_COUNT] = {
    [ASLEEP] = {.starts_asleep = true},
    [UNREADABLE] = {.fails_reads = true},
    [UNHANDLED] = {.ignores_ultralights = true},
    [DISABLED] = {.rejects_enable = true},
};

static const uint8_t two_zeros[2] = {0};

static struct firmware *firmware_of(struct sim_reader *reader)
{
    return (struct firmware *)reader;
}

static void on_card_function(struct firmware *firmware, const struct cvend_wire_request *request)
{
    if (request->length != 4 || request->body[2] != 1)
        return;

    const uint8_t function = request->body[1];
    const uint8_t body[] = {0, function, 0, firmware->quirks.rejects_enable};
    if (firmware->quirks.rejects_enable) {
        firmware_reply(firmware, request, body, sizeof(body));
        return;
    }
    if (function == FUNCTION_ULTRALIGHT)
        firmware->ultralight_on = request->body[3] != 0;
    else if (function == FUNCTION_DESFIRE)
        firmware->desfire_on = request->body[3] != 0;
    else if (function == FUNCTION_ISO)
        firmware->iso_on = request->body[3] != 0;
    if (firmware->stall == NEEDS_ENABLE)
        firmware->stall = RUNNING;
    firmware_reply(firmware, request, body, sizeof(body));
    firmware_poll_soon(firmware);
}

/* The reader ignores requests for `boot_ms`. Pass 0 for a reader that has already booted. */
static void boot(struct firmware *firmware, struct quirks chosen, unsigned boot_ms)
{
    const nfcgw_time up_at = nfcgw_now() + MILLISECONDS(boot_ms);

    firmware->reader.baud = BAUD;
    *firmware = (struct firmware){
        .reader = firmware->reader,
        .tag = firmware->tag,
        .quirks = chosen,
        .startup_at = boot_ms > 0 ? up_at : SIM_NEVER,
        .heartbeat_at = up_at + MILLISECONDS(HEARTBEAT_MS),
        .poll_at = SIM_NEVER,
        .sleep_at = chosen.starts_asleep && boot_ms == 0 ? 0 : SIM_NEVER,
    };
}

static void power_on(struct sim_reader *reader, bool restarted)
{
    boot(firmware_of(reader), quirks[reader->profile], restarted ? RESTART_MS : 0);
}

static void power_on_failing(struct sim_reader *reader, bool restarted)
{
    boot(firmware_of(reader), failing_quirks[reader->profile], restarted ? RESTART_MS : 0);
}

/* An unknown reset code is ignored, but a request without a code hangs the reader. */
static void on_reset(struct firmware *firmware, const struct cvend_wire_request *request)
{
    if (request->length == 0) {
        firmware->startup_at = SIM_NEVER - 1;
    } else if (request->body[0] == RESET_APPLICATION || request->body[0] == RESET_REBOOT) {
        firmware_reply(firmware, request, two_zeros, sizeof(two_zeros));
        boot(firmware, firmware->quirks, request->body[0] == RESET_REBOOT ? REBOOT_MS : RESTART_MS);
    }
}

/* The sleep timer starts with the host's first message, and only Status restarts it. */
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
        firmware_reply(firmware, request, version, sizeof(version) - 1);
        break;
    case STATUS:
        firmware_reply(firmware, request, two_zeros, sizeof(two_zeros));
        break;
    case CARD_RELEASE:
    case ABORT_CARD_HANDLING:
        firmware_release(firmware);
        break;
    case CARD_FUNCTION:
        on_card_function(firmware, request);
        break;
    case ULTRALIGHT_COMMAND:
        firmware_on_ultralight(firmware, request);
        break;
    case DESFIRE_COMMAND:
        firmware_on_desfire(firmware, request);
        break;
    case APDU:
        firmware_on_apdu(firmware, request);
        break;
    case RESET:
        on_reset(firmware, request);
        break;
    case GET_FILE:
    case FILE_INFO:
    case FILE_LIST:
        firmware_on_file(firmware, request);
        break;
    default:
        break;
    }
}

static void receive(struct sim_reader *reader, uint8_t byte)
{
    struct firmware *firmware = firmware_of(reader);
    struct cvend_wire_request request;

    /* Run a card search that is due before the request: the real one has its own thread. */
    if (nfcgw_now() >= firmware->poll_at)
        firmware_poll(firmware, false);
    if (firmware->startup_at == SIM_NEVER && cvend_wire_take(&firmware->wire, byte, &request))
        on_request(firmware, &request);
}

static nfcgw_time tick(struct sim_reader *reader, nfcgw_time now)
{
    struct firmware *firmware = firmware_of(reader);

    if (now >= firmware->startup_at) {
        firmware->startup_at = SIM_NEVER;
        firmware_send_event(firmware, STARTUP, two_zeros, 1);
        firmware_poll_soon(firmware);
    }
    if (now >= firmware->heartbeat_at) {
        firmware->heartbeat_at = now + MILLISECONDS(HEARTBEAT_MS);
        firmware_send_event(firmware, HEARTBEAT, two_zeros, sizeof(two_zeros));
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

static const struct sim_model failing_model = {
    .driver = "cvend",
    .profiles = failing_profiles,
    .state_size = sizeof(struct firmware),
    .tags_max = 1,
    .power_on = power_on_failing,
    .receive = receive,
    .tick = tick,
    .tag_placed = tag_placed,
    .tag_lifted = tag_lifted,
};

const struct sim_model cvend_model = {
    .driver = "cvend",
    .profiles = profiles,
    .failing = &failing_model,
    .state_size = sizeof(struct firmware),
    .tags_max = 1,
    .power_on = power_on,
    .receive = receive,
    .tick = tick,
    .tag_placed = tag_placed,
    .tag_lifted = tag_lifted,
};
