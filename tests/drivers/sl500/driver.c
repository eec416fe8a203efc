/* The SL500 driver against its simulator, over a pty. */
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "core/driver/errors.h"
#include "core/reader/reader.h"
#include "drivers/sl500/sl500.h"
#include "sim/sim.h"
#include "tests/support/sim_timeouts.h"
#include "tests/support/test.h"

#ifdef WITH_sl500

SUITE(sl500);

static const char *const profiles[] = {"L", "L-silent", "F", "SL060", "YHY523U", "RC632"};
static const uint8_t factory_password[] = {0xFF, 0xFF, 0xFF, 0xFF};
static const uint8_t wrong_password[] = {0x12, 0x34, 0x56, 0x78};

static bool paced;
static struct sim *sim;
static struct sim_tag chip, other_chip;
static struct nfcgw_options options;
static struct nfcgw_reader *reader;
static struct nfcgw_tag tag;
static struct nfcgw_error error;
static struct nfcgw_answer answer;

static const struct nfcgw_call *step(void)
{
    static struct nfcgw_call call;

    call = reader_call(&error);
    return &call;
}

static void make_chip(struct sim_tag *made, enum chip_type type, const char *hex)
{
    const struct nfcgw_uid uid = uid_of(hex);

    sim_tag_new(made, type, &uid);
}

/* Every user page differs, and holds the preamble. */
static void start(const char *profile, enum chip_type type)
{
    const struct sim_settings settings = {.driver = "sl500", .profile = profile, .paced = paced};

    options = default_options;
    make_chip(&chip, type, "04AABB5A544280");
    make_chip(&other_chip, CHIP_NTAG213, "04112233445566");
    for (size_t page = FIRST_USER_PAGE; page < chip.chip->user_end; page++)
        store_be32(chip.memory + page * NFCGW_PAGE_SIZE, 0xAABBAA00 | (uint32_t)page);
    CHECK_OK(sim_start(&sim, &settings, &error), error);
    CHECK(sim_place(sim, &chip, NFCGW_PAD_NONE));
}

static enum nfcgw_status try_open(void)
{
    char name[NFCGW_NAME_MAX];

    snprintf(name, sizeof(name), "sl500:%s", sim_device(sim));
    return nfcgw_open(&reader, name, &options, &error);
}

static void open_reader(void)
{
    struct field_change change;

    CHECK_OK(try_open(), error);
    sim_sync_timeouts(reader->device->link, sim);
    CHECK_OK(reader_watch(reader, 0, &error), error);
    CHECK(field_next_change(&reader->field, &change) && change.arrived);
    tag = change.tag;
    CHECK(nfcgw_uid_equal(&tag.uid, &chip.uid));
}

static void stop(void)
{
    nfcgw_close(reader);
    sim_stop(sim);
}

static enum nfcgw_status read_from(uint8_t page)
{
    return sl500_driver.read_pages(reader->device, step(), &tag, page, 4, &answer);
}

static void check_read(uint8_t page)
{
    CHECK_OK(read_from(page), error);
    CHECK_EQ(answer.length, 16);
    CHECK(memcmp(answer.bytes, chip.memory + page * NFCGW_PAGE_SIZE, answer.length) == 0);
}

static void check_select(const struct sim_tag *wanted)
{
    struct nfcgw_uid found = {0};

    CHECK_OK(sl500_driver.select(reader->device, step(), &tag, &found), error);
    CHECK(nfcgw_uid_equal(&found, &wanted->uid));
}

static enum nfcgw_status authenticate(const uint8_t *password)
{
    return sl500_driver.authenticate(reader->device, step(), &tag, password);
}

static enum nfcgw_status exchange(const char *hex)
{
    const struct bytes command = from_hex(hex);

    return sl500_driver.exchange(reader->device, step(), &tag, command.data, command.length,
                                 &answer);
}

static enum nfcgw_status look(void)
{
    return sl500_driver.wait(reader->device, step(), 0);
}

static void check_change(const struct sim_tag *wanted, bool arrived)
{
    struct field_change change;

    CHECK(field_next_change(&reader->field, &change));
    CHECK(change.arrived == arrived && nfcgw_uid_equal(&change.tag.uid, &wanted->uid));
}

static void check_system_command(uint16_t opcode, const char *hex, const char *result)
{
    const struct bytes data = from_hex(hex);
    const struct sl500_command command = {opcode, data.data, data.length};
    struct sl500_reply reply;

    CHECK_OK(sl500_request_retry(sl500_of(reader->device), step(), &command, &reply), error);
    CHECK_EQ(reply.status, SL500_OK);
    CHECK_HEX(reply.data, reply.length, result);
}

