/* The selftest's steps for every reader. */

#include "base/bytes.h"
#include "cli/options.h"
#include "cli/selftest/selftest.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"

enum {
    PLACE_TIMEOUT_MS = 60000,
    BEEP_MS = 100,
};

static enum nfcgw_status describe_reader(struct selftest *test)
{
    if (test->reader->device->model[0] != '\0')
        selftest_text(test, "model", test->reader->device->model);
    selftest_duration(test, "open_ms", test->open_time);
    return NFCGW_OK;
}

static enum nfcgw_status wait_for_tag(struct selftest *test, uint32_t wait_ms)
{
    nfcgw_options_set_wait(&test->reader->options, wait_ms);
    return reader_one_tag(test->reader, NULL, &test->tag, test->error);
}

static enum nfcgw_status find_tag(struct selftest *test)
{
    const bool guided = (test->met & SELFTEST_PERSON) != 0;
    uint32_t wait_ms = guided ? PLACE_TIMEOUT_MS : 0;

    TRY(option_milliseconds(test->cli, &option_wait, &wait_ms));

    const enum nfcgw_status status = wait_for_tag(test, 0);
    selftest_bool(test, "tag_at_start", test->reader->field.present.count > 0);
    if (status != NFCGW_ERR_NO_TAG || wait_ms == 0)
        return status;
    if (guided)
        selftest_instruct(test, "Put one tag on the reader, and leave it there. A genuine LEGO toy "
                                "gives the most findings.");
    return wait_for_tag(test, wait_ms);
}

static enum nfcgw_status read_without_password(struct selftest *test)
{
    if (test->tag.uid.length == 0)
        return NFCGW_OK;

    /* nfcgw_dump would try keys on a Classic card. */
    if (test->tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return FAIL(test->error, NFCGW_ERR_UNSUPPORTED,
                    "most steps need an Ultralight or NTAG, and %s is another kind of card",
                    nfcgw_uid_format(&test->tag.uid).text);

    const nfcgw_time start = nfcgw_now();
    const enum nfcgw_status status =
        nfcgw_dump(test->reader, &test->tag, &test->image, test->error);
    if (test->image == NULL)
        return status;
    selftest_duration(test, "dump_ms", nfcgw_now() - start);
    selftest_number(test, "open_pages", image_known_end(test->image));
    selftest_bool(test, "genuine_toy", lego_looks_genuine(test->image));
    if (nfcgw_image_type(test->image) != NULL)
        selftest_text(test, "tag_type", nfcgw_image_type(test->image));
    if (nfcgw_image_page(test->image, 0) == NULL)
        return status;
    test->met |= SELFTEST_TAG;
    if (lego_looks_genuine(test->image))
        test->met |= SELFTEST_TOY;
    return NFCGW_OK;
}

static enum nfcgw_status time_one_read(struct selftest *test)
{
    const nfcgw_time start = nfcgw_now();
    uint8_t page[NFCGW_PAGE_SIZE];

    TRY(nfcgw_read_page(test->reader, &test->tag, 0, page, test->error));
    selftest_duration(test, "read_ms", nfcgw_now() - start);
    return NFCGW_OK;
}

static enum nfcgw_status open_toy(struct selftest *test)
{
    struct nfcgw_options *options = &test->reader->options;
    struct nfcgw_image *image = NULL;

    nfcgw_options_set_password(options, NFCGW_PASSWORD_LEGO, NULL);
    const enum nfcgw_status status = nfcgw_dump(test->reader, &test->tag, &image, test->error);
    nfcgw_options_set_password(options, NFCGW_PASSWORD_NONE, NULL);
    if (image == NULL)
        return status;
    selftest_text(test, "toy_password", auth_name(nfcgw_image_auth(image)));
    nfcgw_image_free(image);
    return NFCGW_OK;
}

/*
 * Finds the highest user page that is writable, holds zeros and is no LEGO page, so that an
 * interrupted run loses no data. A high page also exposes a reader that can write only the first 16
 * pages.
 */
static bool find_spare_page(const struct nfcgw_image *image, unsigned *spare)
{
    const struct protection protection = protection_of(image);
    unsigned page = image->chip != NULL ? image->chip->user_end : FIRST_DYNAMIC_PAGE;

    while (--page >= FIRST_USER_PAGE) {
        const uint8_t *bytes = nfcgw_image_page(image, page);
        const bool guarded = protection.known && page >= protection.first_page;

        if (bytes != NULL && all_zero(bytes, NFCGW_PAGE_SIZE) && !lego_is_toy_page(page) &&
            !guarded && lock_state(image, page) == LOCK_OPEN) {
            *spare = page;
            return true;
        }
    }
    return false;
}

static enum nfcgw_status put_page_back(struct selftest *test, unsigned page)
{
    struct nfcgw_options *options = &test->reader->options;
    const struct nfcgw_options saved = *options;

