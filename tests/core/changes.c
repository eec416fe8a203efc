/* Toys, restores, messages and passwords, written through every kind of reader. */
#include "tests/support/changes.h"

#include <string.h>

#include "core/library/toy_library.h"
#include "tag/lego/lego.h"
#include "tag/ndef/ndef.h"
#include "tests/support/run.h"

SUITE(changes);

static const struct nfcgw_toy upgraded_batmobile = {NFCGW_TOY_VEHICLE, 1006, .has_upgrades = true,
                                                    .upgrades = 0xCF41E4B1B1};

static struct nfcgw_toy toy_of(struct sim_tag *tag)
{
    const struct nfcgw_image image = image_of_tag(tag);

    return lego_decode(&image);
}

static bool has_lego_password(struct sim_tag *tag)
{
    uint8_t password[NFCGW_PASSWORD_SIZE];

    return nfcgw_lego_password(&tag->uid, password) &&
           memcmp(sim_tag_page(tag, tag->chip->config_page + PWD_OFFSET), password, 4) == 0;
}

static enum nfcgw_status restore_from(struct reader_fixture *fixture, struct sim_tag *tag)
{
    const struct nfcgw_image source = image_of_tag(tag);

    return fixture_change(fixture, &(struct change){CHANGE_RESTORE, .source = &source});
}

static enum nfcgw_status protect(struct reader_fixture *fixture, const char *password,
                                 unsigned from, bool reads)
{
    return fixture_change(
        fixture, &(struct change){CHANGE_PROTECT, from, from_hex(password).data, .reads = reads});
}

Test(changes, toys_are_found_by_id_or_name_and_near_misses_get_suggestions)
{
    static const char *const chell[] = {"9", "0x9", "chell", " CHELL "};
    struct nfcgw_error error;
    struct nfcgw_toy toy;

    for (size_t i = 0; i < COUNT_OF(chell); i++) {
        CHECK_OK(nfcgw_toy_find(&toy, chell[i], &error), error);
        CHECK_TEXT(toy.name, "Chell");
    }
    CHECK_OK(nfcgw_toy_find(&toy, "bennys spaceship", &error), error);
    CHECK_EQ(toy.id, 1009);
    CHECK_STATUS(nfcgw_toy_find(&toy, "Gandlaf", &error), NFCGW_ERR_USAGE, error);
    CHECK_HAS(error.message, "did you mean Gandalf (2)");
    CHECK_STATUS(nfcgw_toy_find(&toy, "Hermoine", &error), NFCGW_ERR_USAGE, error);
    CHECK_HAS(error.message, "did you mean Hermione Granger");
    CHECK_STATUS(nfcgw_toy_find(&toy, "1134", &error), NFCGW_ERR_USAGE, error);
    CHECK_STATUS(nfcgw_toy_find(&toy, "", &error), NFCGW_ERR_USAGE, error);
}

Test(changes, records_are_encoded_as_phones_write_them)
{
    const struct nfcgw_record text = {
        .kind = NFCGW_RECORD_TEXT, .language = "en", .value = "Hi World!"};
    const struct nfcgw_record uri = {.kind = NFCGW_RECORD_URI, .value = "https://www.a.b"};
    const struct nfcgw_record bad_utf8 = {
        .kind = NFCGW_RECORD_TEXT, .language = "en", .value = "\xC3("};
    const struct nfcgw_record bad_language = {
        .kind = NFCGW_RECORD_TEXT, .language = "e n", .value = ""};
    struct ndef_bytes message;
    struct nfcgw_error error;

    CHECK_OK(ndef_encode(&message, &text, 1, &error), error);
    CHECK_HEX(message.bytes, message.length, "D1010C5402656E486920576F726C6421");
    CHECK_OK(ndef_encode(&message, &uri, 1, &error), error);
    CHECK_HEX(message.bytes, message.length, "D101045502612E62");
    CHECK_STATUS(ndef_encode(&message, &bad_utf8, 1, &error), NFCGW_ERR_USAGE, error);
    CHECK_STATUS(ndef_encode(&message, &bad_language, 1, &error), NFCGW_ERR_USAGE, error);
}

