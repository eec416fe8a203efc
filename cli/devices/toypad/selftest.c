/*
 * The selftest's steps for the toy pad. In its default mode the pad sends the LEGO password with
 * every read. So a step that reads must use with_password(), unless it runs only on a genuine toy.
 */
#include "cli/selftest/selftest.h"

#include <string.h>

#include "base/clock.h"
#include "base/hex.h"
#include "cli/devices/toypad/commands.h"
#include "drivers/toypad/state.h"
#include "tag/lego/lego.h"

enum {
    RESTING_READS = 8,
    PAGE_PAST_ANY_END = 0xFF,
    LIFT_TIMEOUT_S = 30,
    LIFT_POLL_MS = 10,

    FADE_TICKS = 10,
    FADE_POLL_MS = 50,
    FADE_POLLS_MAX = 40,
    FLASH_MS = 400, /* four times what two changes of one tick should take */
    NFC_OFF_MS = 300,
};

static void record_byte(struct selftest *test, const char *name, uint8_t byte)
{
    char hex[HEX_SIZE(1)];

    selftest_text(test, name, hex_encode(hex, &byte, 1));
}

static struct toypad *pad_of(const struct selftest *test)
{
    return toypad_of(test->reader->device);
}

static enum nfcgw_status describe_pad(struct selftest *test)
{
    const struct toypad_info *info = toypad_info(test->reader->device);
    const nfcgw_time start = nfcgw_now();
    char version[HEX_SIZE(TOYPAD_VERSION_SIZE)];
    struct nfcgw_tags tags;

    selftest_text(test, "variant", toypad_variant_name(info->variant));
    selftest_text(test, "version", hex_encode(version, info->version, sizeof(info->version)));
    TRY(toypad_list(DEVICE_AND_CALL(test->cli), &tags));
    selftest_duration(test, "list_ms", nfcgw_now() - start);
    selftest_number(test, "listed_tags", (double)tags.count);
    if (tags.count > 0)
        selftest_bool(test, "wake_announces", pad_of(test)->counters.placed > 0);
    return NFCGW_OK;
}

static const char *duplicate_index_outcome(const struct toypad_counters *seen)
{
    if (seen->first_dropped > 0)
        return "first dropped";
    return seen->second_dropped > 0 ? "second dropped" : "none";
}

static enum nfcgw_status wake_again(struct selftest *test)
{
    const struct toypad_counters *seen = &pad_of(test)->counters;
    uint8_t index = 0;

    if (test->tag.uid.length == 0)
        return NFCGW_OK;
    record_byte(test, "type_byte", test->tag.sak);
    TRY(toypad_wake(DEVICE_AND_CALL(test->cli)));
    selftest_bool(test, "second_wake_announces", seen->placed > 0);
    if (seen->placed > 0)
        selftest_duration(test, "announce_ms", seen->first_placed_at - seen->woken_at);
    TRY(toypad_locate(pad_of(test), NEW_CALL(test->error), &test->tag, &index));
    selftest_text(test, "ghost_index", duplicate_index_outcome(seen));
    return NFCGW_OK;
}

/* Runs `probe` while the pad sends `password`, or none for NULL, and then restores the mode. */
static enum nfcgw_status with_password(struct selftest *test, const uint8_t *password,
                                       enum nfcgw_status (*probe)(struct selftest *test))
{
    const enum nfcgw_password_use use =
        password != NULL ? NFCGW_PASSWORD_GIVEN : NFCGW_PASSWORD_NONE;
    enum nfcgw_status status =
        toypad_driver.carry_password(DEVICE_AND_CALL(test->cli), &test->tag, use, password);

    if (status == NFCGW_OK)
        status = probe(test);

    const struct nfcgw_call call = reader_call(status == NFCGW_OK ? test->error : NULL);
    const enum nfcgw_status restored = toypad_driver.carry_password(
        test->reader->device, &call, &test->tag, NFCGW_PASSWORD_AUTO, NULL);
    TRY(status);
    return restored;
}

static enum nfcgw_status read_index(struct selftest *test, uint8_t index, uint8_t page,
                                    uint8_t *status)
{
    const struct toypad_command read = {TOYPAD_READ, 2, {index, page}};
    struct toypad_reply reply;

    TRY(toypad_request(pad_of(test), NEW_CALL(test->error), &read, &reply));
    *status = reply.payload[0];
    return NFCGW_OK;
}

