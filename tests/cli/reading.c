/* dump, info, uid and read, on every serial reader. */
#include <string.h>
#include <unistd.h>

#include "tag/lego/lego.h"
#include "tests/support/sim_fixture.h"

SUITE(cli_reading);

enum {
    NTAG213_READABLE = 43,
};

static const struct model {
    const char *driver, *profile;
    bool sends_password;
} models[] = {
    {"cvend", "bytes", false},    {"cvend", "pages", false}, {"sl500", "L", false},
    {"sl500", "L-silent", false}, {"sl500", "F", true},      {"sl500", "SL060", true},
};

/* Two genuine toys. */
static const struct known_toy {
    const char *uid, *number, *name, *listing;
    struct nfcgw_toy toy;
} toys[] = {
    {"0471675A544280",
     "9602601S2615",
     "Chell",
     "corpus/lego/real-notes-character.txt",
     {.kind = NFCGW_TOY_CHARACTER, .id = 9}},
    {"0427504A504980",
     "9696766S4615",
     "Ghost Trap",
     "corpus/lego/real-notes-vehicle.txt",
     {.kind = NFCGW_TOY_VEHICLE, .id = 1123}},
};

static struct run *dump_on(const struct model *model, struct sim_tag *tag)
{
    const struct sim_fixture fixture = sim_fixture_start(model->driver, model->profile, tag);
    struct run *run = RUN("dump", fixture.reader);

    sim_stop(fixture.sim);
    return run;
}

static void check_named(struct run *run, const struct known_toy *known)
{
    CHECK_DONE(run);
    CHECK_TEXT(json_at(run->out, "uid"), known->uid);
    CHECK_TEXT(json_at(run->out, "complete"), "true");
    CHECK_TEXT(json_at(run->out, "lego.name"), known->name);
    CHECK_TEXT(json_at(run->out, "lego.id"), text_printf("%u", known->toy.id));
}

static void check_genuine(struct run *run, const struct model *model, struct sim_tag *tag,
                          const struct known_toy *known)
{
    const struct bytes password = from_hex(json_at(run->out, "lego.password"));

    CHECK(memcmp(password.data, sim_tag_page(tag, NTAG213_READABLE), NFCGW_PASSWORD_SIZE) == 0);
    CHECK_TEXT(json_at(run->out, "type"), "NTAG213");
    CHECK_TEXT(json_at(run->out, "ndef.0.text"), known->number);
    CHECK_TEXT(json_at(run->out, "auth"), model->sends_password ? "ok" : "unsupported");
    check_dump_pages(run->out, tag, model->sends_password ? NTAG213_READABLE : LEGO_PROTECTED_PAGE);
    if (model->sends_password) {
        check_named(run, known);
    } else {
        CHECK_FAILS(run, 5, "cannot send");
        CHECK_TEXT(json_at(run->out, "lego.kind"), "locked");
        CHECK_TEXT(json_at(run->out, "complete"), "false");
    }
}

Test(cli_reading, genuine_toys)
{
    for (const struct known_toy *known = toys; known < toys + COUNT_OF(toys); known++) {
        const struct nfcgw_uid uid = uid_of(known->uid);
        struct sim_tag tag;

        sim_tag_genuine_toy(&tag, &uid, &known->toy, known->number);
        for (const struct model *model = models; model < models + COUNT_OF(models); model++)
            check_genuine(dump_on(model, &tag), model, &tag, known);
    }
}

Test(cli_reading, genuine_toys_from_their_listings)
{
    for (const struct known_toy *known = toys; known < toys + COUNT_OF(toys); known++) {
        const struct path listing = shared_path(known->listing);
        const char *text = text_of_file(listing.text);
        struct sim_tag tag = tag_from(listing.text);

        for (unsigned page = 0; page < NTAG213_READABLE; page++)
            CHECK_HEX(sim_tag_page(&tag, page), NFCGW_PAGE_SIZE,
                      text_printf("%.11s", strchr(line_at(text, page), '-') + 2));
        for (const struct model *model = models; model < models + COUNT_OF(models); model++)
            check_genuine(RUN("dump", "--reader", model->driver, "--profile", model->profile,
                              text_printf("--simulate=%s", listing.text)),
                          model, &tag, known);
    }
}

Test(cli_reading, open_toys_decode_on_every_reader)
{
    static const enum chip_type chips[] = {CHIP_NTAG213, CHIP_NTAG213, CHIP_NTAG215, CHIP_NTAG216};

    for (size_t i = 0; i < COUNT_OF(chips); i++) {
        const struct known_toy *known = &toys[i % COUNT_OF(toys)];
        const struct nfcgw_uid uid = uid_of(known->uid);
        struct sim_tag tag;

        sim_tag_open_toy(&tag, chips[i], &uid, &known->toy);
        for (const struct model *model = models; model < models + COUNT_OF(models); model++) {
            struct run *run = dump_on(model, &tag);

            check_named(run, known);
            CHECK_TEXT(json_at(run->out, "type"), tag.chip->name);
            check_dump_pages(run->out, &tag, tag.chip->config_page + PWD_OFFSET);
        }
    }
}

