/* The FEIG cVEND inside an INIT PROXmobil 3. */
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/driver/errors.h"
#include "core/driver/hardware.h"
#include "core/driver/support.h"
#include "drivers/cvend/cvend.h"

#define PIC32_PORT "/dev/ttymxc2"

enum {
    BAUD = 115200,
    SETTLE_MS = 500,
    LINKS_MAX = 40, /* as many as Linux follows */
    USUAL_HERTZ = 1536,

    LEDS_GREEN = 0x0F,
    LED_AMBER = 0x10,
    LED_RED = 0x20,
    LEDS_LOGO = 0xC0,
};

static bool same_device(const char *one, const char *other)
{
    struct stat first;
    struct stat second;

    return stat(one, &first) == 0 && stat(other, &second) == 0 && S_ISCHR(first.st_mode) &&
           S_ISCHR(second.st_mode) && first.st_rdev == second.st_rdev;
}

/*
 * Whether `path` is the power controller's port, by device number or by the name of the path or of
 * any symbolic link's target on the way.
 */
static bool is_pic32_port(const char *path)
{
    char current[PATH_MAX];
    char target[PATH_MAX];

    text_copy(current, sizeof(current), path);
    for (unsigned hop = 0; hop < LINKS_MAX; hop++) {
        if (strcmp(basename(current), basename(PIC32_PORT)) == 0)
            return true;

        const ssize_t length = readlink(current, target, sizeof(target) - 1);
        if (length <= 0)
            break;
        target[length] = '\0';

        const size_t kept = target[0] == '/' ? 0 : strlen(current) - strlen(basename(current));
        text_copy(current + kept, sizeof(current) - kept, target);
    }
    return same_device(path, PIC32_PORT);
}

static enum nfcgw_status cvend_connect(struct nfcgw_link **link, const char *path,
                                       const struct nfcgw_call *call)
{
    if (is_pic32_port(path))
        return FAIL(call->error, NFCGW_ERR_USAGE,
                    "%s is the PM3's power controller (" PIC32_PORT "), which takes cVEND messages "
                    "as writes; the cVEND is on /dev/ttymxc3",
                    path);
    return nfcgw_serial_open(link, path, BAUD, call->error);
}

static enum nfcgw_status cvend_open(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct cvend *cvend = cvend_of(device);

    if (device->baud != 0 && device->baud != BAUD)
        return FAIL(call->error, NFCGW_ERR_USAGE, "a cVEND only talks at %d baud", BAUD);
    text_copy(device->model, sizeof(device->model), "cVEND");
    device->traits = NFCGW_TRAIT_BLIND_TO_SWAPS | NFCGW_TRAIT_WAKEABLE;
    device->read_pages_max = CVEND_READ_PAGES_MAX;
    device->settle_ms = SETTLE_MS;
    cvend->card.device = device;
    nfcgw_device_set_may_be_asleep(device);
    if (!nfcgw_device_wants_restart(device))
        return cvend_handshake(cvend, call);

    const struct nfcgw_call greeting = reader_call(call->error);
    TRY(cvend_handshake(cvend, &greeting));
    TRY(cvend_restart(cvend, call->error));
    device->traits |= NFCGW_TRAIT_RESTARTED;
    return NFCGW_OK;
}

/*
 * Does not release an Ultralight, since the reader may then ignore it until it is lifted. Leaves
 * the Ultralight function enabled: its earlier state cannot be read, and the stock service uses it.
 */
static void cvend_close(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct cvend *cvend = cvend_of(device);

    cvend_scan_forget_key(cvend, call);
    if (cvend->card.state == CARD_UID_ONLY || cvend->holds_smartcard || cvend->starts_at_byte)
        cvend_send(cvend, call, IPP_CARD_RELEASE, NULL, 0);
}

static enum nfcgw_status cvend_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    nfcgw_time until)
{
    struct cvend *cvend = cvend_of(device);
    nfcgw_time due = 0;
    bool more;

    TRY(cvend_scan_start(cvend, call));
    do {
        TRY(cvend_listen_or_wake(cvend, call, due, &more));
        /*
         * Run the timers only once the input is drained: it may hold the reply that they wait for.
         */
        if (!more) {
            TRY(cvend_scan_recheck(cvend, call));
            TRY(cvend_scan_step(cvend, call));
            TRY(cvend_keep_alive(cvend, call));
        }
        due = more ? 0 : MIN(until, MIN(cvend->keep_alive_at, cvend_card_due(&cvend->card)));
    } while (!nfcgw_device_has_news(device) && nfcgw_now() < (more ? call->deadline : until) &&
             (more || !nfcgw_device_is_woken(device)));
    return NFCGW_OK;
}

static enum nfcgw_status cvend_select(struct nfcgw_device *device, const struct nfcgw_call *call,
                                      const struct nfcgw_tag *tag, struct nfcgw_uid *found)
{
    struct cvend *cvend = cvend_of(device);

    TRY(cvend_scan_forget_key(cvend, call));
    TRY(cvend_scan_settle(cvend, call));
    if (cvend->card.state == CARD_NONE)
        return fail_tag_lifted(call->error, tag);
    *found = cvend->card.tag.uid;
    return NFCGW_OK;
}

