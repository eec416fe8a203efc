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

static enum nfcgw_status restore_from(struct rig *rig, struct sim_tag *tag)
{
    const struct nfcgw_image source = image_of_tag(tag);

    return rig_change(rig, &(struct change){CHANGE_RESTORE, .source = &source});
}

static enum nfcgw_status protect(struct rig *rig, const char *password, unsigned from, bool reads)
{
    return rig_change(
        rig, &(struct change){CHANGE_PROTECT, from, from_hex(password).data, .reads = reads});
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
    struct ndef_bytes message;
    struct nfcgw_error error;

    CHECK_OK(ndef_encode_text(&message, "en", "Hi World!", &error), error);
    CHECK_HEX(message.bytes, message.length, "D1010C5402656E486920576F726C6421");
    CHECK_OK(ndef_encode_uri(&message, "https://www.a.b", &error), error);
    CHECK_HEX(message.bytes, message.length, "D101045502612E62");
    CHECK_STATUS(ndef_encode_text(&message, "en", "\xC3(", &error), NFCGW_ERR_USAGE, error);
    CHECK_STATUS(ndef_encode_text(&message, "e n", "", &error), NFCGW_ERR_USAGE, error);
}

ON_MAIN_READERS(changes, a_blank_ntag_becomes_any_toy_with_its_password)
{
    struct rig rig;

    for (enum chip_type type = CHIP_NTAG213; type <= CHIP_NTAG216; type++) {
        sim_tag_new(&rig.tag, type, &rig_uid);
        rig_open(&rig, kind);
        CHECK_OK(rig_write_toy(&rig, "Ghost Trap"), rig.error);
        CHECK_OK(rig_write_toy(&rig, "Chell"), rig.error);
        rig_close(&rig);
        CHECK_TEXT(toy_of(&rig.tag).name, "Chell");
        CHECK_HEX(sim_tag_page(&rig.tag, LEGO_MARKER_PAGE), 4, "00000000");
        CHECK(has_lego_password(&rig.tag));
    }
    sim_tag_new(&rig.tag, CHIP_NTAG203, &rig_uid);
    rig_open(&rig, kind);
    CHECK_STATUS(rig_write_toy(&rig, "Chell"), NFCGW_ERR_GUARDED, rig.error);
    rig_close(&rig);
}

ON_MAIN_READERS(changes, a_disc_keeps_upgrades_only_within_a_family)
{
    static const struct {
        const char *name;
        uint32_t id;
        uint64_t upgrades;
    } cases[] = {{"Sonic Batray", 1008, 0xCF41E4B1B1}, {"Ghost Trap", 1123, 0}, {"blank", 0, 0}};
    struct rig rig;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (rig_can_unlock(kind))
            rig_genuine_toy(&rig.tag, &upgraded_batmobile);
        else
            sim_tag_open_toy(&rig.tag, CHIP_NTAG213, &rig_uid, &upgraded_batmobile);
        rig_open(&rig, kind);
        CHECK_OK(rig_write_toy(&rig, cases[i].name), rig.error);
        rig_close(&rig);
        CHECK_EQ(toy_of(&rig.tag).id, cases[i].id);
        CHECK_EQ(load_le32(sim_tag_page(&rig.tag, 0x23)), (uint32_t)cases[i].upgrades);
        CHECK_EQ(load_le32(sim_tag_page(&rig.tag, 0x25)), cases[i].upgrades >> 32);
    }
    CHECK_EQ(toy_of(&rig.tag).kind, NFCGW_TOY_BLANK);
}

ON_MAIN_READERS(changes, genuine_tags_refuse_what_their_locks_forbid)
{
    const enum nfcgw_status refusal = rig_can_unlock(kind) ? NFCGW_ERR_GUARDED : NFCGW_ERR_PASSWORD;
    struct rig rig;

    rig_genuine_toy(&rig.tag, &rig_chell);
    rig_open(&rig, kind);
    CHECK_STATUS(rig_write_toy(&rig, "Batmobile"), refusal, rig.error);
    CHECK_HAS(rig.error.message, rig_can_unlock(kind) ? "character is locked for good" : "cannot");
    CHECK_STATUS(protect(&rig, "11223344", 4, false), refusal, rig.error);
    CHECK_STATUS(rig_change(&rig, &(struct change){.kind = CHANGE_UNPROTECT}), refusal, rig.error);
    rig_close(&rig);
    CHECK_EQ(rig.tag.writes_done, 0);

    rig_genuine_toy(&rig.tag, &rig_ghost_trap);
    rig_open(&rig, kind);
    CHECK_STATUS(rig_write_toy(&rig, "Chell"), refusal, rig.error);
    rig_close(&rig);
    CHECK_EQ(rig.tag.writes_done, 0);
}

