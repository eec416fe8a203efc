#include "base/suggest.h"

#include <ctype.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"

enum {
    WORD_MAX = 40,
    LETTERS_PER_MISTAKE = 3,
    KEY_DIGITS_MIN = 6,
    KEY_LETTERS_MIN = 8, /* words such as "feedback" start with up to 7 hex letters */
};

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* How many letters must be added, dropped, changed or swapped with their neighbour. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t cost[WORD_MAX + 1][WORD_MAX + 1] = {{0}};

    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            const size_t changed = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
            const size_t added_or_dropped = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;

            cost[i][j] = MIN(changed, added_or_dropped);
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                cost[i][j] = MIN(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a_length][b_length];
}

void suggestion_consider(struct suggestion *suggestion, const char *candidate)
{
    const size_t typed_length = strlen(suggestion->typed);
    const size_t length = strlen(candidate);

    if (typed_length > WORD_MAX || length > WORD_MAX)
        return;

    const bool abbreviates =
        typed_length > 1 && strncasecmp(suggestion->typed, candidate, typed_length) == 0;
    const size_t distance = edit_distance(suggestion->typed, typed_length, candidate, length);
    if ((abbreviates || distance <= length / LETTERS_PER_MISTAKE) &&
        (suggestion->best == NULL || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}

void suggestion_append(const struct suggestion *suggestion, struct nfcgw_error *error)
{
    if (suggestion->best != NULL)
        error_append(error, "; did you mean %s?", suggestion->best);
}

bool suggestion_may_be_key(const char *typed)
{
    size_t run = 0;
    bool decimal = false;

    for (; *typed != '\0'; typed++) {
        if (isxdigit((unsigned char)*typed)) {
            run++;
            decimal = decimal || isdigit((unsigned char)*typed);
        } else if (strchr(" :-", *typed) == NULL) {
            run = 0;
            decimal = false;
        }
        if (run >= (decimal ? KEY_DIGITS_MIN : KEY_LETTERS_MIN))
            return true;
    }
    return false;
}
