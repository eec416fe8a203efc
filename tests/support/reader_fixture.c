#include "tests/support/reader_fixture.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "core/reader/reader.h"
#include "sim/model.h"
#include "tests/support/sim_timeouts.h"

const struct nfcgw_uid fixture_uid = {7, {0x04, 0x5C, 0x31, 0xA2, 0x7E, 0x19, 0x80}};
const struct nfcgw_uid fixture_other_uid = {7, {0x04, 0xE7, 0x0B, 0x42, 0x6D, 0x55, 0x81}};
const struct nfcgw_toy fixture_chell = {.kind = NFCGW_TOY_CHARACTER, .id = 9};
const struct nfcgw_toy fixture_ghost_trap = {.kind = NFCGW_TOY_VEHICLE, .id = 1123};

static struct criterion_test_params list_kinds(bool all)
{
    static struct reader_kind kinds[64];
    size_t count = 0;

    for (const struct sim_model *const *model = sim_models; *model != NULL; model++) {
        const struct sim_profile *first = (*model)->profiles;

        for (const struct sim_profile *profile = first; profile->name != NULL; profile++) {
            if (!all && profile != first && strcmp(profile->name, "F") != 0)
                continue;
            text_copy(kinds[count].driver, sizeof(kinds[count].driver), (*model)->driver);
            text_copy(kinds[count].profile, sizeof(kinds[count].profile), profile->name);
            count++;
        }
    }
    return cr_make_param_array(struct reader_kind, kinds, count);
}

struct criterion_test_params reader_all_kinds(void)
{
    return list_kinds(true);
}

struct criterion_test_params reader_main_kinds(void)
{
    return list_kinds(false);
}

const struct reader_kind *reader_main_kind(const char *driver)
{
    static struct reader_kind kind;
    const struct sim_model *const *model = sim_models;

    while (*model != NULL && strcmp((*model)->driver, driver) != 0)
        model++;
    CHECK(*model != NULL);
    text_copy(kind.driver, sizeof(kind.driver), driver);
    text_copy(kind.profile, sizeof(kind.profile), (*model)->profiles[0].name);
    return &kind;
}

bool reader_is(const struct reader_kind *kind, const char *driver)
{
    return strcmp(kind->driver, driver) == 0;
}

bool reader_can_send_key(const struct reader_kind *kind)
{
    if (reader_is(kind, "sl500"))
        return strcmp(kind->profile, "F") == 0;
    if (reader_is(kind, "pcsc"))
        return reader_can_unlock(kind);
    return !reader_is(kind, "toypad");
}

bool reader_can_unlock(const struct reader_kind *kind)
{
    if (reader_is(kind, "sl500"))
        return strcmp(kind->profile, "F") == 0 || strcmp(kind->profile, "SL060") == 0;
    if (reader_is(kind, "pcsc"))
        return strcmp(kind->profile, "Omnikey") != 0;
    return !reader_is(kind, "cvend");
}

bool reader_has_classic(const struct reader_kind *kind)
{
    return reader_is(kind, "sl500") || reader_is(kind, "libnfc") || reader_is(kind, "pcsc");
}

void fixture_set_page(struct sim_tag *tag, unsigned page, const char *hex)
{
    const struct bytes bytes = from_hex(hex);

    memcpy(sim_tag_page(tag, page), bytes.data, bytes.length);
}

void fixture_filled_tag(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid)
{
    sim_tag_new(tag, type, uid);
    for (unsigned page = FIRST_USER_PAGE + 2; page < tag->chip->user_end; page++)
        store_be32(sim_tag_page(tag, page), 0x50000000U | page << 16 | load_be16(uid->bytes + 1));
}

void fixture_genuine_toy(struct sim_tag *tag, const struct nfcgw_toy *toy)
{
    sim_tag_genuine_toy(tag, &fixture_uid, toy, "9123456S0116");
}

