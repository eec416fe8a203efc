#include "sim/chips/samples.h"

#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/suggest.h"
#include "base/uid.h"
#include "sim/chips/families.h"

#define TOY_NUMBER "9000002S0115"

enum {
    BATMAN = 1,
    GANDALF = 2,
    BATMOBILE = 1006,
    GENUINE_SERIAL = 0x1000, /* added to the id, which is the serial number of a toy */
};

/* One URI record, in which 04 stands for "https://". */
static const char web_address[] = "\x03\x15\xD1\x01\x11U\x04"
                                  "example.org/tags\xFE";

static void make_sample(struct sim_tag *tag, const struct sim_sample *sample, uint16_t serial)
{
    const bool classic = sample->chip == CHIP_CLASSIC_1K;
    const struct nfcgw_uid short_uid = {4, {0x5A, (uint8_t)serial, (uint8_t)(serial >> 8), 0x7E}};
    const struct nfcgw_uid uid = classic ? short_uid : uid_of_sample(serial);

    if (sample->genuine)
        sim_tag_genuine_toy(tag, &uid, &sample->toy, TOY_NUMBER);
    else if (sample->toy.kind != NFCGW_TOY_NONE)
        sim_tag_open_toy(tag, sample->chip, &uid, &sample->toy);
    else
        sim_tag_new(tag, sample->chip, &uid);
    if (!sample->has_web_address)
        return;

    uint8_t *message = sim_tag_page(tag, SIM_FIRST_USER_PAGE);
    if (classic) {
        classic_format_ndef(tag);
        message = tag->memory + 4 * NFCGW_BLOCK_SIZE;
    }
    memcpy(message, web_address, sizeof(web_address) - 1);
}

/* clang-format off */
const struct sim_sample sim_samples[] = {
    {.name = "open-toy", .serial = 0x3C01, .chip = CHIP_NTAG213,
     .toy = {.kind = NFCGW_TOY_CHARACTER, .id = BATMAN},
     .description = "a home-written LEGO character, which every reader can name"},
    {.name = "locked-toy", .serial = 0x3C02, .chip = CHIP_NTAG213,
     .toy = {.kind = NFCGW_TOY_CHARACTER, .id = GANDALF}, .genuine = true,
     .description = "a LEGO character as sold, behind its password"},
    {.name = "open-vehicle", .serial = 0x3C03, .chip = CHIP_NTAG213,
     .toy = {.kind = NFCGW_TOY_VEHICLE, .id = BATMOBILE},
     .description = "a home-written LEGO vehicle"},
    {.name = "blank", .serial = 0x3C04, .chip = CHIP_NTAG213,
     .description = "an NTAG213 from the factory"},
    {.name = "ndef", .serial = 0x3C05, .chip = CHIP_NTAG215, .has_web_address = true,
     .description = "an NTAG215 that holds a web address"},
    {.name = "classic", .serial = 0x3C06, .chip = CHIP_CLASSIC_1K,
     .description = "a MIFARE Classic 1K from the factory"},
    {.name = "classic-ndef", .serial = 0x3C08, .chip = CHIP_CLASSIC_1K, .has_web_address = true,
     .description = "a MIFARE Classic 1K that holds a web address"},
    {.name = "desfire", .serial = 0x3C07, .chip = CHIP_DESFIRE,
     .description = "a DESFire card, whose memory only `nfcgw cvend desfire` reaches"},
    {.name = NULL},
};
/* clang-format on */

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

bool sim_skip_word(const char **text, const char *word)
{
    const size_t length = strlen(word);

    if (strncasecmp(*text, word, length) != 0 || (*text)[length] != ' ')
        return false;
    *text += length + strspn(*text + length, " ");
    return true;
}

static enum nfcgw_status make_toy(struct sim_tag *tag, const char *name, uint16_t serial,
                                  struct nfcgw_error *error)
{
    const bool genuine = !sim_skip_word(&name, "home-written") && sim_skip_word(&name, "genuine");
    struct sim_sample sample = {.chip = CHIP_NTAG213, .genuine = genuine};

    TRY(nfcgw_toy_find(&sample.toy, name, error));
    if (serial == SIM_USUAL_SERIAL)
        serial = (uint16_t)(sample.toy.id + (genuine ? GENUINE_SERIAL : 0));
    make_sample(tag, &sample, serial);
    return NFCGW_OK;
}

static const struct sim_sample *find_sample(const char *name)
{
    for (const struct sim_sample *sample = sim_samples; sample->name != NULL; sample++)
        if (name == NULL || strcmp(sample->name, name) == 0)
            return sample;
    return NULL;
}

bool sim_source_is_file(const char *source)
{
    return find_sample(source) == NULL && (strcmp(source, "-") == 0 || access(source, F_OK) == 0);
}

enum nfcgw_status sim_tag_make(struct sim_tag *tag, const char *source, uint16_t serial,
                               struct nfcgw_error *error)
{
    const struct sim_sample *sample = find_sample(source);

    if (sample != NULL) {
        make_sample(tag, sample, serial != SIM_USUAL_SERIAL ? serial : sample->serial);
        return NFCGW_OK;
    }
    if (sim_source_is_file(source))
        return load_file(tag, source, error);

    struct nfcgw_error no_toy = {0};
    const bool is_path = strchr(source, '/') != NULL;
    if (!is_path && make_toy(tag, source, serial, &no_toy) == NFCGW_OK)
        return NFCGW_OK;
    if (no_toy.status == NFCGW_ERR_AMBIGUOUS)
        return FAIL(error, NFCGW_ERR_USAGE, "%s", no_toy.message);

    const enum nfcgw_status status = load_file(tag, source, error);
    struct suggestion nearest = {.typed = source};
    for (size_t i = 0; sim_samples[i].name != NULL; i++) {
        error_append(error, "%s%s", i == 0 ? "; the samples are " : ", ", sim_samples[i].name);
        suggestion_consider(&nearest, sim_samples[i].name);
    }
    suggestion_append(&nearest, error);
    if (nearest.best == NULL && !is_path && strchr(source, '.') == NULL)
        error_append(error, "; %s", no_toy.message);
    return status;
}

enum nfcgw_status sim_tag_load(struct sim_tag *tag, const char *source, struct nfcgw_error *error)
{
    return sim_tag_make(tag, source, SIM_USUAL_SERIAL, error);
}
