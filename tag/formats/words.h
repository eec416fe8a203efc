/*
 * Matching words. A file takes thousands of these steps, each over a few characters, so they are
 * inline: calls to strncasecmp and strspn cost several times as much.
 */
#ifndef TAG_FORMATS_WORDS_H
#define TAG_FORMATS_WORDS_H

#include <stddef.h>

static inline int lower_case(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* What follows `word`, in either case; NULL when `text` starts otherwise. */
static inline const char *after_word(const char *text, const char *word)
{
    for (; *word != '\0'; text++, word++)
        if (*text != *word && lower_case(*text) != lower_case(*word))
            return NULL;
    return text;
}

static inline const char *after_blanks(const char *text)
{
    while (*text == ' ' || *text == '\t')
        text++;
    return text;
}

/* The one and then the other. */
static inline const char *after_prefix(const char *text, const char *prefix)
{
    const char *rest = after_word(text, prefix);

    return rest != NULL ? after_blanks(rest) : NULL;
}

#endif
