/* Splits nfcgw's output of several dumps: one JSON object after another, or a list of them. */
#ifndef TAG_FORMATS_SEVERAL_H
#define TAG_FORMATS_SEVERAL_H

#include "tag/formats/parse.h"

/* Where the first dump starts, if the text holds several or a list of them; otherwise NULL. */
const char *several_first(struct source text);
/* Takes the dump at `*rest`, well formed or not, and steps past it. False at the end. */
bool several_next(const char **rest, struct source *dump);

#endif
