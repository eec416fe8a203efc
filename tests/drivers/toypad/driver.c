/* The toy pad driver against its simulator. */
#include <stdio.h>
#include <sys/resource.h>

#include "base/clock.h"
#include "core/reader/reader.h"
#include "drivers/toypad/protocol.h"
#include "tests/support/reader_fixture.h"

SUITE(toypad);

static void open_toy(struct rig *rig, const char *profile)
{
    struct rig_kind kind = {"toypad", ""};

    snprintf(kind.profile, sizeof(kind.profile), "%s", profile);
    rig_genuine_toy(&rig->tag, &rig_chell);
    rig_open(rig, &kind);
}

static void reopen(struct rig *rig)
{
    char name[2 * NFCGW_NAME_MAX];

    snprintf(name, sizeof(name), "toypad:%s", sim_device(rig->sim));
    nfcgw_close(rig->reader);
    CHECK_OK(nfcgw_open(&rig->reader, name, NULL, &rig->error), rig->error);
    rig->options = nfcgw_reader_options(rig->reader);
}

static void await_count(struct rig *rig, size_t count)
{
    const nfcgw_time give_up = nfcgw_now() + SECONDS(30);

    while (rig->reader->field.present.count != count) {
        CHECK(nfcgw_now() < give_up);
        rig->reader->field.change_count = 0;
        CHECK_OK(reader_watch(rig->reader, give_up, &rig->error), rig->error);
    }
}

Test(toypad, knows_each_variant_and_its_resting_tag_on_opening)
{
    for (enum toypad_variant variant = 0; variant < TOYPAD_VARIANTS; variant++) {
        struct rig rig;

        open_toy(&rig, toypad_variant_name(variant));
        CHECK_EQ(toypad_info(rig.reader->device)->variant, variant);
        CHECK_EQ(rig.reader->field.present.count, 1);
        CHECK_EQ(sim_counters(rig.sim).tag_requests, 0);
        rig_close(&rig);
    }
}

Test(toypad, sends_no_password_to_learn_an_unannounced_uid)
{
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_open(&rig, &(struct rig_kind){"toypad", "quiet"});
    CHECK(nfcgw_uid_equal(&rig.reader->field.present.tag[0].uid, &rig_uid));
    rig_close(&rig);
    CHECK_EQ(rig.tag.passwords_seen, 0);
}

Test(toypad, reads_the_chosen_one_of_sixteen_toys)
{
    static struct sim_tag others[TOYPAD_SLOTS - 1];
    struct rig rig;

    open_toy(&rig, "standard");
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const struct nfcgw_toy toy = {.kind = NFCGW_TOY_CHARACTER, .id = (uint32_t)(20 + i)};
        struct nfcgw_uid uid = rig_other_uid;

        uid.bytes[1] = (uint8_t)i;
        sim_tag_open_toy(&others[i], CHIP_NTAG213, &uid, &toy);
        CHECK(sim_place(rig.sim, &others[i], NFCGW_PAD_NONE));
    }
    reopen(&rig);
    await_count(&rig, TOYPAD_SLOTS);
    CHECK_STATUS(rig_info(&rig), NFCGW_ERR_AMBIGUOUS, rig.error);
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        nfcgw_options_choose(rig.options, &others[i].uid, NFCGW_PAD_NONE);
        CHECK_OK(rig_info(&rig), rig.error);
        CHECK_EQ(nfcgw_image_toy(rig.image).id, 20 + i);
    }
    nfcgw_options_choose(rig.options, NULL, NFCGW_PAD_CENTER);
    CHECK_OK(rig_info(&rig), rig.error);
    CHECK_TEXT(nfcgw_image_toy(rig.image).name, "Chell");
    rig_close(&rig);
}

Test(toypad, makes_up_for_lost_events)
{
    struct rig rig;

    open_toy(&rig, "standard");
    for (size_t count = 0; count <= 1; count++) {
        sim_set_faults(rig.sim, &(struct sim_faults){.drop = 1000});
        if (count == 0)
            sim_lift(rig.sim, &rig.tag);
        else
            CHECK(sim_place(rig.sim, &rig.tag, NFCGW_PAD_RIGHT));
        sim_set_faults(rig.sim, &(struct sim_faults){0});
        await_count(&rig, count);
    }
    CHECK_OK(rig_info(&rig), rig.error);
    CHECK_TEXT(nfcgw_image_toy(rig.image).name, "Chell");
    rig_close(&rig);
}

Test(toypad, reads_through_noise_and_split_packets)
{
    for (enum toypad_variant variant = 0; variant < TOYPAD_VARIANTS; variant++) {
        struct rig rig;

        open_toy(&rig, toypad_variant_name(variant));
        sim_set_faults(rig.sim, &(struct sim_faults){.seed = 7, .noise = 1000, .split = 1000});
        CHECK_OK(rig_dump(&rig), rig.error);
        rig_check_pages(&rig, 43);
        rig_close(&rig);
    }
}