Test(sl500, every_profile_is_found_reads_and_writes)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        start(profiles[i], CHIP_NTAG216);
        open_reader();
        CHECK_EQ(tag.family, NFCGW_FAMILY_ULTRALIGHT);

        const unsigned frames = sim_counters(sim).frames_in;
        check_select(&chip);
        CHECK_EQ(sim_counters(sim).frames_in, frames);

        CHECK_OK(sl500_driver.write_page(reader->device, step(), &tag, 0x24, wrong_password),
                 error);
        CHECK_HEX(chip.memory + 0x24 * NFCGW_PAGE_SIZE, NFCGW_PAGE_SIZE, "12345678");
        for (uint8_t page = 0; page < 0xD8; page += 4)
            check_read(page);
        stop();
    }
}

Test(sl500, an_empty_field_and_a_refusal_are_no_damage_on_any_profile)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        check_context("%s", profiles[i]);
        start(profiles[i], CHIP_NTAG213);
        open_reader();
        CHECK_STATUS(read_from(0x40), NFCGW_ERR_REFUSED, error);
        sim_lift(sim, &chip);
        CHECK_OK(look(), error);
        check_change(&chip, false);
        CHECK_OK(look(), error);
        stop();
    }
}

Test(sl500, a_client_that_never_switches_the_field_on_sees_a_card)
{
    static const char *const powered[] = {"L", "L-silent", "F", "YHY523U"};

    for (size_t i = 0; i < COUNT_OF(powered); i++) {
        start(powered[i], CHIP_NTAG213);
        CHECK_OK(try_open(), error);
        check_system_command(SL500_REQUEST, "52", "4400");
        stop();
    }
}

Test(sl500, a_late_reply_is_waited_for_and_nothing_is_sent_twice)
{
    start("F", CHIP_NTAG213);
    open_reader();
    CHECK_OK(exchange("60"), error);
    sim_fault_reply(sim, 1, SIM_FAULT_LATE);
    check_read(4);
    check_read(8);
    sim_plan_fault(sim,
                   &(struct sim_planned_fault){SIM_FAULT_DELAY, 1, .delay = MILLISECONDS(1500)});
    CHECK_OK(authenticate(factory_password), error);
    check_read(12);
    stop();
    CHECK_EQ(chip.passwords_seen, 1);
}

Test(sl500, a_late_reply_does_not_lose_a_sibling_that_ignores_the_broadcast_id)
{
    static const unsigned requests[] = {1, 4}; /* the first ping, and the first poll */

    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        start("YHY523U", CHIP_NTAG213);
        sim_plan_fault(sim, &(struct sim_planned_fault){SIM_FAULT_DELAY, requests[i],
                                                        .delay = MILLISECONDS(1500)});
        open_reader();
        check_read(4);
        stop();
    }
}

Test(sl500, a_doubled_reply_is_not_taken_for_the_next_read)
{
    static const uint32_t delays_ms[] = {0, 1, 20, 400};

    for (size_t i = 0; i < 2 * COUNT_OF(delays_ms); i++) {
        paced = i % 2 == 0;
        start("L", CHIP_NTAG213);
        open_reader();
        sim_plan_fault(sim, &(struct sim_planned_fault){SIM_FAULT_DOUBLE, 1,
                                                        .delay = MILLISECONDS(delays_ms[i / 2])});
        check_read(4);
        check_read(8);
        check_read(12);
        stop();
    }
}

Test(sl500, other_cards_arrive_with_their_kind)
{
    static const struct {
        enum chip_type type;
        const char *uid;
    } cards[] = {{CHIP_CLASSIC_1K, "DEADBEEF"},
                 {CHIP_CLASSIC_4K, "BADC0DE0"},
                 {CHIP_DESFIRE, "04112233445566"}};

    for (size_t i = 0; i < COUNT_OF(cards); i++) {
        start("L", CHIP_NTAG213);
        sim_lift(sim, &chip);
        make_chip(&chip, cards[i].type, cards[i].uid);
        CHECK(sim_place(sim, &chip, NFCGW_PAD_NONE));
        open_reader();
        CHECK(chip_by_sak(tag.atqa, tag.sak) == chip_get(chip.chip->type));
        CHECK_EQ(tag.family, chip.chip->family);
        stop();
    }
}

