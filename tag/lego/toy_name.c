/* Finds toys by what people type. */
#include <ctype.h>
#include <string.h>

#include "base/error.h"
#include "base/suggest.h"
#include "base/text.h"
#include "tag/lego/catalogue.h"
#include "tag/lego/lego.h"

enum {
    SUGGESTIONS_MAX = 4,
};

struct plain {
    char text[NFCGW_NAME_MAX];
};

static struct plain plain_of(const char *text)
{
    struct plain plain = {{0}};

    for (size_t used = 0; *text != '\0' && used + 1 < sizeof(plain.text); text++)
        if (isalnum((unsigned char)*text))
            plain.text[used++] = (char)tolower((unsigned char)*text);
    return plain;
}

static bool has_id(const struct catalogue_entry *entry, const char *text)
{
    uint32_t id = 0;

    return text_to_number(text, UINT32_MAX, &id) && id == entry->id;
}

static bool contains(const char *text, const char *words)
{
    const struct plain part = plain_of(words);

    return part.text[0] != '\0' && strstr(plain_of(text).text, part.text) != NULL;
}

bool toy_matches(const struct catalogue_entry *entry, const char *words)
{
    return has_id(entry, words) || contains(entry->name, words) || contains(entry->world, words);
}

/* Whether `text` is one word of the name, allowing for a typo. */
static bool resembles_a_word(const char *name, const char *text)
{
    struct suggestion near = {.typed = text};
    char words[NFCGW_NAME_MAX];

    text_copy(words, sizeof(words), name);
    for (char *rest = words; rest != NULL;)
        suggestion_consider(&near, strsep(&rest, " -"));
    return near.best != NULL;
}

/*
 * Appends "did you mean" with `nearest`, which may be NULL, and a few matching toys. False when
 * there is nothing to suggest.
 */
static bool suggest(const char *text, const char *nearest,
                    bool (*fits)(const char *name, const char *text), struct nfcgw_error *error)
{
    const struct catalogue_entry *entry = NULL;
    unsigned shown = 0;

    for (size_t i = 0; (entry = catalogue_at(i)) != NULL; i++)
        if (entry->name == nearest || (shown < SUGGESTIONS_MAX && fits(entry->name, text)))
            error_append(error, "%s %s (%u)", shown++ == 0 ? "; did you mean" : ",", entry->name,
                         entry->id);
    return shown > 0;
}

static bool suggest_toys(const char *text, struct nfcgw_error *error)
{
    struct suggestion nearest = {.typed = text};
    const struct catalogue_entry *entry = NULL;

    for (size_t i = 0; (entry = catalogue_at(i)) != NULL; i++)
        suggestion_consider(&nearest, entry->name);

    const bool any = suggest(text, nearest.best, contains, error) ||
                     suggest(text, NULL, resembles_a_word, error);
    if (any)
        error_append(error, "?");
    return any;
}

bool toy_append_suggestions(const char *text, struct nfcgw_error *error)
{
    struct suggestion world = {.typed = text};
    const struct catalogue_entry *entry = NULL;

    if (suggest_toys(text, error))
        return true;
    for (size_t i = 0; (entry = catalogue_at(i)) != NULL; i++) {
        suggestion_consider(&world, entry->world);
        if (world.best == NULL && resembles_a_word(entry->world, text))
            world.best = entry->world;
    }
    suggestion_append(&world, error);
    return world.best != NULL;
}

static enum nfcgw_status fail_unknown(const char *text, struct nfcgw_error *error)
{
    nfcgw_fail(error, NFCGW_ERR_USAGE, "the catalogue has no toy \"%s\"", text);
    suggest_toys(text, error);
    nfcgw_error_add_hint(error, NFCGW_HINT_LIST_TOYS);
    return NFCGW_ERR_USAGE;
}

enum nfcgw_status nfcgw_toy_find(struct nfcgw_toy *toy, const char *text, struct nfcgw_error *error)
{
    const struct plain wanted = plain_of(text);
    const struct catalogue_entry *found = NULL;
    const struct catalogue_entry *entry = NULL;

    if (strcmp(wanted.text, lego_kind_name(NFCGW_TOY_BLANK)) == 0) {
        *toy = (struct nfcgw_toy){.kind = NFCGW_TOY_BLANK};
        return NFCGW_OK;
    }
    for (size_t i = 0; (entry = catalogue_at(i)) != NULL; i++) {
        if (!has_id(entry, text) && strcmp(plain_of(entry->name).text, wanted.text) != 0)
            continue;
        if (found != NULL)
            return FAIL(error, NFCGW_ERR_AMBIGUOUS,
                        "two toys are called %s; give the id: %u (%s) or %u (%s)", entry->name,
                        found->id, found->world, entry->id, entry->world);
        found = entry;
    }
    if (found == NULL)
        return fail_unknown(text, error);
    *toy = lego_toy(found->kind, found->id);
    return NFCGW_OK;
}

struct nfcgw_toy nfcgw_catalogue_toy(size_t index)
{
    const struct catalogue_entry *entry = catalogue_at(index);

    if (entry == NULL)
        return (struct nfcgw_toy){.kind = NFCGW_TOY_NONE};
    return lego_toy(entry->kind, entry->id);
}