ON_MAIN_READERS(changes, a_blank_ntag_becomes_any_toy_with_its_password)
{
    struct reader_fixture fixture;

    for (enum chip_type type = CHIP_NTAG213; type <= CHIP_NTAG216; type++) {
        sim_tag_new(&fixture.tag, type, &fixture_uid);
        fixture_open(&fixture, kind);
        CHECK_OK(fixture_write_toy(&fixture, "Ghost Trap"), fixture.error);
        CHECK_OK(fixture_write_toy(&fixture, "Chell"), fixture.error);
        fixture_close(&fixture);
        CHECK_TEXT(toy_of(&fixture.tag).name, "Chell");
        CHECK_HEX(sim_tag_page(&fixture.tag, LEGO_MARKER_PAGE), 4, "00000000");
        CHECK(has_lego_password(&fixture.tag));
    }
    sim_tag_new(&fixture.tag, CHIP_NTAG203, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_write_toy(&fixture, "Chell"), NFCGW_ERR_GUARDED, fixture.error);
    fixture_close(&fixture);
}

ON_MAIN_READERS(changes, a_disc_keeps_upgrades_only_within_a_family)
{
    static const struct {
        const char *name;
        uint32_t id;
        uint64_t upgrades;
    } cases[] = {{"Sonic Batray", 1008, 0xCF41E4B1B1}, {"Ghost Trap", 1123, 0}, {"blank", 0, 0}};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (reader_can_unlock(kind))
            fixture_genuine_toy(&fixture.tag, &upgraded_batmobile);
        else
            sim_tag_open_toy(&fixture.tag, CHIP_NTAG213, &fixture_uid, &upgraded_batmobile);
        fixture_open(&fixture, kind);
        CHECK_OK(fixture_write_toy(&fixture, cases[i].name), fixture.error);
        fixture_close(&fixture);
        CHECK_EQ(toy_of(&fixture.tag).id, cases[i].id);
        CHECK_EQ(load_le32(sim_tag_page(&fixture.tag, 0x23)), (uint32_t)cases[i].upgrades);
        CHECK_EQ(load_le32(sim_tag_page(&fixture.tag, 0x25)), cases[i].upgrades >> 32);
    }
    CHECK_EQ(toy_of(&fixture.tag).kind, NFCGW_TOY_BLANK);
}

ON_MAIN_READERS(changes, genuine_tags_refuse_what_their_locks_forbid)
{
    const enum nfcgw_status refusal =
        reader_can_unlock(kind) ? NFCGW_ERR_GUARDED : NFCGW_ERR_PASSWORD;
    struct reader_fixture fixture;

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_write_toy(&fixture, "Batmobile"), refusal, fixture.error);
    CHECK_HAS(fixture.error.message,
              reader_can_unlock(kind) ? "character is locked for good" : "cannot");
    CHECK_STATUS(protect(&fixture, "11223344", 4, false), refusal, fixture.error);
    CHECK_STATUS(fixture_change(&fixture, &(struct change){.kind = CHANGE_UNPROTECT}), refusal,
                 fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 0);

    fixture_genuine_toy(&fixture.tag, &fixture_ghost_trap);
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_write_toy(&fixture, "Chell"), refusal, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 0);
}

ON_MAIN_READERS(changes, a_toy_does_not_replace_a_password_that_is_in_use)
{
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&fixture.tag, "11223344", 4, 0);
    fixture_open(&fixture, kind);
    fixture_give_password(&fixture, "11223344");
    CHECK_STATUS(fixture_write_toy(&fixture, "Chell"),
                 reader_can_unlock(kind) ? NFCGW_ERR_GUARDED : NFCGW_ERR_PASSWORD, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 0);
}

