/* "Did you mean": finds the known word that is closest to a mistyped one. */
#ifndef BASE_SUGGEST_H
#define BASE_SUGGEST_H

#include "nfcgw.h"

struct suggestion {
    const char *typed;
    const char *best; /* NULL until a candidate is near enough */
    size_t distance;
};

void suggestion_consider(struct suggestion *suggestion, const char *candidate);
/* Appends "; did you mean BEST?" to the error's message, if a candidate was near enough. */
void suggestion_append(const struct suggestion *suggestion, struct nfcgw_error *error);
/* Whether `typed` has so many hex digits in a row that a message should not repeat it. */
bool suggestion_may_be_key(const char *typed);

#endif
