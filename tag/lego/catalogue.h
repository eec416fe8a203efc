/* The names of the LEGO Dimensions toys. */
#ifndef TAG_LEGO_CATALOGUE_H
#define TAG_LEGO_CATALOGUE_H

#include "nfcgw.h"

struct catalogue_entry {
    enum nfcgw_toy_kind kind; /* character or vehicle */
    uint16_t id;
    const char *name;
    const char *world;
    uint8_t rebuild;  /* of a vehicle: which of its builds, 0-2; not derivable from the id */
    uint16_t base_id; /* of a vehicle: the id of its first build */
};

/* Characters, then vehicles, by rising id; NULL past the last. */
const struct catalogue_entry *catalogue_at(size_t index);
/* NULL when no toy of this kind has the id. */
const struct catalogue_entry *catalogue_find(enum nfcgw_toy_kind kind, uint32_t id);

/* Whether `words` is the entry's id, or part of its name or world. Case, spaces and punctuation
 * make no difference. */
bool toy_matches(const struct catalogue_entry *entry, const char *words);
/* Appends "; did you mean ...?" with toys or a world spelt nearly like `text`. False if none is. */
bool toy_append_suggestions(const char *text, struct nfcgw_error *error);

#endif