Test(sl500, close_puts_the_rate_back)
{
    start("SL060", CHIP_NTAG213);
    open_reader();
    CHECK_EQ(sl500_of(reader->device)->baud, 115200);
    nfcgw_close(reader);
    options.baud = 9600;
    open_reader();
    CHECK_EQ(sl500_of(reader->device)->baud, 9600);
    stop();
}

Test(sl500, a_reader_left_at_another_rate_is_found_unless_the_rate_is_pinned)
{
    start("L", CHIP_NTAG213);
    options.baud = 19200;
    open_reader();
    check_system_command(SL500_SET_BAUD, "05", "");
    nfcgw_close(reader);
    CHECK_STATUS(try_open(), NFCGW_ERR_SILENT, error);
    CHECK_HAS(error.message, "at 19200 baud");
    options.baud = 1234;
    CHECK_STATUS(try_open(), NFCGW_ERR_USAGE, error);
    options.baud = 0;
    open_reader();
    check_read(4);
    stop();
}

Test(sl500, system_commands_and_device_ids)
{
    start("L", CHIP_NTAG213);
    options.baud = 19200;
    open_reader();
    CHECK_TEXT(reader->device->model, "SL500L-0703");
    check_system_command(SL500_BEEP, "10", "");
    check_system_command(SL500_LIGHT, "03", "");
    check_system_command(SL500_HALT, "", "");
    CHECK_STATUS(read_from(4), NFCGW_ERR_REFUSED, error);
    check_system_command(SL500_SET_ID, "BEEF", "");
    check_system_command(SL500_GET_ID, "", "BEEF");
    nfcgw_close(reader);
    options.address = 0xEFBE;
    CHECK_STATUS(try_open(), NFCGW_ERR_SILENT, error);
    CHECK_HAS(error.message, "id EFBE");
    options.address = 0xBEEF;
    open_reader();
    stop();
}

Test(sl500, no_fault_gives_a_wrong_page)
{
    static const enum sim_fault losses[] = {SIM_FAULT_CORRUPT, SIM_FAULT_DROP};

    start("L", CHIP_NTAG213);
    open_reader();
    for (size_t i = 0; i < COUNT_OF(losses); i++) {
        sim_fault_reply(sim, 1, losses[i]);
        CHECK(status_is_lost_reply(read_from(4)));
        check_read(8);
    }
    sim_fault_reply(sim, 1, SIM_FAULT_SPLIT);
    check_read(12);
    sim_fault_reply(sim, 1, SIM_FAULT_NOISE);
    check_read(16);
    stop();
}

Test(sl500, select_tells_what_is_there_after_a_refusal)
{
    struct nfcgw_uid found;

    start("L", CHIP_NTAG213);
    open_reader();
    CHECK_STATUS(read_from(0x40), NFCGW_ERR_REFUSED, error);
    check_select(&chip);
    check_read(4);
    CHECK(!nfcgw_device_has_news(reader->device));

    sim_lift(sim, &chip);
    CHECK(sim_place(sim, &other_chip, NFCGW_PAD_NONE));
    CHECK_STATUS(read_from(4), NFCGW_ERR_REFUSED, error);
    check_select(&other_chip);
    CHECK_STATUS(read_from(4), NFCGW_ERR_TAG_LOST, error);

    sim_lift(sim, &other_chip);
    CHECK_OK(look(), error);
    CHECK_STATUS(sl500_driver.select(reader->device, step(), &tag, &found), NFCGW_ERR_TAG_LOST,
                 error);
    stop();
}

Test(sl500, wait_reports_swaps_departures_and_arrivals)
{
    start("L", CHIP_NTAG213);
    open_reader();
    sim_lift(sim, &chip);
    CHECK(sim_place(sim, &other_chip, NFCGW_PAD_NONE));
    CHECK_OK(sl500_driver.wait(reader->device, step(), nfcgw_now() + SECONDS(3)), error);
    check_change(&chip, false);
    check_change(&other_chip, true);
    sim_lift(sim, &other_chip);
    CHECK_OK(look(), error);
    check_change(&other_chip, false);
    CHECK(sim_place(sim, &chip, NFCGW_PAD_NONE));
    CHECK_OK(look(), error);
    check_change(&chip, true);
    stop();
}

Test(sl500, a_resting_tag_stays_present_despite_line_faults)
{
    start("L", CHIP_NTAG213);
    open_reader();
    sim_set_faults(
        sim, &(struct sim_faults){.seed = 7, .corrupt = 60, .drop = 30, .noise = 100, .radio = 30});
    for (unsigned i = 0; i < 40; i++)
        CHECK_OK(look(), error);
    CHECK(!nfcgw_device_has_news(reader->device));
    stop();
}

