/* Records, and what they may change in the tag library. */
#include "core/library/share.h"

#include <stdlib.h>
#include <string.h>

#include "core/library/toy_library.h"
#include "tag/lego/lego.h"
#include "tests/support/run.h"

SUITE(share);

#define UID    "0471675A544280"
#define OLD    "\"seen\":\"2020-01-01T00:00:00.000Z\""
#define NEW    "\"seen\":\"2021-01-01T00:00:00.000Z\""
#define BATMAN "\"lego\":{\"kind\":\"character\",\"id\":1}"

static struct nfcgw_error error;

static enum nfcgw_status parse(struct record *record, const char *members)
{
    const struct nfcgw_uid uid = uid_of(UID);
    const char *text = text_printf("{\"uid\":\"" UID "\",%s}", members);

    check_context("%s", text);
    return record_parse(record, &uid, text, strlen(text), &error);
}

static void receive(const char *members)
{
    struct record record;

    CHECK_OK(parse(&record, members), error);
    CHECK_OK(share_store(scratch_path("").text, &record, &error), error);
}

static struct record load(void)
{
    const struct nfcgw_uid uid = uid_of(UID);

    return share_load(scratch_path("").text, &uid);
}

Test(share, invalid_records_are_refused_with_their_cause)
{
    const char *const cases[][2] = {
        {BATMAN, "needs \"seen\""},
        {OLD, "a toy or a label"},
        {"\"seen\":\"2999-01-01T00:00:00Z\"," BATMAN, "ahead of this clock"},
        {"\"seen\":\"2020-02-31T00:00:00Z\"," BATMAN, "no UTC time"},
        {"\"seen\":5," BATMAN, "no UTC time"},
        {OLD ",\"label_seen\":\"2999-01-01T00:00:00Z\"", "\"label_seen\""},
        {OLD ",\"lego\":7", "\"kind\""},
        {OLD ",\"lego\":{\"kind\":\"locked\"}", "\"kind\""},
        {OLD ",\"lego\":{\"kind\":\"character\"}", "no such toy"},
        {OLD ",\"lego\":{\"kind\":\"character\",\"id\":1.5}", "no such toy"},
        {OLD ",\"lego\":{\"kind\":\"character\",\"id\":4294967297}", "no such toy"},
        {OLD ",\"lego\":{\"kind\":\"vehicle\",\"id\":1}", "no such toy"},
        {OLD ",\"lego\":{\"kind\":\"vehicle\",\"id\":1123,\"upgrades\":\"-1\"}", "hex digits"},
        {OLD ",\"label\":1", "must be a string"},
        {OLD ",\"label\":\"a\\u001b[2J\"", "control characters"},
        {OLD ",\"label\":\"a\\u0000b\"", "NUL"},
        {OLD ",\"label\":\"\xFF\"", "UTF-8"},
        {OLD ",\"label\":\"a\"} {", "not a JSON object"},
        {text_printf(OLD ",\"label\":\"%0201d\"", 0), "at most 200 bytes"},
        {text_printf(OLD ",\"label\":\"a\",\"x\":\"%02048d\"", 0), "at most 2048 bytes"},
    };
    const struct nfcgw_uid other = uid_of("0471675A544281");
    const char *valid = "{\"uid\":\"" UID "\"," OLD "," BATMAN "}";
    struct record record;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_STATUS(parse(&record, cases[i][0]), NFCGW_ERR_INPUT, error);
        CHECK_HAS(error.message, cases[i][1]);
    }
    CHECK_STATUS(record_parse(&record, &other, valid, strlen(valid), &error), NFCGW_ERR_INPUT,
                 error);
}

Test(share, toy_and_label_each_keep_their_newest_value)
{
    receive(NEW ",\"lego\":{\"kind\":\"vehicle\",\"id\":1123,\"name\":\"x\",\"upgrades\":\"1f\"}");
    receive(OLD "," BATMAN ",\"label\":\"Desk\"");

    struct record record = load();
    char *text = record_print(&record);
    CHECK_TEXT(text, "{\"uid\":\"" UID "\"," NEW ",\"lego\":{\"kind\":\"vehicle\",\"id\":1123,"
                     "\"name\":\"Ghost Trap\",\"upgrades\":\"1F\"},\"label\":\"Desk\","
                     "\"label_seen\":\"2020-01-01T00:00:00.000Z\"}");
    free(text);

    receive(NEW ",\"label\":\"\"");
    receive(OLD ",\"label\":\"Desk\"");
    record = load();
    CHECK_TEXT(record.label, "");
    CHECK_EQ(record.toy.id, 1123);
}

