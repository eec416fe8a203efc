/* The FEIG cVEND inside an INIT PROXmobil 3. */
#include "drivers/cvend/driver.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/loss.h"
#include "drivers/cvend/control.h"
#include "drivers/cvend/ultralight.h"

enum {
    BAUD = 115200,
    ANNOUNCE_MS = 250, /* how long the reader may take to announce a card before it is asked */
    SETTLE_MS = 2 * ANNOUNCE_MS,
    RECHECK_MS = 1000, /* rapid reads are reported to stop the search for cards */
    USUAL_HERTZ = 1536,

    /* The only two that show on a PM3. */
    LED_FIRST = 0x40,
    LED_SECOND = 0x80,
};

static enum nfcgw_status cvend_connect(struct nfcgw_link **link, const char *path,
                                       const struct nfcgw_call *call)
{
    return nfcgw_serial_open(link, path, BAUD, call->error);
}

static bool card_is_known(const struct cvend_card *card)
{
    return card->state != CARD_NONE && !cvend_card_in_doubt(card);
}

/* Reads that come before the announcement are reported to disturb the reader's search. */
static enum nfcgw_status find_resting_card(struct cvend *cvend, const struct nfcgw_call *call)
{
    const nfcgw_time until = nfcgw_call_within(call, ANNOUNCE_MS);
    bool more;

    while (!card_is_known(&cvend->card) && nfcgw_now() < until)
        TRY(cvend_listen(cvend, call, until, &more));
    if (cvend->card.state == CARD_HELD)
        return cvend_ultralight_calibrate(cvend, call);
    return cvend->card.state == CARD_NONE ? cvend_ultralight_search(cvend, call) : NFCGW_OK;
}

/* Put off until a card is wanted, so that other commands neither wait nor change a setting. */
static enum nfcgw_status start_scanning(struct cvend *cvend, const struct nfcgw_call *call)
{
    if (cvend->scanning)
        return NFCGW_OK;
    TRY(cvend_set_up(cvend, call));
    TRY(find_resting_card(cvend, call));
    cvend->scanning = true;
    return cvend_keep_alive(cvend, call);
}

static enum nfcgw_status cvend_open(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct cvend *cvend = cvend_of(device);

    if (device->baud != 0 && device->baud != BAUD)
        return FAIL(call->error, NFCGW_ERR_USAGE, "a cVEND only talks at %d baud", BAUD);
    text_copy(device->model, sizeof(device->model), "cVEND");
    device->traits = NFCGW_TRAIT_BLIND_TO_SWAPS;
    device->read_pages_max = CVEND_READ_PAGES_MAX;
    device->settle_ms = SETTLE_MS;
    cvend->card.device = device;

    return cvend_greet(cvend, call);
}

/* The Ultralight function stays on: nothing tells whether it was, and the stock service uses it. */
static void cvend_close(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct cvend *cvend = cvend_of(device);

    if (cvend->card.state != CARD_NONE || cvend->holds_smartcard)
        cvend_send(cvend, call, IPP_CARD_RELEASE, NULL, 0);
}

/* Does whatever has fallen due for the card. */
static enum nfcgw_status tend_card(struct cvend *cvend, const struct nfcgw_call *call)
{
    cvend_card_expire(&cvend->card);
    if (cvend_card_needs_set_up(&cvend->card))
        return cvend_set_up(cvend, call);
    if (cvend->card.state == CARD_AWAITED && nfcgw_now() >= cvend_card_due(&cvend->card))
        return cvend_ultralight_search(cvend, call);
    return NFCGW_OK;
}

