/* The toy pad driver against its simulator. */
#include <stdio.h>
#include <sys/resource.h>

#include "base/clock.h"
#include "core/reader/reader.h"
#include "drivers/toypad/protocol.h"
#include "tests/support/reader_fixture.h"

SUITE(toypad);

static void open_toy(struct reader_fixture *fixture, const char *profile)
{
    struct reader_kind kind = {"toypad", ""};

    snprintf(kind.profile, sizeof(kind.profile), "%s", profile);
    fixture_genuine_toy(&fixture->tag, &fixture_chell);
    fixture_open(fixture, &kind);
}

static void reopen(struct reader_fixture *fixture)
{
    char name[2 * NFCGW_NAME_MAX];

    snprintf(name, sizeof(name), "toypad:%s", sim_device(fixture->sim));
    nfcgw_close(fixture->reader);
    CHECK_OK(nfcgw_open(&fixture->reader, name, NULL, &fixture->error), fixture->error);
    fixture->options = nfcgw_reader_options(fixture->reader);
}

static void await_count(struct reader_fixture *fixture, size_t count)
{
    const nfcgw_time give_up = nfcgw_now() + SECONDS(30);

    while (fixture->reader->field.present.count != count) {
        CHECK(nfcgw_now() < give_up);
        fixture->reader->field.change_count = 0;
        CHECK_OK(reader_watch(fixture->reader, give_up, &fixture->error), fixture->error);
    }
}

Test(toypad, knows_each_variant_and_its_resting_tag_on_opening)
{
    for (enum toypad_variant variant = 0; variant < TOYPAD_VARIANTS; variant++) {
        struct reader_fixture fixture;

        open_toy(&fixture, toypad_variant_name(variant));
        CHECK_EQ(toypad_info(fixture.reader->device)->variant, variant);
        CHECK_EQ(fixture.reader->field.present.count, 1);
        CHECK_EQ(sim_counters(fixture.sim).tag_requests, 0);
        fixture_close(&fixture);
    }
}

Test(toypad, sends_no_password_to_learn_an_unannounced_uid)
{
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_open(&fixture, &(struct reader_kind){"toypad", "quiet"});
    CHECK(nfcgw_uid_equal(&fixture.reader->field.present.tag[0].uid, &fixture_uid));
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.passwords_seen, 0);
}

Test(toypad, reads_the_chosen_one_of_sixteen_toys)
{
    static struct sim_tag others[TOYPAD_SLOTS - 1];
    struct reader_fixture fixture;

    open_toy(&fixture, "standard");
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const struct nfcgw_toy toy = {.kind = NFCGW_TOY_CHARACTER, .id = (uint32_t)(20 + i)};
        struct nfcgw_uid uid = fixture_other_uid;

        uid.bytes[1] = (uint8_t)i;
        sim_tag_open_toy(&others[i], CHIP_NTAG213, &uid, &toy);
        CHECK(sim_place(fixture.sim, &others[i], NFCGW_PAD_NONE));
    }
    reopen(&fixture);
    await_count(&fixture, TOYPAD_SLOTS);
    CHECK_STATUS(fixture_info(&fixture), NFCGW_ERR_AMBIGUOUS, fixture.error);
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        nfcgw_options_choose(fixture.options, &others[i].uid, NFCGW_PAD_NONE);
        CHECK_OK(fixture_info(&fixture), fixture.error);
        CHECK_EQ(nfcgw_image_toy(fixture.image).id, 20 + i);
    }
    nfcgw_options_choose(fixture.options, NULL, NFCGW_PAD_CENTER);
    CHECK_OK(fixture_info(&fixture), fixture.error);
    CHECK_TEXT(nfcgw_image_toy(fixture.image).name, "Chell");
    fixture_close(&fixture);
}