Test(toypad, notices_a_hung_pad_while_idle)
{
    const nfcgw_time give_up = nfcgw_now() + SECONDS(30);
    enum nfcgw_status status = NFCGW_OK;
    struct rig rig;

    open_toy(&rig, "standard");
    sim_set_hung(rig.sim, true);
    rig.reader->field.change_count = 0;
    while (status == NFCGW_OK && nfcgw_now() < give_up)
        status = reader_watch(rig.reader, give_up, &rig.error);
    CHECK_STATUS(status, NFCGW_ERR_SILENT, rig.error);
    rig_close(&rig);
}

Test(toypad, gets_its_own_password_back_after_the_foreign_tag_has_gone)
{
    static const char *const profiles[] = {"standard", "strict"};

    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        struct sim_tag foreign;
        struct rig rig;

        open_toy(&rig, profiles[i]);
        sim_lift(rig.sim, &rig.tag);
        await_count(&rig, 0);
        rig_filled_tag(&foreign, CHIP_NTAG216, &rig_other_uid);
        CHECK(sim_place(rig.sim, &foreign, NFCGW_PAD_LEFT));
        sim_lift_after(rig.sim, &foreign, 5, false, NULL);
        CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_TAG_LOST, rig.error);

        CHECK(sim_place(rig.sim, &rig.tag, NFCGW_PAD_CENTER));
        CHECK_OK(rig_dump(&rig), rig.error);
        rig_check_pages(&rig, 43);
        rig_close(&rig);
    }
}

Test(toypad, leaves_a_chosen_password_mode_set)
{
    struct rig rig;
    uint32_t id = 0;

    open_toy(&rig, "standard");
    const struct nfcgw_tag tag = rig.reader->field.present.tag[0];
    struct nfcgw_call call = reader_call(&rig.error);
    CHECK_OK(toypad_character(rig.reader->device, &call, &tag, 7, &id), rig.error);
    CHECK_EQ(id, rig_chell.id);
    CHECK_OK(toypad_password_mode(rig.reader->device, &call, 0, TOYPAD_PASSWORD_NONE, NULL),
             rig.error);
    reopen(&rig);
    call = reader_call(&rig.error);
    CHECK_STATUS(toypad_character(rig.reader->device, &call, &tag, 7, &id), NFCGW_ERR_REFUSED,
                 rig.error);
    rig_close(&rig);
}

Test(toypad, lights_the_pads_apart)
{
    const struct toypad_color each[] = {{false, {9, 9, 9}}, {true, {0, 2, 0}}, {false, {0, 0, 0}}};
    static const uint8_t greens[] = {1, 2, 3};
    struct nfcgw_color color;
    struct rig rig;

    open_toy(&rig, "xboxone");
    const struct nfcgw_call call = reader_call(&rig.error);
    struct nfcgw_device *device = rig.reader->device;
    CHECK_OK(nfcgw_light(rig.reader, NFCGW_PAD_NONE, (struct nfcgw_color){0, 1, 0}, &rig.error),
             rig.error);
    CHECK_OK(toypad_color_each(device, &call, each), rig.error);
    CHECK_OK(
        toypad_fade(device, &call, NFCGW_PAD_RIGHT, &(struct toypad_fade){true, 1, 1, {0, 3, 0}}),
        rig.error);
    for (enum nfcgw_pad pad = NFCGW_PAD_CENTER; pad <= NFCGW_PAD_RIGHT; pad++) {
        CHECK_OK(toypad_get_color(device, &call, pad, &color), rig.error);
        CHECK_EQ(color.green, greens[pad - 1]);
    }
    CHECK_STATUS(toypad_get_color(device, &call, NFCGW_PAD_NONE, &color), NFCGW_ERR_USAGE,
                 rig.error);
    rig_close(&rig);
}

Test(toypad, sees_no_tag_while_nfc_is_off)
{
    struct nfcgw_tags tags;
    struct rig rig;

    open_toy(&rig, "standard");
    sim_lift(rig.sim, &rig.tag);
    const struct nfcgw_call call = reader_call(&rig.error);
    CHECK_OK(toypad_nfc(rig.reader->device, &call, false), rig.error);
    CHECK(sim_place(rig.sim, &rig.tag, NFCGW_PAD_LEFT));
    CHECK_OK(toypad_list(rig.reader->device, &call, &tags), rig.error);
    CHECK_EQ(tags.count, 0);
    CHECK_OK(toypad_nfc(rig.reader->device, &call, true), rig.error);
    await_count(&rig, 1);
    rig_close(&rig);
}

/* The exchange was captured by woodenphone/lego_dimensions_protocol. */
Test(toypad, gives_the_numbers_of_a_real_pad)
{
    const struct toypad_words seed = toypad_unseal(from_hex("444080A88694BD7D").data);
    uint32_t number = 1;
    struct rig rig;

    open_toy(&rig, "xbox360");
    const struct nfcgw_call call = reader_call(&rig.error);
    CHECK_OK(toypad_challenge(rig.reader->device, &call, 5, &number), rig.error);
    CHECK_EQ(number, 0);
    CHECK_OK(toypad_seed(rig.reader->device, &call, seed.first, seed.second), rig.error);
    CHECK_OK(toypad_challenge(rig.reader->device, &call, 6, &number), rig.error);
    CHECK_EQ(number, toypad_unseal(from_hex("40C09F572D34E8CD").data).first);
    rig_close(&rig);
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