ON_MAIN_READERS(changes, restore_writes_only_the_user_pages_that_differ)
{
    struct sim_tag source;
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    source = fixture.tag;
    fixture_set_page(&source, 2, "0048FFFF");
    fixture_set_page(&source, 0x10, "0102030405060708");
    fixture_protect(&source, "11223344", 4, ACCESS_CFGLCK);
    fixture_open(&fixture, kind);
    CHECK_OK(restore_from(&fixture, &source), fixture.error);
    CHECK_OK(restore_from(&fixture, &source), fixture.error);

    fixture_filled_tag(&source, CHIP_NTAG215, &fixture_other_uid);
    CHECK_STATUS(restore_from(&fixture, &source), NFCGW_ERR_GUARDED, fixture.error);
    CHECK_HAS(fixture.error.message, "does not fit");
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 2);
    CHECK_HEX(sim_tag_page(&fixture.tag, 0x10), 8, "0102030405060708");
}

ON_MAIN_READERS(changes, restore_encrypts_a_character_for_the_new_tag)
{
    struct sim_tag source;
    struct reader_fixture fixture;

    fixture_genuine_toy(&source, &fixture_chell);
    sim_tag_new(&fixture.tag, CHIP_NTAG215, &fixture_other_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(restore_from(&fixture, &source), fixture.error);
    fixture_close(&fixture);
    CHECK_TEXT(toy_of(&fixture.tag).name, "Chell");
    CHECK(has_lego_password(&fixture.tag));
    CHECK_HEX(sim_tag_page(&fixture.tag, 0x28), 12, "000000000000000000000000");
}

ON_MAIN_READERS(changes, restore_moves_a_vehicle_to_another_genuine_disc)
{
    struct sim_tag source;
    struct reader_fixture fixture;

    sim_tag_genuine_toy(&source, &fixture_other_uid, &upgraded_batmobile, "9000001R0115");
    fixture_genuine_toy(&fixture.tag, &fixture_ghost_trap);
    fixture_open(&fixture, kind);
    CHECK_STATUS(restore_from(&fixture, &source),
                 reader_can_unlock(kind) ? NFCGW_OK : NFCGW_ERR_PASSWORD, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(toy_of(&fixture.tag).upgrades,
             reader_can_unlock(kind) ? upgraded_batmobile.upgrades : 0);
    CHECK_TEXT(message_of_tag(&fixture.tag), "9123456S0116");
}

ON_MAIN_READERS(changes, a_message_fills_the_tag_to_the_last_byte_and_no_further)
{
    /* The container's size, less the lock TLV, the message TLV's head and the record's. */
    static const struct {
        enum chip_type type;
        size_t longest;
    } cases[] = {{CHIP_NTAG213, 144 - 5 - 2 - 7}, {CHIP_NTAG215, 496 - 4 - 10}};
    char text[NDEF_MESSAGE_MAX];
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        memset(text, 'x', sizeof(text));
        text[cases[i].longest + 1] = '\0';
        sim_tag_new(&fixture.tag, cases[i].type, &fixture_uid);
        fixture_open(&fixture, kind);
        CHECK_STATUS(fixture_write_text(&fixture, text), NFCGW_ERR_GUARDED, fixture.error);
        CHECK_HAS(fixture.error.message, "does not fit");
        CHECK_OK(fixture_write_text(&fixture, text + 1), fixture.error);
        fixture_close(&fixture);
        CHECK_TEXT(message_of_tag(&fixture.tag), text + 1);
    }
}

ON_MAIN_READERS(changes, a_message_does_not_overwrite_a_toy_and_formats_only_with_consent)
{
    char text[125] = "";
    struct reader_fixture fixture;

    memset(text, 'x', sizeof(text) - 1);
    sim_tag_open_toy(&fixture.tag, CHIP_NTAG213, &fixture_uid, &fixture_chell);
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_write_text(&fixture, text), NFCGW_ERR_GUARDED, fixture.error);
    CHECK_HAS(fixture.error.message, "below its toy");
    fixture_close(&fixture);

    fixture_genuine_toy(&fixture.tag, &fixture_chell);
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_write_text(&fixture, text + 40), NFCGW_ERR_GUARDED, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 0);

    sim_tag_new(&fixture.tag, CHIP_ULTRALIGHT, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_write_text(&fixture, "hi"), NFCGW_ERR_GUARDED, fixture.error);
    nfcgw_options_set_irreversible(fixture.options, true);
    CHECK_OK(fixture_write_text(&fixture, "hi"), fixture.error);
    fixture_close(&fixture);
    CHECK_HEX(sim_tag_page(&fixture.tag, CC_PAGE), 4, "E1100600");
    CHECK_TEXT(message_of_tag(&fixture.tag), "hi");
}

