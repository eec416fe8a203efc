#include "sim/chips/samples.h"

#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "sim/chips/families.h"

enum {
    BATMAN = 1,
    GANDALF = 2,
    BATMOBILE = 1006,
};

static struct nfcgw_uid sample_uid(uint8_t serial)
{
    return (struct nfcgw_uid){7, {0x04, 0x5A, serial, 0x3C, 0x7E, 0x21, 0x80}};
}

static void make_open_toy(struct sim_tag *tag)
{
    const struct nfcgw_uid uid = sample_uid(1);

    sim_tag_open_toy(tag, CHIP_NTAG213, &uid,
                     &(struct nfcgw_toy){.kind = NFCGW_TOY_CHARACTER, .id = BATMAN});
}

static void make_locked_toy(struct sim_tag *tag)
{
    const struct nfcgw_uid uid = sample_uid(2);

    sim_tag_genuine_toy(tag, &uid, &(struct nfcgw_toy){.kind = NFCGW_TOY_CHARACTER, .id = GANDALF},
                        "9000002S0115");
}

static void make_open_vehicle(struct sim_tag *tag)
{
    const struct nfcgw_uid uid = sample_uid(3);

    sim_tag_open_toy(tag, CHIP_NTAG213, &uid,
                     &(struct nfcgw_toy){.kind = NFCGW_TOY_VEHICLE, .id = BATMOBILE});
}

static void make_blank(struct sim_tag *tag)
{
    const struct nfcgw_uid uid = sample_uid(4);

    sim_tag_new(tag, CHIP_NTAG213, &uid);
}

/* One URI record, in which 04 stands for "https://". */
static const char web_address[] = "\x03\x15\xD1\x01\x11U\x04"
                                  "example.org/tags\xFE";

static void make_ndef(struct sim_tag *tag)
{
    const struct nfcgw_uid uid = sample_uid(5);

    sim_tag_new(tag, CHIP_NTAG215, &uid);
    memcpy(sim_tag_page(tag, SIM_FIRST_USER_PAGE), web_address, sizeof(web_address) - 1);
}

static void make_classic(struct sim_tag *tag)
{
    sim_tag_new(tag, CHIP_CLASSIC_1K, &(struct nfcgw_uid){4, {0x5A, 0x06, 0x3C, 0x7E}});
}

static void make_classic_ndef(struct sim_tag *tag)
{
    sim_tag_new(tag, CHIP_CLASSIC_1K, &(struct nfcgw_uid){4, {0x5A, 0x08, 0x3C, 0x7E}});
    classic_format_ndef(tag);
    memcpy(tag->memory + 4 * NFCGW_BLOCK_SIZE, web_address, sizeof(web_address) - 1);
}

static void make_desfire(struct sim_tag *tag)
{
    const struct nfcgw_uid uid = sample_uid(7);

    sim_tag_new(tag, CHIP_DESFIRE, &uid);
}

const struct sim_sample sim_samples[] = {
    {"open-toy", "a home-written LEGO character, which every reader can name", make_open_toy},
    {"locked-toy", "a LEGO character as sold, behind its password", make_locked_toy},
    {"open-vehicle", "a home-written LEGO vehicle", make_open_vehicle},
    {"blank", "an NTAG213 from the factory", make_blank},
    {"ndef", "an NTAG215 that holds a web address", make_ndef},
    {"classic", "a MIFARE Classic 1K from the factory", make_classic},
    {"classic-ndef", "a MIFARE Classic 1K that holds a web address", make_classic_ndef},
    {"desfire", "a DESFire card, whose memory only `nfcgw cvend desfire` reaches", make_desfire},
    {NULL, NULL, NULL},
};

static enum nfcgw_status load_file(struct sim_tag *tag, const char *path, struct nfcgw_error *error)
{
    struct nfcgw_image *image = NULL;

    TRY(nfcgw_image_load(&image, path, error));
    const enum nfcgw_status status = sim_tag_from_image(tag, image, error);
    nfcgw_image_free(image);
    if (status != NFCGW_OK)
        error_prepend(error, "%s: ", path);
    return status;
}

enum nfcgw_status sim_tag_load(struct sim_tag *tag, const char *name_or_path,
                               struct nfcgw_error *error)
{
    for (const struct sim_sample *sample = sim_samples; sample->name != NULL; sample++) {
        if (name_or_path == NULL || strcmp(sample->name, name_or_path) == 0) {
            sample->make(tag);
            return NFCGW_OK;
        }
    }

    const enum nfcgw_status status = load_file(tag, name_or_path, error);
    if (status != NFCGW_OK && strcmp(name_or_path, "-") != 0 && access(name_or_path, F_OK) != 0)
        for (size_t i = 0; sim_samples[i].name != NULL; i++)
            error_append(error, "%s%s", i == 0 ? "; the samples are " : ", ", sim_samples[i].name);
    return status;
}
