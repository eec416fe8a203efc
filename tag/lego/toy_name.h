/* Finding toys by what people type. Case, spaces and punctuation make no difference. */
#ifndef TAG_LEGO_TOY_NAME_H
#define TAG_LEGO_TOY_NAME_H

#include "tag/lego/catalogue.h"

/* Whether `words` is the entry's id, or part of its name or world. */
bool toy_matches(const struct catalogue_entry *entry, const char *words);

#endif