Test(cli_reading, a_plain_ultralight_decodes_on_every_reader)
{
    const struct nfcgw_uid uid = uid_of("04112233445566");
    struct sim_tag tag;

    sim_tag_new(&tag, CHIP_ULTRALIGHT, &uid);
    memset(sim_tag_page(&tag, 15), 0xAA, NFCGW_PAGE_SIZE);
    for (const struct model *model = models; model < models + COUNT_OF(models); model++) {
        const char *out = CHECK_DONE(dump_on(model, &tag))->out;

        CHECK_TEXT(json_at(out, "type"), "Ultralight");
        CHECK_TEXT(json_at(out, "lego"), "null");
        check_dump_pages(out, &tag, tag.chip->pages);
    }
}

Test(cli_reading, simulate_alone_gives_a_named_toy)
{
    const char *out = CHECK_DONE(RUN("dump", "--reader=cvend", "--simulate"))->out;

    CHECK_TEXT(json_at(out, "lego.name"), "Batman");
    CHECK_TEXT(json_at(out, "reader.simulated"), "true");
    CHECK_TEXT(line_at(out, 1), "");
}

Test(cli_reading, through_libserialport_and_a_link)
{
    static const char *const drivers[] = {"cvend", "sl500"};

    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        struct sim_tag tag = tag_from("open-toy");
        const struct sim_fixture fixture = sim_fixture_start(drivers[i], NULL, &tag);
        const struct path link = scratch_path(drivers[i]);
        const char *log = text_printf("%s.log", link.text);

        CHECK(symlink(sim_device(fixture.sim), link.text) == 0);
        struct run *run = LAUNCH(WORDS("dump", "--reader", drivers[i], "--device", link.text),
                                 WORDS(text_printf("PTYSHIM_LOG=%s", log)), .shim = true);
        sim_stop(fixture.sim);
        check_dump_pages(CHECK_DONE(run)->out, &tag, NTAG213_READABLE);
        CHECK_HAS(text_of_file(log), "modem lines");
    }
}

Test(cli_reading, uid_info_and_read)
{
    CHECK_TEXT(CHECK_DONE(RUN("uid", "--reader=sl500", "--simulate"))->out,
               "{\"uid\":\"045A013C7E2180\"}\n");
    CHECK_TEXT(CHECK_DONE(RUN("uid", "--reader=cvend", "--simulate", "--format=text"))->out,
               "045A013C7E2180\n");

    const char *info = CHECK_DONE(RUN("info", "--reader=cvend", "--simulate=ndef"))->out;
    CHECK_TEXT(json_at(info, "ndef.0.uri"), "https://example.org/tags");
    CHECK(json_at(info, "pages") == NULL);

    CHECK_TEXT(CHECK_DONE(RUN("read", "0x24-37", "--reader=sl500", "--simulate=open-vehicle"))->out,
               "{\"uid\":\"045A033C7E2180\",\"first\":36,\"pages\":[\"EE030000\",\"00000000\"]}\n");
}

Test(cli_reading, a_protected_tag_still_gives_a_result)
{
    struct run *run = RUN("read", "29-30", "--reader=cvend", "--simulate=locked-toy");

    CHECK_TEXT(json_at(CHECK_FAILS(run, 5, "password")->out, "pages"), "[\"00000000\",null]");
    run = RUN("info", "--reader=cvend", "--simulate=locked-toy");
    CHECK_TEXT(json_at(CHECK_FAILS(run, 5, "password")->out, "lego.kind"), "locked");
}

Test(cli_reading, the_password_option)
{
    struct sim_tag tag = tag_from("locked-toy");

    memcpy(sim_tag_page(&tag, NTAG213_READABLE), "\x12\x34\xAB\xCD", NFCGW_PASSWORD_SIZE);
    const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);
    struct run *none = RUN("dump", fixture.reader, "--password=none");
    struct run *lego = RUN("dump", fixture.reader, "--password=lego");
    struct run *given = RUN("dump", fixture.reader, "--password=12 34 ab-CD");
    sim_stop(fixture.sim);

    CHECK_TEXT(json_at(CHECK_FAILS(none, 5, "--password")->out, "auth"), "no-password");
    CHECK_TEXT(json_at(CHECK_FAILS(lego, 5, "refused")->out, "auth"), "rejected");
    CHECK_TEXT(json_at(CHECK_DONE(given)->out, "lego.name"), "Gandalf");
    /* A genuine toy does not count wrong passwords, so its LEGO password is tried twice. */
    CHECK_EQ(tag.passwords_refused, 2);
}
