#include "tests/support/reader_fixture.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "sim/model.h"

const struct nfcgw_uid rig_uid = {7, {0x04, 0x5C, 0x31, 0xA2, 0x7E, 0x19, 0x80}};
const struct nfcgw_uid rig_other_uid = {7, {0x04, 0xE7, 0x0B, 0x42, 0x6D, 0x55, 0x81}};
const struct nfcgw_toy rig_chell = {.kind = NFCGW_TOY_CHARACTER, .id = 9};
const struct nfcgw_toy rig_ghost_trap = {.kind = NFCGW_TOY_VEHICLE, .id = 1123};

static struct criterion_test_params list_kinds(bool all)
{
    static struct rig_kind kinds[64];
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
    return cr_make_param_array(struct rig_kind, kinds, count);
}

struct criterion_test_params rig_all_kinds(void)
{
    return list_kinds(true);
}

struct criterion_test_params rig_main_kinds(void)
{
    return list_kinds(false);
}

const struct rig_kind *rig_main_kind(const char *driver)
{
    static struct rig_kind kind;
    const struct sim_model *const *model = sim_models;

    while (*model != NULL && strcmp((*model)->driver, driver) != 0)
        model++;
    CHECK(*model != NULL);
    text_copy(kind.driver, sizeof(kind.driver), driver);
    text_copy(kind.profile, sizeof(kind.profile), (*model)->profiles[0].name);
    return &kind;
}

bool rig_is(const struct rig_kind *kind, const char *driver)
{
    return strcmp(kind->driver, driver) == 0;
}

bool rig_can_unlock(const struct rig_kind *kind)
{
    if (rig_is(kind, "sl500"))
        return strcmp(kind->profile, "F") == 0 || strcmp(kind->profile, "SL060") == 0;
    return !rig_is(kind, "cvend");
}

void rig_set_page(struct sim_tag *tag, unsigned page, const char *hex)
{
    const struct bytes bytes = from_hex(hex);

    memcpy(sim_tag_page(tag, page), bytes.data, bytes.length);
}

void rig_filled_tag(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid)
{
    sim_tag_new(tag, type, uid);
    for (unsigned page = FIRST_USER_PAGE + 2; page < tag->chip->user_end; page++)
        store_be32(sim_tag_page(tag, page), 0x50000000U | page << 16 | load_be16(uid->bytes + 1));
}

void rig_genuine_toy(struct sim_tag *tag, const struct nfcgw_toy *toy)
{
    sim_tag_genuine_toy(tag, &rig_uid, toy, "9123456S0116");
}

void rig_protect(struct sim_tag *tag, const char *password, uint8_t first_page, uint8_t access)
{
    const unsigned config = tag->chip->config_page;

    sim_tag_page(tag, config)[AUTH0_BYTE] = first_page;
    sim_tag_page(tag, config + ACCESS_OFFSET)[0] = access;
    rig_set_page(tag, config + PWD_OFFSET, password);
}

void rig_open(struct rig *rig, const struct rig_kind *kind)
{
    const struct sim_settings settings = {.driver = kind->driver, .profile = kind->profile};
    char name[2 * NFCGW_NAME_MAX];

    check_context("%s %s", kind->driver, kind->profile);
    rig->image = NULL;
    CHECK_OK(sim_start(&rig->sim, &settings, &rig->error), rig->error);
    CHECK(sim_place(rig->sim, &rig->tag, NFCGW_PAD_CENTER));
    snprintf(name, sizeof(name), "%s:%s", kind->driver, sim_device(rig->sim));
    CHECK_OK(nfcgw_open(&rig->reader, name, NULL, &rig->error), rig->error);
    rig->options = nfcgw_reader_options(rig->reader);
    nfcgw_options_set_backups(rig->options, NULL);
}

static struct nfcgw_image **next_image(struct rig *rig)
{
    nfcgw_image_free(rig->image);
    rig->image = NULL;
    return &rig->image;
}

void rig_close(struct rig *rig)
{
    next_image(rig);
    nfcgw_close(rig->reader);
    sim_stop(rig->sim);
}

void rig_give_password(struct rig *rig, const char *hex)
{
    nfcgw_options_set_password(rig->options, NFCGW_PASSWORD_GIVEN, from_hex(hex).data);
}

enum nfcgw_status rig_dump(struct rig *rig)
{
    return nfcgw_dump(rig->reader, NULL, next_image(rig), &rig->error);
}

enum nfcgw_status rig_info(struct rig *rig)
{
    return nfcgw_info(rig->reader, NULL, next_image(rig), &rig->error);
}

enum nfcgw_status rig_read(struct rig *rig, unsigned first, unsigned last)
{
    return nfcgw_read(rig->reader, NULL, first, last, next_image(rig), &rig->error);
}

enum nfcgw_status rig_write(struct rig *rig, unsigned page, const char *hex)
{
    return nfcgw_write_page(rig->reader, NULL, page, from_hex(hex).data, &rig->error);
}

void rig_check_no_wrong_page(struct rig *rig)
{
    CHECK(nfcgw_uid_equal(nfcgw_image_uid(rig->image), &rig->tag.uid));
    for (unsigned page = 0; page < PAGES_MAX; page++) {
        const uint8_t *bytes = nfcgw_image_page(rig->image, page);

        CHECKF(bytes == NULL ||
                   (page < rig->tag.chip->pages && !chip_page_is_secret(rig->tag.chip, page) &&
                    memcmp(bytes, sim_tag_page(&rig->tag, page), NFCGW_PAGE_SIZE) == 0),
               "page 0x%02X of the %s is wrong", page, rig->tag.chip->name);
    }
}

void rig_check_pages(struct rig *rig, unsigned end)
{
    rig_check_no_wrong_page(rig);
    CHECKF(image_known_end(rig->image) == end && (end == 0 || image_pages(rig->image, 0, end)),
           "the %s should be read up to 0x%02X, and is up to 0x%02X or has gaps",
           rig->tag.chip->name, end, image_known_end(rig->image));
}