static enum nfcgw_status read_tag(struct selftest *test, uint8_t page, uint8_t *status)
{
    uint8_t index = 0;

    TRY(toypad_locate(pad_of(test), NEW_CALL(test->error), &test->tag, &index));
    return read_index(test, index, page, status);
}

static enum nfcgw_status count_failed_reads(struct selftest *test)
{
    const unsigned gone = pad_of(test)->counters.gone;
    unsigned failures = 0;
    uint8_t status = 0;

    for (unsigned read = 0; read < RESTING_READS; read++) {
        TRY(read_tag(test, 0, &status));
        if (read == 0)
            record_byte(test, "first_read_status", status);
        if (status == TOYPAD_STATUS_OK)
            continue;
        failures++;
        TRY(toypad_pause(DEVICE_AND_CALL(test->cli), TOYPAD_DEPARTURE_MS));
    }
    selftest_number(test, "failed_reads", failures);
    selftest_number(test, "dropouts", pad_of(test)->counters.gone - gone);
    return NFCGW_OK;
}

static enum nfcgw_status try_reads(struct selftest *test)
{
    /* Switching the password off with this index sends nothing to any tag. */
    const struct toypad_command no_password = {
        TOYPAD_PASSWORD_MODE, 2 + NFCGW_PASSWORD_SIZE, {TOYPAD_ANY_INDEX, TOYPAD_PASSWORD_NONE}};
    struct toypad_reply reply;
    uint8_t status = 0;

    TRY(count_failed_reads(test));
    TRY(read_tag(test, PAGE_PAST_ANY_END, &status));
    record_byte(test, "past_end_status", status);
    TRY(read_index(test, TOYPAD_SLOTS - 1, 0, &status));
    record_byte(test, "empty_index_status", status);
    TRY(toypad_request(pad_of(test), NEW_CALL(test->error), &no_password, &reply));
    selftest_bool(test, "mode_takes_index_84", reply.payload[0] == TOYPAD_STATUS_OK);
    return NFCGW_OK;
}

static enum nfcgw_status read_without_password(struct selftest *test)
{
    return with_password(test, NULL, try_reads);
}

static enum nfcgw_status try_no_password(struct selftest *test)
{
    uint8_t status = 0;

    TRY(read_tag(test, LEGO_ID_PAGE, &status));
    record_byte(test, "protected_status", status);
    return NFCGW_OK;
}

static enum nfcgw_status try_given_password(struct selftest *test)
{
    uint8_t status = 0;

    TRY(read_tag(test, LEGO_ID_PAGE, &status));
    selftest_bool(test, "given_password_works", status == TOYPAD_STATUS_OK);
    return NFCGW_OK;
}

static enum nfcgw_status try_password_modes(struct selftest *test)
{
    uint8_t password[NFCGW_PASSWORD_SIZE];
    struct toypad_reply reply;
    uint8_t status = 0;
    uint8_t index = 0;

    if (!nfcgw_lego_password(&test->tag.uid, password))
        return NFCGW_OK;
    TRY(with_password(test, password, try_given_password));
    TRY(with_password(test, NULL, try_no_password));
    TRY(read_tag(test, LEGO_ID_PAGE, &status));
    selftest_bool(test, "automatic_mode_returns", status == TOYPAD_STATUS_OK);

    TRY(toypad_locate(pad_of(test), NEW_CALL(test->error), &test->tag, &index));
    const struct toypad_command model =
        toypad_encrypt(TOYPAD_MODEL, (struct toypad_words){index, 0});
    TRY(toypad_request(pad_of(test), NEW_CALL(test->error), &model, &reply));
    record_byte(test, "model_status", reply.payload[0]);
    return NFCGW_OK;
}

static enum nfcgw_status read_until_lifted(struct selftest *test)
{
    const nfcgw_time deadline = nfcgw_now() + SECONDS(LIFT_TIMEOUT_S);
    const struct toypad_counters *seen = &pad_of(test)->counters;
    nfcgw_time failed_at = 0;
    uint8_t status = 0;
    uint8_t index = 0;