void fixture_protect(struct sim_tag *tag, const char *password, uint8_t first_page, uint8_t access)
{
    const unsigned config = tag->chip->config_page;

    sim_tag_page(tag, config)[AUTH0_BYTE] = first_page;
    sim_tag_page(tag, config + ACCESS_OFFSET)[0] = access;
    fixture_set_page(tag, config + PWD_OFFSET, password);
}

void fixture_open(struct reader_fixture *fixture, const struct reader_kind *kind)
{
    const struct sim_settings settings = {.driver = kind->driver, .profile = kind->profile};
    char name[2 * NFCGW_NAME_MAX];

    check_context("%s %s", kind->driver, kind->profile);
    fixture->image = NULL;
    CHECK_OK(sim_start(&fixture->sim, &settings, &fixture->error), fixture->error);
    CHECK(sim_place(fixture->sim, &fixture->tag, NFCGW_PAD_CENTER));
    snprintf(name, sizeof(name), "%s:%s", kind->driver, sim_device(fixture->sim));
    CHECK_OK(nfcgw_open(&fixture->reader, name, NULL, &fixture->error), fixture->error);
    /* This driver's timeouts are as short as 50 ms. */
    if (reader_is(kind, "sl500"))
        sim_sync_timeouts(fixture->reader->device->link, fixture->sim);
    fixture->options = nfcgw_reader_options(fixture->reader);
    nfcgw_options_set_backups(fixture->options, NULL);
}

static struct nfcgw_image **next_image(struct reader_fixture *fixture)
{
    nfcgw_image_free(fixture->image);
    fixture->image = NULL;
    return &fixture->image;
}

void fixture_close(struct reader_fixture *fixture)
{
    next_image(fixture);
    nfcgw_close(fixture->reader);
    sim_stop(fixture->sim);
}

void fixture_give_password(struct reader_fixture *fixture, const char *hex)
{
    nfcgw_options_set_password(fixture->options, NFCGW_PASSWORD_GIVEN, from_hex(hex).data);
}

enum nfcgw_status fixture_dump(struct reader_fixture *fixture)
{
    return nfcgw_dump(fixture->reader, NULL, next_image(fixture), &fixture->error);
}

enum nfcgw_status fixture_info(struct reader_fixture *fixture)
{
    return nfcgw_info(fixture->reader, NULL, next_image(fixture), &fixture->error);
}

enum nfcgw_status fixture_read(struct reader_fixture *fixture, unsigned first, unsigned last)
{
    return nfcgw_read(fixture->reader, NULL, first, last, next_image(fixture), &fixture->error);
}

enum nfcgw_status fixture_write(struct reader_fixture *fixture, unsigned page, const char *hex)
{
    return nfcgw_write_page(fixture->reader, NULL, page, from_hex(hex).data, &fixture->error);
}

void fixture_check_no_wrong_page(struct reader_fixture *fixture)
{
    CHECK(nfcgw_uid_equal(nfcgw_image_uid(fixture->image), &fixture->tag.uid));
    for (unsigned page = 0; page < PAGES_MAX; page++) {
        const uint8_t *bytes = nfcgw_image_page(fixture->image, page);

        CHECKF(bytes == NULL ||
                   (page < fixture->tag.chip->pages &&
                    !chip_page_is_secret(chip_get(fixture->tag.chip->type), page) &&
                    memcmp(bytes, sim_tag_page(&fixture->tag, page), NFCGW_PAGE_SIZE) == 0),
               "page 0x%02X of the %s is wrong", page, fixture->tag.chip->name);
    }
}

void fixture_check_pages(struct reader_fixture *fixture, unsigned end)
{
    fixture_check_no_wrong_page(fixture);
    CHECKF(image_known_end(fixture->image) == end &&
               (end == 0 || image_pages(fixture->image, 0, end)),
           "the %s should be read up to 0x%02X, and is up to 0x%02X or has gaps",
           fixture->tag.chip->name, end, image_known_end(fixture->image));
}