ON_MAIN_READERS(changes, a_toy_does_not_replace_a_password_that_is_in_use)
{
    struct rig rig;

    sim_tag_new(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_protect(&rig.tag, "11223344", 4, 0);
    rig_open(&rig, kind);
    rig_give_password(&rig, "11223344");
    CHECK_STATUS(rig_write_toy(&rig, "Chell"),
                 rig_can_unlock(kind) ? NFCGW_ERR_GUARDED : NFCGW_ERR_PASSWORD, rig.error);
    rig_close(&rig);
    CHECK_EQ(rig.tag.writes_done, 0);
}

ON_MAIN_READERS(changes, restore_writes_only_the_user_pages_that_differ)
{
    struct sim_tag source;
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    source = rig.tag;
    rig_set_page(&source, 2, "0048FFFF");
    rig_set_page(&source, 0x10, "0102030405060708");
    rig_protect(&source, "11223344", 4, ACCESS_CFGLCK);
    rig_open(&rig, kind);
    CHECK_OK(restore_from(&rig, &source), rig.error);
    CHECK_OK(restore_from(&rig, &source), rig.error);

    rig_filled_tag(&source, CHIP_NTAG215, &rig_other_uid);
    CHECK_STATUS(restore_from(&rig, &source), NFCGW_ERR_GUARDED, rig.error);
    CHECK_HAS(rig.error.message, "does not fit");
    rig_close(&rig);
    CHECK_EQ(rig.tag.writes_done, 2);
    CHECK_HEX(sim_tag_page(&rig.tag, 0x10), 8, "0102030405060708");
}

ON_MAIN_READERS(changes, restore_encrypts_a_character_for_the_new_tag)
{
    struct sim_tag source;
    struct rig rig;

    rig_genuine_toy(&source, &rig_chell);
    sim_tag_new(&rig.tag, CHIP_NTAG215, &rig_other_uid);
    rig_open(&rig, kind);
    CHECK_OK(restore_from(&rig, &source), rig.error);
    rig_close(&rig);
    CHECK_TEXT(toy_of(&rig.tag).name, "Chell");
    CHECK(has_lego_password(&rig.tag));
    CHECK_HEX(sim_tag_page(&rig.tag, 0x28), 12, "000000000000000000000000");
}

ON_MAIN_READERS(changes, restore_moves_a_vehicle_to_another_genuine_disc)
{
    struct sim_tag source;
    struct rig rig;

    sim_tag_genuine_toy(&source, &rig_other_uid, &upgraded_batmobile, "9000001R0115");
    rig_genuine_toy(&rig.tag, &rig_ghost_trap);
    rig_open(&rig, kind);
    CHECK_STATUS(restore_from(&rig, &source), rig_can_unlock(kind) ? NFCGW_OK : NFCGW_ERR_PASSWORD,
                 rig.error);
    rig_close(&rig);
    CHECK_EQ(toy_of(&rig.tag).upgrades, rig_can_unlock(kind) ? upgraded_batmobile.upgrades : 0);
    CHECK_TEXT(message_of_tag(&rig.tag), "9123456S0116");
}

ON_MAIN_READERS(changes, a_message_fills_the_tag_to_the_last_byte_and_no_further)
{
    /* The container's size, less the lock TLV, the message TLV's head and the record's. */
    static const struct {
        enum chip_type type;
        size_t longest;
    } cases[] = {{CHIP_NTAG213, 144 - 5 - 2 - 7}, {CHIP_NTAG215, 496 - 4 - 10}};
    char text[NDEF_MESSAGE_MAX];
    struct rig rig;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        memset(text, 'x', sizeof(text));
        text[cases[i].longest + 1] = '\0';
        sim_tag_new(&rig.tag, cases[i].type, &rig_uid);
        rig_open(&rig, kind);
        CHECK_STATUS(rig_write_text(&rig, text), NFCGW_ERR_GUARDED, rig.error);
        CHECK_HAS(rig.error.message, "does not fit");
        CHECK_OK(rig_write_text(&rig, text + 1), rig.error);
        rig_close(&rig);
        CHECK_TEXT(message_of_tag(&rig.tag), text + 1);
    }
}