    TRY(toypad_locate(pad_of(test), NEW_CALL(test->error), &test->tag, &index));
    selftest_instruct(test, "Slowly lift the tag, while the pad reads it.");
    for (const unsigned gone = seen->gone; seen->gone == gone;) {
        if (nfcgw_now() >= deadline)
            return NFCGW_OK;
        TRY(options_check_cancel(&test->reader->options, test->error));
        TRY(read_index(test, index, 0, &status));
        if (status == TOYPAD_STATUS_OK)
            failed_at = 0;
        else if (failed_at == 0)
            failed_at = nfcgw_now();
        TRY(toypad_pause(DEVICE_AND_CALL(test->cli), LIFT_POLL_MS));
    }

    const bool failed_first = failed_at != 0 && failed_at < seen->last_gone_at;
    selftest_duration(test, "departure_ms", failed_first ? seen->last_gone_at - failed_at : 0);
    return NFCGW_OK;
}

static enum nfcgw_status time_departure(struct selftest *test)
{
    bool seen = false;

    TRY(with_password(test, NULL, read_until_lifted));
    return selftest_await_return(test, &seen);
}

/* `number` is the pad's number in the get-colour command. */
static enum nfcgw_status get_color(struct selftest *test, uint8_t number, struct nfcgw_color *color)
{
    const struct toypad_command command = {TOYPAD_GET_COLOR, 1, {number}};
    struct toypad_reply reply;

    TRY(toypad_request(pad_of(test), NEW_CALL(test->error), &command, &reply));
    *color = (struct nfcgw_color){reply.payload[0], reply.payload[1], reply.payload[2]};
    return NFCGW_OK;
}

static enum nfcgw_status pad_has_color(struct selftest *test, uint8_t number,
                                       struct nfcgw_color color, bool *same)
{
    struct nfcgw_color shown;

    TRY(get_color(test, number, &shown));
    *same = memcmp(&shown, &color, sizeof(color)) == 0;
    return NFCGW_OK;
}

/*
 * `number` is the centre pad's number in the get-colour command, and `old` is its current colour.
 */
static enum nfcgw_status try_effects(struct selftest *test, uint8_t number, struct nfcgw_color old)
{
    const struct toypad_light flash = {
        .color.red = 64,
        .timing = {[TOYPAD_ON_TICKS] = 1, [TOYPAD_OFF_TICKS] = 1, [TOYPAD_CHANGES] = 2}};
    const struct toypad_light fade = {
        .color.blue = 255, .timing = {[TOYPAD_FADE_TICKS] = FADE_TICKS, [TOYPAD_CHANGES] = 1}};
    bool same = false;

    TRY(toypad_show(DEVICE_AND_CALL(test->cli), TOYPAD_EFFECT_FLASH, NFCGW_PAD_CENTER, &flash));
    TRY(toypad_pause(DEVICE_AND_CALL(test->cli), FLASH_MS));
    TRY(pad_has_color(test, number, old, &same));
    selftest_bool(test, "even_count_ends_on_old", same);

    TRY(toypad_show(DEVICE_AND_CALL(test->cli), TOYPAD_EFFECT_FADE, NFCGW_PAD_CENTER, &fade));
    const nfcgw_time start = nfcgw_now();
    TRY(pad_has_color(test, number, fade.color, &same));
    for (unsigned poll = 0; poll < FADE_POLLS_MAX && !same; poll++) {
        TRY(toypad_pause(DEVICE_AND_CALL(test->cli), FADE_POLL_MS));
        TRY(pad_has_color(test, number, fade.color, &same));
    }
    if (same)
        selftest_duration(test, "tick_ms", (nfcgw_now() - start) / FADE_TICKS);
    return NFCGW_OK;
}

/*
 * Finds out whether the get-colour command numbers the centre pad 0 or 1, and stores that in
 * `centre`.
 */
static enum nfcgw_status try_centre_light(struct selftest *test, uint8_t *centre)
{
    const struct nfcgw_color marker = {0x11, 0x47, 0x2B};
    const struct toypad_light once = {.timing = {[TOYPAD_FADE_TICKS] = 1, [TOYPAD_CHANGES] = 1}};
    bool found = false;

    TRY(toypad_color(DEVICE_AND_CALL(test->cli), NFCGW_PAD_CENTER, marker));
    for (uint8_t number = 0; number <= 1 && !found; number++) {
        TRY(pad_has_color(test, number, marker, &found));
        *centre = found ? number : 0;
    }
    if (found) {
        selftest_number(test, "get_color_first_pad", *centre);
        TRY(try_effects(test, *centre, marker));
    }