Test(toypad, recovers_from_lost_events)
{
    struct reader_fixture fixture;

    open_toy(&fixture, "standard");
    for (size_t count = 0; count <= 1; count++) {
        sim_set_faults(fixture.sim, &(struct sim_faults){.drop = 1000});
        if (count == 0)
            sim_lift(fixture.sim, &fixture.tag);
        else
            CHECK(sim_place(fixture.sim, &fixture.tag, NFCGW_PAD_RIGHT));
        sim_set_faults(fixture.sim, &(struct sim_faults){0});
        await_count(&fixture, count);
    }
    CHECK_OK(fixture_info(&fixture), fixture.error);
    CHECK_TEXT(nfcgw_image_toy(fixture.image).name, "Chell");
    fixture_close(&fixture);
}

Test(toypad, reads_through_noise_and_split_packets)
{
    for (enum toypad_variant variant = 0; variant < TOYPAD_VARIANTS; variant++) {
        struct reader_fixture fixture;

        open_toy(&fixture, toypad_variant_name(variant));
        sim_set_faults(fixture.sim, &(struct sim_faults){.seed = 7, .noise = 1000, .split = 1000});
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, 43);
        fixture_close(&fixture);
    }
}

Test(toypad, notices_a_hung_pad_while_idle)
{
    const nfcgw_time give_up = nfcgw_now() + SECONDS(30);
    enum nfcgw_status status = NFCGW_OK;
    struct reader_fixture fixture;

    open_toy(&fixture, "standard");
    sim_set_hung(fixture.sim, true);
    fixture.reader->field.change_count = 0;
    while (status == NFCGW_OK && nfcgw_now() < give_up)
        status = reader_watch(fixture.reader, give_up, &fixture.error);
    CHECK_STATUS(status, NFCGW_ERR_SILENT, fixture.error);
    fixture_close(&fixture);
}

Test(toypad, restores_the_automatic_mode_after_a_non_lego_tag_has_gone)
{
    static const char *const profiles[] = {"standard", "strict"};

    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        struct sim_tag foreign;
        struct reader_fixture fixture;

        open_toy(&fixture, profiles[i]);
        sim_lift(fixture.sim, &fixture.tag);
        await_count(&fixture, 0);
        fixture_filled_tag(&foreign, CHIP_NTAG216, &fixture_other_uid);
        CHECK(sim_place(fixture.sim, &foreign, NFCGW_PAD_LEFT));
        sim_lift_after(fixture.sim, &foreign, 5, false, NULL);
        CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_TAG_LOST, fixture.error);

        CHECK(sim_place(fixture.sim, &fixture.tag, NFCGW_PAD_CENTER));
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, 43);
        fixture_close(&fixture);
    }
}

Test(toypad, leaves_a_chosen_password_mode_set)
{
    struct reader_fixture fixture;
    uint32_t id = 0;

    open_toy(&fixture, "standard");
    const struct nfcgw_tag tag = fixture.reader->field.present.tag[0];
    struct nfcgw_call call = reader_call(&fixture.error);
    CHECK_OK(toypad_character(fixture.reader->device, &call, &tag, 7, &id), fixture.error);
    CHECK_EQ(id, fixture_chell.id);
    CHECK_OK(toypad_password_mode(fixture.reader->device, &call, 0, TOYPAD_PASSWORD_NONE, NULL),
             fixture.error);
    reopen(&fixture);
    call = reader_call(&fixture.error);
    CHECK_STATUS(toypad_character(fixture.reader->device, &call, &tag, 7, &id), NFCGW_ERR_REFUSED,
                 fixture.error);
    fixture_close(&fixture);
}

