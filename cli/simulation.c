#include "cli/simulation.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/text.h"
#include "sim/chips/samples.h"

enum nfcgw_status simulation_start(struct simulation **simulation,
                                   const struct sim_settings *settings, struct nfcgw_error *error)
{
    *simulation = calloc(1, sizeof(**simulation));
    if (*simulation == NULL)
        return FAIL_MEMORY(error);
    return sim_start(&(*simulation)->sim, settings, error);
}

void simulation_stop(struct simulation *simulation)
{
    if (simulation != NULL)
        sim_stop(simulation->sim);
    free(simulation);
}

static bool holds_uid(const struct simulation *simulation, const struct nfcgw_uid *uid)
{
    for (size_t i = 0; i < NFCGW_TAGS_MAX; i++)
        if (simulation->tags[i].present && nfcgw_uid_equal(&simulation->tags[i].tag.uid, uid))
            return true;
    return false;
}

static enum nfcgw_status load(struct simulation *simulation, struct placed_tag *placed,
                              const char *source, struct nfcgw_error *error)
{
    const bool is_new = !sim_source_is_file(source) && sim_skip_word(&source, "new");

    if (is_new && sim_source_is_file(source))
        return FAIL(error, NFCGW_ERR_USAGE, "`new` takes a sample or a toy; a dump keeps its UID");
    text_copy(placed->source, sizeof(placed->source), source);
    TRY(sim_tag_load(&placed->tag, source, error));
    if (sim_source_is_file(source) || (!is_new && !holds_uid(simulation, &placed->tag.uid)))
        return NFCGW_OK;
    return sim_tag_make(&placed->tag, source,
                        (uint16_t)(SIM_FIRST_SPARE_SERIAL + simulation->new_tags++), error);
}

enum nfcgw_status simulation_place(struct simulation *simulation, const char *source,
                                   enum nfcgw_pad pad, struct nfcgw_error *error)
{
    for (size_t i = 0; i < NFCGW_TAGS_MAX; i++) {
        struct placed_tag *placed = &simulation->tags[i];

        if (placed->present)
            continue;
        TRY(load(simulation, placed, source != NULL ? source : sim_samples[0].name, error));
        if (!sim_place(simulation->sim, &placed->tag, pad))
            break;
        placed->present = true;
        simulation->last_placed = placed->tag.uid;
        return NFCGW_OK;
    }
    return FAIL(error, NFCGW_ERR_USAGE, "the reader has no room for another tag; use `lift` first");
}

static void image_of(const struct simulation *simulation, const struct placed_tag *placed,
                     struct nfcgw_image *image)
{
    const struct sim_tag copy = sim_copy_tag(simulation->sim, &placed->tag);

    sim_tag_to_image(&copy, image);
}

static bool matches(const struct simulation *simulation, const struct placed_tag *placed,
                    const char *which)
{
    enum nfcgw_pad pad = NFCGW_PAD_NONE;
    struct nfcgw_uid uid;
    struct nfcgw_toy wanted;
    struct nfcgw_image image;

    if (!placed->present)
        return false;
    if (which[0] == '\0' || strcasecmp(which, placed->source) == 0)
        return true;
    if (pad_by_name(which, &pad))
        return pad == sim_pad_of(simulation->sim, &placed->tag);
    if (nfcgw_uid_parse(&uid, which, NULL) == NFCGW_OK)
        return nfcgw_uid_equal(&uid, &placed->tag.uid);
    image_of(simulation, placed, &image);

    const struct nfcgw_toy toy = nfcgw_image_toy(&image);
    return nfcgw_toy_find(&wanted, which, NULL) == NFCGW_OK && wanted.kind == toy.kind &&
           wanted.id == toy.id;
}

/* Lists the tags on the reader after the error's message, and returns NFCGW_ERR_USAGE. */
static enum nfcgw_status append_tags(const struct simulation *simulation, struct nfcgw_error *error)
{
    size_t count = 0;

    for (size_t i = 0; i < NFCGW_TAGS_MAX; i++) {
        const struct placed_tag *placed = &simulation->tags[i];

        if (placed->present)
            error_append(error, "%s %s (%s)", count++ == 0 ? "; on the reader:" : ",",
                         nfcgw_uid_format(&placed->tag.uid).text, placed->source);
    }
    if (count == 0)
        error_append(error, "; the reader is empty");
    return NFCGW_ERR_USAGE;
}

enum nfcgw_status simulation_lift(struct simulation *simulation, const char *which, size_t *count,
                                  struct nfcgw_error *error)
{
    *count = 0;
    for (size_t i = 0; i < NFCGW_TAGS_MAX; i++) {
        struct placed_tag *placed = &simulation->tags[i];

        if (!matches(simulation, placed, which))
            continue;
        sim_lift(simulation->sim, &placed->tag);
        placed->present = false;
        ++*count;
    }
    if (*count > 0 || which[0] == '\0')
        return NFCGW_OK;
    nfcgw_fail(error, NFCGW_ERR_USAGE, "no tag matches \"%s\"", which);
    return append_tags(simulation, error);
}

enum nfcgw_status simulation_image(const struct simulation *simulation, const char *which,
                                   struct nfcgw_image *image, struct nfcgw_error *error)
{
    size_t count = 0;

    for (size_t i = 0; i < NFCGW_TAGS_MAX; i++) {
        if (matches(simulation, &simulation->tags[i], which)) {
            image_of(simulation, &simulation->tags[i], image);
            count++;
        }
    }
    if (count == 1)
        return NFCGW_OK;
    nfcgw_fail(error, NFCGW_ERR_USAGE, "%s",
               count == 0 ? "there is no such tag" : "several tags match, so give a UID");
    return append_tags(simulation, error);
}