    const enum nfcgw_status status =
        toypad_show(DEVICE_AND_CALL(test->cli), TOYPAD_EFFECT_RANDOM, NFCGW_PAD_CENTER, &once);
    if (status == NFCGW_OK || status == NFCGW_ERR_SILENT)
        selftest_bool(test, "random_fade_answered", status == NFCGW_OK);
    return status;
}

static enum nfcgw_status try_lights(struct selftest *test)
{
    struct nfcgw_color before[2];
    uint8_t centre = 0;

    TRY(get_color(test, 0, &before[0]));
    TRY(get_color(test, 1, &before[1]));

    const enum nfcgw_status status = try_centre_light(test, &centre);
    TRY(toypad_color(DEVICE_AND_CALL(test->cli), NFCGW_PAD_CENTER, before[centre]));
    return status;
}

static enum nfcgw_status list_with_nfc_off(struct selftest *test)
{
    const struct toypad_command list = {.code = TOYPAD_LIST};
    struct toypad_reply reply;

    TRY(toypad_nfc(DEVICE_AND_CALL(test->cli), false));
    selftest_bool(test, "nfc_off_answered", true);
    TRY(toypad_pause(DEVICE_AND_CALL(test->cli), NFC_OFF_MS));
    TRY(toypad_request(pad_of(test), NEW_CALL(test->error), &list, &reply));
    if (test->tag.uid.length > 0)
        selftest_bool(test, "nfc_off_drops_tags", reply.length == 0);
    return NFCGW_OK;
}

static enum nfcgw_status switch_nfc(struct selftest *test)
{
    const enum nfcgw_status status = list_with_nfc_off(test);

    TRY(toypad_nfc(DEVICE_AND_CALL(test->cli), true));
    return status;
}

const struct selftest_step toypad_selftest[] = {
    {
        .run = describe_pad,
        .early = true,
        .findings = {{"variant", "the console that the pad is for", NULL},
                     {"version", "the start of its reply to a wake", "anything"},
                     {"list_ms", "time to list the tags", "under 1000"},
                     {"listed_tags", "indexes in that list", "all, up to 7"},
                     {"wake_announces", "opening announced the resting tags", "either"}},
    },
    {
        .run = wake_again,
        .findings = {{"type_byte", "the tag's type byte", "its SAK, so 00 for an NTAG"},
                     {"second_wake_announces", "a second wake announces the tag", "either"},
                     {"announce_ms", "time from the wake to the announcement", "under 300"},
                     {"ghost_index", "a second index for that tag", "none, or either is dropped"}},
    },
    {
        .run = read_without_password,
        .needs = SELFTEST_TAG,
        .findings = {{"first_read_status", "status of the first read after a wake", "00, or F2"},
                     {"failed_reads", "failures in 8 reads of the resting tag", "0 or 1"},
                     {"dropouts", "times that it was reported gone meanwhile", "under 300 ms each"},
                     {"past_end_status", "status of a read past the end", "not 00 or F0"},
                     {"empty_index_status", "status of a read at an empty index", "F0"},
                     {"mode_takes_index_84", "the password mode can be set with no tag", "either"}},
    },
    {
        .run = try_password_modes,
        .needs = SELFTEST_TOY,
        .findings = {{"given_password_works", "the toy's password, given by hand, works", "yes"},
                     {"protected_status", "status of a protected read with no password",
                      "not 00 or F0"},
                     {"automatic_mode_returns", "the automatic password works again", "yes"},
                     {"model_status", "status of the model command", "00 only for a character"}},
    },
    {
        .run = try_lights,
        .findings = {{"get_color_first_pad", "the centre pad's number in get colour", "0"},
                     {"even_count_ends_on_old", "two flashes end on the old colour", "yes"},
                     {"tick_ms", "one tick of a fade, as get colour shows it", "about 50"},
                     {"random_fade_answered", "the random fade command is answered", "yes"}},
    },
    {
        .run = switch_nfc,
        .findings = {{"nfc_off_answered", "the NFC command is answered", "yes"},
                     {"nfc_off_drops_tags", "with NFC off the list is empty", "either"}},
    },
    {
        .run = time_departure,
        .needs = SELFTEST_TAG | SELFTEST_PERSON,
        .findings = {{"departure_ms", "time from a leaving tag's first failed read to its event",
                      "under 100"}},
    },
    {0},
};