/* cVEND commands carry no UID, and go to whichever card the reader has selected. */
static enum nfcgw_status check_same_card(const struct cvend *cvend, const struct nfcgw_call *call,
                                         const struct nfcgw_tag *tag)
{
    if (cvend->card.state == CARD_NONE || !nfcgw_uid_equal(&cvend->card.tag.uid, &tag->uid))
        return fail_tag_lifted(call->error, tag);
    return NFCGW_OK;
}

static enum nfcgw_status cvend_read_pages(struct nfcgw_device *device,
                                          const struct nfcgw_call *call,
                                          const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                          struct nfcgw_answer *answer)
{
    struct cvend *cvend = cvend_of(device);

    TRY(cvend_scan_settle(cvend, call));
    TRY(check_same_card(cvend, call, tag));
    TRY(cvend_ultralight_read(cvend, call, first, count, answer));
    return check_same_card(cvend, call, tag);
}

static enum nfcgw_status cvend_write_page(struct nfcgw_device *device,
                                          const struct nfcgw_call *call,
                                          const struct nfcgw_tag *tag, uint8_t page,
                                          const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    struct cvend *cvend = cvend_of(device);
    const uint8_t command[] = {IPP_ULTRALIGHT_WRITE, page, bytes[0], bytes[1], bytes[2], bytes[3]};

    TRY(cvend_scan_settle(cvend, call));
    TRY(check_same_card(cvend, call, tag));
    TRY(cvend_ultralight_command(cvend, call, command, sizeof(command)));
    return check_same_card(cvend, call, tag);
}

enum nfcgw_status cvend_authenticate(struct cvend *cvend, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, const uint16_t *index,
                                     const uint8_t *key)
{
    TRY(cvend_scan_settle(cvend, call));
    TRY(check_same_card(cvend, call, tag));
    TRY(cvend_ultralight_authenticate(cvend, call, index, key));
    return check_same_card(cvend, call, tag);
}

static enum nfcgw_status cvend_key(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag,
                                   const uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE])
{
    return cvend_authenticate(cvend_of(device), call, tag, NULL, key);
}

/* The logo's colour is not documented. It is lit for blue and for white. */
static uint32_t leds_for(struct nfcgw_color color)
{
    const unsigned brightest = MAX(color.red, MAX(color.green, color.blue));

    if (brightest == 0)
        return 0;
    if (2U * color.blue > brightest)
        return LEDS_LOGO;
    if (4U * color.green < color.red)
        return LED_RED;
    return 2U * color.red > color.green ? LED_AMBER : LEDS_GREEN;
}

static const char *light_shown(struct nfcgw_color color)
{
    static const char *const names[] = {
        [0] = "off",       [LEDS_GREEN] = "green", [LED_AMBER] = "amber",
        [LED_RED] = "red", [LEDS_LOGO] = "logo",
    };

    return names[leds_for(color)];
}

static enum nfcgw_status cvend_light(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     enum nfcgw_pad pad, struct nfcgw_color color)
{
    uint8_t body[sizeof(uint32_t)];

    (void)pad;
    store_be32(body, leds_for(color));
    return cvend_send(cvend_of(device), call, IPP_LEDS, body, sizeof(body));
}

static enum nfcgw_status cvend_beep(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    uint32_t milliseconds, uint32_t hertz)
{
    uint8_t body[2 * sizeof(uint16_t)];

    if (milliseconds > UINT16_MAX || hertz > UINT16_MAX)
        return FAIL(call->error, NFCGW_ERR_USAGE, "a cVEND beeps for at most %d ms, at up to %d Hz",
                    UINT16_MAX, UINT16_MAX);
    store_be16(body, (uint16_t)(hertz != 0 ? hertz : USUAL_HERTZ));
    store_be16(body + sizeof(uint16_t), (uint16_t)milliseconds);
    return cvend_send(cvend_of(device), call, IPP_BUZZER, body, sizeof(body));
}

static const struct conflicting_service services[] = {
    {"nx", "stop it, and at once run `NxExe watchdog 0`, or the PM3 switches itself off"},
    {0},
};

static const struct nfcgw_hardware hardware = {.services = services, .light_shown = light_shown};

const struct nfcgw_driver cvend_driver = {
    .abi = NFCGW_DRIVER_ABI,
    .name = "cvend",
    .description = "FEIG cVEND in an INIT PROXmobil 3",
    /* Ports are never probed: the power controller interprets a Status message as a write. */
    .default_device = "/dev/ttymxc3",
    .state_size = sizeof(struct cvend),
    .connect = cvend_connect,
    .open = cvend_open,
    .close = cvend_close,
    .wait = cvend_wait,
    .read_pages = cvend_read_pages,
    .write_page = cvend_write_page,
    .select = cvend_select,
    .ultralight_key = cvend_key,
    .light = cvend_light,
    .beep = cvend_beep,
    .hardware = &hardware,
};