/* The frame that went missing may have told of a card. Asking disturbs none that is held. */
static enum nfcgw_status make_up_for_loss(struct cvend *cvend, const struct nfcgw_call *call)
{
    if (!cvend->missed_frame || nfcgw_now() < cvend->recheck_at)
        return NFCGW_OK;
    cvend->missed_frame = false;
    cvend->recheck_at = nfcgw_now() + MILLISECONDS(RECHECK_MS);
    if (cvend->card.state == CARD_NONE || cvend->card.state == CARD_HELD)
        return cvend_ultralight_search(cvend, call);
    if (cvend_card_due(&cvend->card) == CVEND_NEVER)
        cvend->card.wants_set_up = true; /* a DESFire, which is announced again once released */
    return NFCGW_OK;
}

static enum nfcgw_status cvend_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    nfcgw_time until)
{
    struct cvend *cvend = cvend_of(device);
    nfcgw_time wake = 0;
    bool more;

    TRY(start_scanning(cvend, call));
    do {
        TRY(cvend_listen(cvend, call, wake, &more));
        /* Timers wait for a backlog, which may hold the very answer that they are missing. */
        if (!more) {
            TRY(make_up_for_loss(cvend, call));
            TRY(tend_card(cvend, call));
            TRY(cvend_keep_alive(cvend, call));
        }
        wake = more ? 0 : MIN(until, MIN(cvend->keep_alive_at, cvend_card_due(&cvend->card)));
    } while (!nfcgw_device_has_news(device) && nfcgw_now() < (more ? call->deadline : until));
    return NFCGW_OK;
}

/* Ends any doubt about which card is there. Sends nothing when there is none. */
static enum nfcgw_status settle_card(struct cvend *cvend, const struct nfcgw_call *call)
{
    struct cvend_card *card = &cvend->card;
    bool more;

    TRY(start_scanning(cvend, call));
    TRY(cvend_catch_up(cvend, call));
    TRY(tend_card(cvend, call));
    while (cvend_card_in_doubt(card)) {
        if (nfcgw_now() >= call->deadline)
            return FAIL(call->error, NFCGW_ERR_SILENT, "the cVEND on %s does not take up the tag",
                        cvend->device.path);
        TRY(cvend_listen(cvend, call, MIN(cvend_card_due(card), call->deadline), &more));
        if (!more)
            TRY(tend_card(cvend, call));
    }
    return NFCGW_OK;
}

static enum nfcgw_status cvend_select(struct nfcgw_device *device, const struct nfcgw_call *call,
                                      const struct nfcgw_tag *tag, struct nfcgw_uid *found)
{
    struct cvend *cvend = cvend_of(device);

    cvend_card_forget_key(&cvend->card);
    TRY(settle_card(cvend, call));
    if (cvend->card.state == CARD_NONE)
        return fail_tag_lifted(call->error, tag);
    *found = cvend->card.tag.uid;
    return NFCGW_OK;
}

/* Commands name no card: they reach whichever the reader holds. */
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

    TRY(settle_card(cvend, call));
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

    TRY(settle_card(cvend, call));
    TRY(check_same_card(cvend, call, tag));
    TRY(cvend_ultralight_command(cvend, call, command, sizeof(command)));
    return check_same_card(cvend, call, tag);
}

enum nfcgw_status cvend_authenticate(struct cvend *cvend, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, const uint16_t *index,
                                     const uint8_t *key)
{
    TRY(settle_card(cvend, call));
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

/* Their colours are not documented: green and blue light the first, and red the second. */
static enum nfcgw_status cvend_light(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     enum nfcgw_pad pad, struct nfcgw_color color)
{
    const unsigned cool = MAX(color.green, color.blue);
    uint8_t body[sizeof(uint32_t)];

    (void)pad;
    store_be32(body,
               (2 * cool > color.red ? LED_FIRST : 0U) | (2U * color.red > cool ? LED_SECOND : 0U));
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

const struct nfcgw_driver cvend_driver = {
    .abi = NFCGW_DRIVER_ABI,
    .name = "cvend",
    .description = "FEIG cVEND in an INIT PROXmobil 3",
    /* Never probed for: on the next port, the bytes of a Status write to another controller. */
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
};