Test(toypad, lights_each_pad_separately)
{
    const struct toypad_light each[] = {
        {false, {9, 9, 9}, {0}}, {true, {0, 2, 0}, {0}}, {false, {0, 0, 0}, {0}}};
    const struct toypad_light fade = {true, {0, 3, 0}, {0, 0, 1, 1}};
    static const uint8_t greens[] = {1, 2, 3};
    struct nfcgw_color color;
    struct reader_fixture fixture;

    open_toy(&fixture, "xboxone");
    const struct nfcgw_call call = reader_call(&fixture.error);
    struct nfcgw_device *device = fixture.reader->device;
    CHECK_OK(
        nfcgw_light(fixture.reader, NFCGW_PAD_NONE, (struct nfcgw_color){0, 1, 0}, &fixture.error),
        fixture.error);
    CHECK_OK(toypad_show_each(device, &call, TOYPAD_EFFECT_COLOR, each), fixture.error);
    CHECK_OK(toypad_show(device, &call, TOYPAD_EFFECT_FADE, NFCGW_PAD_RIGHT, &fade), fixture.error);
    for (enum nfcgw_pad pad = NFCGW_PAD_CENTER; pad <= NFCGW_PAD_RIGHT; pad++) {
        CHECK_OK(toypad_get_color(device, &call, pad, &color), fixture.error);
        CHECK_EQ(color.green, greens[pad - 1]);
    }
    CHECK_STATUS(toypad_get_color(device, &call, NFCGW_PAD_NONE, &color), NFCGW_ERR_USAGE,
                 fixture.error);
    fixture_close(&fixture);
}

Test(toypad, sees_no_tag_while_nfc_is_off)
{
    struct nfcgw_tags tags;
    struct reader_fixture fixture;

    open_toy(&fixture, "standard");
    sim_lift(fixture.sim, &fixture.tag);
    const struct nfcgw_call call = reader_call(&fixture.error);
    CHECK_OK(toypad_nfc(fixture.reader->device, &call, false), fixture.error);
    CHECK(sim_place(fixture.sim, &fixture.tag, NFCGW_PAD_LEFT));
    CHECK_OK(toypad_list(fixture.reader->device, &call, &tags), fixture.error);
    CHECK_EQ(tags.count, 0);
    CHECK_OK(toypad_nfc(fixture.reader->device, &call, true), fixture.error);
    await_count(&fixture, 1);
    fixture_close(&fixture);
}

/* The exchange was captured by woodenphone/lego_dimensions_protocol. */
Test(toypad, challenge_matches_a_captured_pad)
{
    const struct toypad_words seed = toypad_decrypt(from_hex("444080A88694BD7D").data);
    uint32_t number = 1;
    struct reader_fixture fixture;

    open_toy(&fixture, "xbox360");
    const struct nfcgw_call call = reader_call(&fixture.error);
    CHECK_OK(toypad_challenge(fixture.reader->device, &call, 5, &number), fixture.error);
    CHECK_EQ(number, 0);
    CHECK_OK(toypad_seed(fixture.reader->device, &call, seed.first, seed.second), fixture.error);
    CHECK_OK(toypad_challenge(fixture.reader->device, &call, 6, &number), fixture.error);
    CHECK_EQ(number, toypad_decrypt(from_hex("40C09F572D34E8CD").data).first);
    fixture_close(&fixture);
}

Test(toypad, says_what_is_wrong_with_a_device_name)
{
    static const char *const names[] = {"toypad:/dev/null", "toypad:1-", "toypad:xbox360:1-1"};
    struct nfcgw_reader *reader = NULL;
    struct nfcgw_error error;

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        CHECK_STATUS(nfcgw_open(&reader, names[i], NULL, &error), NFCGW_ERR_ABSENT, error);
        CHECK_HAS(error.message, "bus path");
    }
    CHECK_STATUS(nfcgw_open(&reader, "toypad:999-1.2", NULL, &error), NFCGW_ERR_ABSENT, error);
    CHECK_HAS(error.message, "nothing is plugged in");
}

Test(toypad, says_when_libusb_does_not_start)
{
    struct nfcgw_reader *reader = NULL;
    struct nfcgw_error error;
    struct rlimit limit;

    CHECK_EQ(getrlimit(RLIMIT_NOFILE, &limit), 0);
    CHECK_EQ(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, limit.rlim_max}), 0);
    const enum nfcgw_status status = nfcgw_open(&reader, "toypad:999-1.2", NULL, &error);
    CHECK_EQ(setrlimit(RLIMIT_NOFILE, &limit), 0);
    CHECK_STATUS(status, NFCGW_ERR_ABSENT, error);
    CHECK_HAS(error.message, "libusb did not start");
}