ON_MAIN_READERS(changes, protect_then_change_the_password_then_unprotect)
{
    struct sim_tag factory;
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    factory = fixture.tag;
    fixture_open(&fixture, kind);
    CHECK_STATUS(protect(&fixture, "11223344", 0x2A, true), NFCGW_ERR_USAGE, fixture.error);
    if (!reader_can_unlock(kind)) {
        CHECK_STATUS(protect(&fixture, "11223344", 0x10, true), NFCGW_ERR_GUARDED, fixture.error);
        CHECK_HAS(fixture.error.message, "shut itself out");
        nfcgw_options_set_irreversible(fixture.options, true);
    }
    CHECK_OK(protect(&fixture, "11223344", 0x10, true), fixture.error);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    fixture_check_pages(&fixture, 0x10);

    if (reader_can_unlock(kind)) {
        fixture_give_password(&fixture, "11223344");
        CHECK_OK(protect(&fixture, "55667788", 4, false), fixture.error);
        fixture_give_password(&fixture, "55667788");
        CHECK_OK(fixture_change(&fixture, &(struct change){.kind = CHANGE_UNPROTECT}),
                 fixture.error);
    }
    fixture_close(&fixture);
    CHECK_EQ(memcmp(fixture.tag.memory, factory.memory, sizeof(factory.memory)) == 0,
             reader_can_unlock(kind));
}

ON_MAIN_READERS(changes, protection_may_start_inside_the_uid)
{
    struct reader_fixture fixture;

    for (unsigned from = 0; from < FIRST_USER_PAGE; from++) {
        sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
        fixture_open(&fixture, kind);
        nfcgw_options_set_irreversible(fixture.options, true);
        CHECK_OK(protect(&fixture, "11223344", from, true), fixture.error);
        fixture_close(&fixture);
        CHECK_EQ(sim_tag_page(&fixture.tag, 0x29)[AUTH0_BYTE], from);
    }
}

#ifdef WITH_sl500
static enum nfcgw_status cannot_authenticate(struct nfcgw_device *device,
                                             const struct nfcgw_call *call,
                                             const struct nfcgw_tag *tag, const uint8_t *password)
{
    (void)device, (void)tag, (void)password;
    return nfcgw_fail(call->error, NFCGW_ERR_UNSUPPORTED, "no such command");
}

Test(changes, protection_stays_off_when_the_reader_turns_out_to_lack_passwords)
{
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_open(&fixture, &(struct reader_kind){"sl500", "F"});
    struct nfcgw_driver driver = *fixture.reader->driver;
    driver.authenticate = cannot_authenticate;
    fixture.reader->driver = &driver;
    CHECK_STATUS(protect(&fixture, "11223344", 4, true), NFCGW_ERR_REFUSED, fixture.error);
    CHECK(nfcgw_error_has_hint(&fixture.error, NFCGW_HINT_IRREVERSIBLE));
    fixture_close(&fixture);
    CHECK_EQ(sim_tag_page(&fixture.tag, 0x29)[AUTH0_BYTE], 0xFF);
}
#endif

Test(changes, the_library_drops_the_password_from_a_dump_of_an_unknown_chip)
{
    const struct path folder = scratch_path("toys");
    struct nfcgw_options options = default_options;
    struct nfcgw_error error;
    struct sim_tag tag;

    sim_tag_open_toy(&tag, CHIP_NTAG213, &fixture_uid, &fixture_chell);
    struct nfcgw_image image = image_of_tag(&tag);
    image_set_chip(&image, NULL, false);
    image_set_page(&image, 0x2B, from_hex("C0FFEE42").data);
    options.library = folder.text;
    CHECK_OK(toy_library_store(&options, &image, &error), error);

    const char *entry =
        text_of_file(text_printf("%s/%s.json", folder.text, nfcgw_uid_format(&fixture_uid).text));
    CHECK_HAS(entry, "Chell");
    CHECK(strstr(entry, "C0FFEE42") == NULL);
}