Test(sl500, a_restarted_reader_is_found_again_with_its_tag)
{
    for (uint32_t pinned = 0; pinned <= 19200; pinned += 19200) {
        start("L", CHIP_NTAG213);
        options.baud = pinned;
        open_reader();
        sim_restart(sim);
        CHECK_OK(look(), error);
        CHECK(!nfcgw_device_has_news(reader->device));
        check_read(4);
        stop();
    }
}

Test(sl500, wait_fails_on_a_hung_reader_and_works_once_it_is_back)
{
    start("L", CHIP_NTAG213);
    open_reader();
    sim_set_hung(sim, true);
    CHECK_STATUS(look(), NFCGW_ERR_SILENT, error);
    CHECK_HAS(error.message, "no SL500 answers");
    sim_set_hung(sim, false);
    CHECK_OK(look(), error);
    check_read(4);
    stop();
}

Test(sl500, a_reader_without_a_route_is_probed_once_and_keeps_its_tag)
{
    static const char *const lacking[] = {"L", "L-silent"};

    for (size_t i = 0; i < COUNT_OF(lacking); i++) {
        start(lacking[i], CHIP_NTAG213);
        open_reader();
        CHECK_STATUS(authenticate(factory_password), NFCGW_ERR_UNSUPPORTED, error);
        check_read(4);

        const unsigned frames = sim_counters(sim).frames_in;
        CHECK_STATUS(exchange("60"), NFCGW_ERR_UNSUPPORTED, error);
        CHECK_EQ(sim_counters(sim).frames_in, frames);
        CHECK_EQ(chip.passwords_seen, 0);
        CHECK(reader->device->traits & NFCGW_TRAIT_PROBES);
        stop();
    }
}

Test(sl500, both_routes_carry_passwords_and_tag_commands)
{
    static const char *const able[] = {"F", "SL060"};

    for (size_t i = 0; i < COUNT_OF(able); i++) {
        start(able[i], CHIP_NTAG213);
        open_reader();
        CHECK_STATUS(authenticate(wrong_password), NFCGW_ERR_REFUSED, error);
        CHECK_EQ(reader->device->traits, 0);
        check_select(&chip);
        CHECK_OK(authenticate(factory_password), error);
        CHECK(chip.authenticated);
        CHECK_EQ(chip.passwords_seen, 2);
        check_select(&chip);
        CHECK(!chip.authenticated);

        CHECK_OK(exchange("60"), error);
        CHECK_HEX(answer.bytes, answer.length, "0004040201000F03");
        CHECK_OK(exchange("3A 05 06"), error);
        CHECK_HEX(answer.bytes, answer.length, "AABBAA05AABBAA06");
        CHECK_OK(exchange("3C 00"), error);
        CHECK_EQ(answer.length, SIGNATURE_SIZE);
        CHECK_STATUS(exchange("1A 00"), i == 0 ? NFCGW_ERR_REFUSED : NFCGW_ERR_UNSUPPORTED, error);
        stop();
    }
}

Test(sl500, a_tag_without_get_version_does_not_mark_the_route_missing)
{
    start("F", CHIP_ULTRALIGHT);
    open_reader();
    CHECK_STATUS(exchange("60"), NFCGW_ERR_UNSUPPORTED, error);
    check_read(4);
    sim_lift(sim, &chip);
    CHECK(sim_place(sim, &other_chip, NFCGW_PAD_NONE));
    CHECK_OK(look(), error);
    tag = reader->field.present.tag[0];
    CHECK_OK(authenticate(factory_password), error);
    stop();
}

static char frames_shown[8192];

static void keep_frame(const struct nfcgw_notice *notice, void *context)
{
    const size_t used = strlen(frames_shown);

    (void)context;
    snprintf(frames_shown + used, sizeof(frames_shown) - used, "%s\n", notice->text);
}

Test(sl500, frames_are_shown_decoded_without_the_password)
{
    start("F", CHIP_NTAG213);
    options.verbose = true;
    options.notify = keep_frame;
    open_reader();
    check_read(7);
    CHECK_STATUS(authenticate(wrong_password), NFCGW_ERR_REFUSED, error);
    stop();
    CHECK_HAS(frames_shown, "> read 0x07 [AABB060000000802070D]\n< read: ok [");
    CHECK_HAS(frames_shown, "> pass-through [secret]\n< pass-through: failed [");
    CHECK(strstr(frames_shown, "12345678") == NULL);
}

#endif