    /* Ctrl-C must not cancel this write. It needs no backup, because the first write made one. */
    nfcgw_options_set_cancel(options, NULL);
    nfcgw_options_set_backups(options, NULL);
    const enum nfcgw_status status = nfcgw_write_page(
        test->reader, &test->tag, page, nfcgw_image_page(test->image, page), test->error);
    *options = saved;
    if (status != NFCGW_OK)
        error_append(test->error, ". To put the test page back: nfcgw write 0x%02X 00000000", page);
    return status;
}

static enum nfcgw_status write_spare_page(struct selftest *test)
{
    /*
     * These bytes are frame markers of the cVEND and the SL500, so the write also tests their
     * escaping.
     */
    static const uint8_t pattern[NFCGW_PAGE_SIZE] = {0xAA, 0xBB, 0xBC, 0x55};
    struct nfcgw_error write_error;
    unsigned page = 0;

    if (!find_spare_page(test->image, &page))
        return FAIL(test->error, NFCGW_ERR_GUARDED,
                    "this tag has no empty, writable page; try --write with a blank sticker");
    selftest_number(test, "write_page", page);

    const enum nfcgw_status written =
        nfcgw_write_page(test->reader, &test->tag, page, pattern, &write_error);
    if (written == NFCGW_OK || written == NFCGW_ERR_REFUSED || written == NFCGW_ERR_READ_BACK)
        selftest_bool(test, "write", written == NFCGW_OK);

    const enum nfcgw_status restored = put_page_back(test, page);
    if (written == NFCGW_OK || restored == NFCGW_OK)
        selftest_bool(test, "write_undone", restored == NFCGW_OK);
    if (written == NFCGW_OK || restored == NFCGW_ERR_TAG_LOST)
        return restored;
    *test->error = write_error;
    return written;
}

static enum nfcgw_status lift_and_return(struct selftest *test)
{
    bool seen = false;

    TRY(selftest_await_lift(test, &seen));
    selftest_bool(test, "lift_noticed", seen);
    if (!seen)
        return NFCGW_OK;
    TRY(selftest_await_return(test, &seen));
    selftest_bool(test, "return_noticed", seen);
    return NFCGW_OK;
}

static enum nfcgw_status show_light(struct selftest *test)
{
    if (test->reader->driver->light == NULL)
        return NFCGW_OK;
    TRY(nfcgw_light(test->reader, NFCGW_PAD_NONE, (struct nfcgw_color){.red = 255}, test->error));

    const enum nfcgw_status status = selftest_ask(test, "light_red", "Is the reader's light red?");
    nfcgw_light(test->reader, NFCGW_PAD_NONE, (struct nfcgw_color){0}, NULL);
    return status;
}

static enum nfcgw_status sound_beep(struct selftest *test)
{
    if (test->reader->driver->beep == NULL)
        return NFCGW_OK;
    TRY(nfcgw_beep(test->reader, BEEP_MS, 0, test->error));
    return selftest_ask(test, "beep_heard", "Did the reader beep?");
}

const struct selftest_step selftest_first_steps[] = {
    {
        .run = describe_reader,
        .early = true,
        .findings = {{"model", "the model name that the reader reports", NULL},
                     {"open_ms", "time to open the reader", "under 4000"}},
    },
    {
        .run = find_tag,
        .findings = {{"tag_at_start", "a tag was found without being put down", NULL}},
    },
    {
        .run = read_without_password,
        .findings = {{"tag_type", "the tag's chip", NULL},
                     {"genuine_toy", "the tag is a genuine LEGO toy", NULL},
                     {"open_pages", "pages read without a password", NULL},
                     {"dump_ms", "time to read them", NULL}},
    },
    {
        .run = time_one_read,
        .needs = SELFTEST_TAG,
        .findings = {{"read_ms", "time to select the tag and read a page", NULL}},
    },
    {0},
};

const struct selftest_step selftest_last_steps[] = {
    {
        .run = open_toy,
        .needs = SELFTEST_TOY,
        .findings = {{"toy_password", "the outcome of sending the toy's own password", NULL}},
    },
    {
        .run = write_spare_page,
        .needs = SELFTEST_TAG | SELFTEST_WRITE,
        .findings = {{"write_page", "the page that was tried", NULL},
                     {"write", "a written page reads back", "yes"},
                     {"write_undone", "the page holds its old bytes again", "yes"}},
    },
    {
        .run = lift_and_return,
        .needs = SELFTEST_TAG | SELFTEST_PERSON,
        .findings = {{"lift_noticed", "lifting the tag is reported", "yes"},
                     {"return_noticed", "a second tap is reported", "yes"}},
    },
    {
        .run = show_light,
        .needs = SELFTEST_PERSON,
        .findings = {{"light_red", "`light red` shows red", "yes, if it has a light"}},
    },
    {
        .run = sound_beep,
        .needs = SELFTEST_PERSON,
        .findings = {{"beep_heard", "`beep` is heard", "yes, if it has a buzzer"}},
    },
    {0},
};