ON_MAIN_READERS(changes, a_message_spares_a_toy_and_formats_only_with_consent)
{
    char text[125] = "";
    struct rig rig;

    memset(text, 'x', sizeof(text) - 1);
    sim_tag_open_toy(&rig.tag, CHIP_NTAG213, &rig_uid, &rig_chell);
    rig_open(&rig, kind);
    CHECK_STATUS(rig_write_text(&rig, text), NFCGW_ERR_GUARDED, rig.error);
    CHECK_HAS(rig.error.message, "below its toy");
    rig_close(&rig);

    rig_genuine_toy(&rig.tag, &rig_chell);
    rig_open(&rig, kind);
    CHECK_STATUS(rig_write_text(&rig, text + 40), NFCGW_ERR_GUARDED, rig.error);
    rig_close(&rig);
    CHECK_EQ(rig.tag.writes_done, 0);

    sim_tag_new(&rig.tag, CHIP_ULTRALIGHT, &rig_uid);
    rig_open(&rig, kind);
    CHECK_STATUS(rig_write_text(&rig, "hi"), NFCGW_ERR_GUARDED, rig.error);
    nfcgw_options_set_irreversible(rig.options, true);
    CHECK_OK(rig_write_text(&rig, "hi"), rig.error);
    rig_close(&rig);
    CHECK_HEX(sim_tag_page(&rig.tag, CC_PAGE), 4, "E1100600");
    CHECK_TEXT(message_of_tag(&rig.tag), "hi");
}

ON_MAIN_READERS(changes, protect_then_change_the_password_then_unprotect)
{
    struct sim_tag factory;
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    factory = rig.tag;
    rig_open(&rig, kind);
    CHECK_STATUS(protect(&rig, "11223344", 0x2A, true), NFCGW_ERR_USAGE, rig.error);
    if (!rig_can_unlock(kind)) {
        CHECK_STATUS(protect(&rig, "11223344", 0x10, true), NFCGW_ERR_GUARDED, rig.error);
        CHECK_HAS(rig.error.message, "shut itself out");
        nfcgw_options_set_irreversible(rig.options, true);
    }
    CHECK_OK(protect(&rig, "11223344", 0x10, true), rig.error);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
    rig_check_pages(&rig, 0x10);

    if (rig_can_unlock(kind)) {
        rig_give_password(&rig, "11223344");
        CHECK_OK(protect(&rig, "55667788", 4, false), rig.error);
        rig_give_password(&rig, "55667788");
        CHECK_OK(rig_change(&rig, &(struct change){.kind = CHANGE_UNPROTECT}), rig.error);
    }
    rig_close(&rig);
    CHECK_EQ(memcmp(rig.tag.memory, factory.memory, sizeof(factory.memory)) == 0,
             rig_can_unlock(kind));
}

ON_MAIN_READERS(changes, protection_may_start_inside_the_uid)
{
    struct rig rig;

    for (unsigned from = 0; from < FIRST_USER_PAGE; from++) {
        sim_tag_new(&rig.tag, CHIP_NTAG213, &rig_uid);
        rig_open(&rig, kind);
        nfcgw_options_set_irreversible(rig.options, true);
        CHECK_OK(protect(&rig, "11223344", from, true), rig.error);
        rig_close(&rig);
        CHECK_EQ(sim_tag_page(&rig.tag, 0x29)[AUTH0_BYTE], from);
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
    struct rig rig;

    sim_tag_new(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_open(&rig, &(struct rig_kind){"sl500", "F"});
    struct nfcgw_driver driver = *rig.reader->driver;
    driver.authenticate = cannot_authenticate;
    rig.reader->driver = &driver;
    CHECK_STATUS(protect(&rig, "11223344", 4, true), NFCGW_ERR_REFUSED, rig.error);
    CHECK_HAS(rig.error.message, "--irreversible");
    rig_close(&rig);
    CHECK_EQ(sim_tag_page(&rig.tag, 0x29)[AUTH0_BYTE], 0xFF);
}
#endif

Test(changes, the_library_drops_the_password_from_a_dump_of_an_unknown_chip)
{
    const struct path folder = scratch_path("toys");
    struct nfcgw_options options = default_options;
    struct nfcgw_error error;
    struct sim_tag tag;

    sim_tag_open_toy(&tag, CHIP_NTAG213, &rig_uid, &rig_chell);
    struct nfcgw_image image = image_of_tag(&tag);
    image_set_chip(&image, NULL, false);
    image_set_page(&image, 0x2B, from_hex("C0FFEE42").data);
    options.library = folder.text;
    CHECK_OK(library_store(&options, &image, &error), error);

    const char *entry =
        text_of_file(text_printf("%s/%s.json", folder.text, nfcgw_uid_format(&rig_uid).text));
    CHECK_HAS(entry, "Chell");
    CHECK(strstr(entry, "C0FFEE42") == NULL);
}
