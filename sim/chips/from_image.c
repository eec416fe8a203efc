/* Builds a simulated tag from a dump, and a dump from a simulated tag. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "sim/chips/families.h"
#include "sim/chips/toys.h"
#include "tag/lego/lego.h"

enum {
    ULTRALIGHT_UID_SIZE = 7,
};

/* The smallest likely chip that has room for the image; NULL when none has. */
static const struct sim_chip *nearest_chip(const struct nfcgw_image *image, bool is_toy)
{
    const struct sim_chip *best = NULL;
    const unsigned known = image_known_end(image);
    const unsigned needed = is_toy ? MAX(known, sim_chip_find(CHIP_NTAG213)->pages) : known;
    const bool classic = image->tag.family == NFCGW_FAMILY_CLASSIC;

    /* If only the UID is known, use a DESFire: its memory cannot be dumped either. */
    if (known == 0 && !classic && image->tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return sim_chip_find(CHIP_DESFIRE);
    for (const struct sim_chip *chip = sim_chips; chip->name != NULL; chip++) {
        const bool fits = chip->generic && (chip->family == NFCGW_FAMILY_CLASSIC) == classic &&
                          chip->pages >= needed;

        if (fits && (best == NULL || chip->pages < best->pages))
            best = chip;
    }
    return best;
}

static void copy_known(struct sim_tag *tag, const struct nfcgw_image *image)
{
    for (size_t i = 0; i < tag->chip->pages * nfcgw_image_page_size(image); i++)
        if (image->known[i])
            tag->memory[i] = image->bytes[i];
}

/* Emulators leave the config pages zero. On a chip, AUTH0 = 0 would protect every page. */
static void forget_empty_config(struct nfcgw_image *image, const struct sim_chip *chip)
{
    const uint8_t *settings = image_pages(image, chip->config_page, SIM_PWD);

    if (chip->config_page == 0 || settings == NULL ||
        !all_zero(settings, SIM_PWD * NFCGW_PAGE_SIZE))
        return;
    for (unsigned page = chip->config_page; page < chip->pages; page++)
        if (all_zero(image->bytes + page * NFCGW_PAGE_SIZE, NFCGW_PAGE_SIZE))
            image_forget_page(image, page);
}

static void fill_ultralight(struct sim_tag *tag, const struct nfcgw_image *image,
                            enum nfcgw_toy_kind kind)
{
    struct nfcgw_image trusted = *image;

    if (tag->chip->type == CHIP_NTAG213 && lego_looks_genuine(image)) {
        /* A file's zeros in place of PACK only mean that it could not be read. */
        image_forget_page(&trusted, tag->chip->config_page + SIM_PACK);
        if (image_pages(image, tag->chip->config_page, SIM_PWD) == NULL)
            sim_tag_lock_as_lego(tag, kind);
        memcpy(sim_tag_page(tag, tag->chip->config_page + SIM_PACK), lego_pack, sizeof(lego_pack));
    }
    forget_empty_config(&trusted, tag->chip);
    copy_known(tag, &trusted);
    ultralight_fix_constants(tag);
    if (kind != NFCGW_TOY_NONE)
        sim_tag_set_lego_password(tag);
}

enum nfcgw_status sim_tag_from_image(struct sim_tag *tag, const struct nfcgw_image *image,
                                     struct nfcgw_error *error)
{
    const enum nfcgw_toy_kind kind = lego_decode(image).kind;
    const struct nfcgw_uid *uid = &image->tag.uid;
    const struct sim_chip *chip = NULL;

    if (image->chip != NULL)
        chip = sim_chip_find(image->chip->type);
    if (chip == NULL)
        chip = nearest_chip(image, kind != NFCGW_TOY_NONE);
    if (chip == NULL)
        return FAIL(error, NFCGW_ERR_INPUT, "no simulated chip has room for %u pages",
                    image_known_end(image));
    if (uid->length == 0)
        return FAIL(error, NFCGW_ERR_INPUT, "a dump without a UID cannot be simulated");
    if (chip->family == NFCGW_FAMILY_ULTRALIGHT && uid->length != ULTRALIGHT_UID_SIZE)
        return FAIL(error, NFCGW_ERR_INPUT, "an %s has a UID of %d bytes, but the dump's has %u",
                    chip->name, ULTRALIGHT_UID_SIZE, uid->length);

    sim_tag_new(tag, chip->type, uid);
    if (image->has_signature)
        memcpy(tag->signature, image->signature, SIM_SIGNATURE_SIZE);
    if (chip->family == NFCGW_FAMILY_ULTRALIGHT) {
        fill_ultralight(tag, image, kind);
    } else {
        copy_known(tag, image);
        classic_copy_hidden_sectors(tag, image);
        if (image->tag.atqa != 0) {
            tag->atqa = image->tag.atqa;
            tag->sak = image->tag.sak;
        }
    }
    sim_tag_power_cycle(tag);
    return NFCGW_OK;
}

void sim_tag_to_image(const struct sim_tag *tag, struct nfcgw_image *image)
{
    const struct sim_chip *chip = tag->chip;

    *image = (struct nfcgw_image){
        .tag = {.uid = tag->uid, .family = chip->family, .atqa = tag->atqa, .sak = tag->sak},
    };
    image_set_version(image, chip->version);
    image_set_signature(image, tag->signature);
    image_set_chip(image, chip_get(chip->type), false);
    for (unsigned page = 0; page < chip->pages; page++)
        image_set_page(image, page, tag->memory + page * nfcgw_image_page_size(image));
}