Test(share, a_local_change_wins_over_a_gateway_whose_clock_is_ahead)
{
    const struct path folder = scratch_path("");
    const struct record ahead = {.uid = uid_of(UID),
                                 .toy = lego_toy(NFCGW_TOY_CHARACTER, 1),
                                 .toy_time = record_time_after(0) + 300000,
                                 .label = "Theirs",
                                 .label_time = record_time_after(0) + 300000};

    CHECK_OK(share_store(folder.text, &ahead, &error), error);
    CHECK_OK(share_label(folder.text, &ahead.uid, "Ours", &error), error);
    CHECK_OK(share_store(folder.text, &ahead, &error), error);
    const struct record labelled = load();
    CHECK_TEXT(labelled.label, "Ours");

    CHECK_OK(share_forget(folder.text, &ahead.uid, &error), error);
    CHECK_OK(share_store(folder.text, &ahead, &error), error);
    CHECK_EQ(load().toy.kind, NFCGW_TOY_NONE);
}

/* Gandalf's own pages, and every page from `first` up to them. */
static struct nfcgw_image gandalf_from(unsigned first)
{
    static const uint8_t start[][NFCGW_PAGE_SIZE] = {
        {0x04, 0x71, 0x67, 0x9A}, {0x5A, 0x54, 0x42, 0x80}, {0xCC, 0x48}, {0xE1, 0x10, 0x12}};
    const struct nfcgw_toy gandalf = lego_toy(NFCGW_TOY_CHARACTER, 2);
    struct nfcgw_image image = {.tag.uid = uid_of(UID)};
    uint8_t pages[PAGES_PER_READ * NFCGW_PAGE_SIZE] = {0};

    image_set_chip(&image, lego_chip(), true);
    for (unsigned page = first; page < LEGO_FIRST_PAGE; page++)
        image_set_page(&image, page, page < COUNT_OF(start) ? start[page] : pages);
    lego_encode(&gandalf, &image.tag.uid, pages);
    for (size_t i = 0; i < PAGES_PER_READ; i++)
        image_set_page(&image, LEGO_FIRST_PAGE + (unsigned)i, pages + i * NFCGW_PAGE_SIZE);
    return image;
}

/* The id by which the library names the tag to a reader that cannot open it; 0 for none. */
static uint32_t recalled_id(const struct nfcgw_options *options)
{
    struct nfcgw_image locked = {.tag.uid = uid_of(UID), .auth = NFCGW_AUTH_NO_PASSWORD};

    image_set_chip(&locked, lego_chip(), true);
    toy_library_recall(options, &locked);
    return locked.recalled.id;
}

static void check_newer_records(const struct nfcgw_image *image, bool is_dump)
{
    const struct path folder = scratch_path(""), path = scratch_path(UID ".json");
    const struct nfcgw_options options = {.library = folder.text};

    CHECK_OK(toy_library_store(&options, image, &error), error);

    const struct nfcgw_toy others[] = {lego_toy(NFCGW_TOY_CHARACTER, 1), {.kind = NFCGW_TOY_NONE}};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const char *dump = text_of_file(path.text);
        const struct record newer = {
            .uid = image->tag.uid, .toy = others[i], .toy_time = load().toy_time + 1};

        CHECK_OK(share_store(folder.text, &newer, &error), error);
        CHECK_TEXT(text_of_file(path.text), dump);
        CHECK_EQ(load().toy.id, others[i].id);
        CHECK_EQ(recalled_id(&options), is_dump ? 2 : others[i].id);

        const char *list = RUN("library", "list", text_printf("--library=%s", folder.text))->out;
        CHECK_EQ(strstr(list, UID) != NULL, is_dump || others[i].id != 0);
        CHECK_OK(toy_library_store(&options, image, &error), error);
        CHECK_EQ(load().toy.id, 2);
        CHECK_EQ(recalled_id(&options), 2);
    }
}

Test(share, a_tap_gives_way_to_a_newer_record_but_keeps_its_pages)
{
    const struct nfcgw_image tap = gandalf_from(LEGO_FIRST_PAGE);

    check_newer_records(&tap, false);
}

Test(share, no_record_touches_a_dump_and_the_next_read_shares_its_toy_again)
{
    const struct path path = scratch_path(UID ".json");
    const struct nfcgw_image dump = gandalf_from(0);

    check_newer_records(&dump, true);
    scratch_file(UID ".json", "from a later release");
    receive(NEW "," BATMAN);
    CHECK_TEXT(text_of_file(path.text), "from a later release");
}
