#include "core/reader/feedback.h"

#include <string.h>
#include <strings.h>

/* Short, because an SL500 is not polled while it beeps. */
enum {
    SUCCESS_BEEP_MS = 40,
    FAILURE_BEEP_MS = 200,
};

static bool is_word(const char *text, size_t length, const char *word)
{
    return length == strlen(word) && strncasecmp(text, word, length) == 0;
}

bool feedback_parse(struct feedback *feedback, const char *text)
{
    static const char separators[] = ", \t";

    *feedback = (struct feedback){0};
    if (strcasecmp(text, "none") == 0)
        return true;
    while (*text != '\0') {
        const size_t length = strcspn(text, separators);

        if (is_word(text, length, "beep"))
            feedback->beep = true;
        else if (is_word(text, length, "light"))
            feedback->light = true;
        else
            return false;
        text += length + strspn(text + length, separators);
    }
    return feedback->beep || feedback->light;
}

struct nfcgw_color feedback_color(bool success)
{
    return success ? (struct nfcgw_color){.green = UINT8_MAX}
                   : (struct nfcgw_color){.red = UINT8_MAX};
}

uint32_t feedback_beep_ms(bool success)
{
    return success ? SUCCESS_BEEP_MS : FAILURE_BEEP_MS;
}

void feedback_signal(struct nfcgw_reader *reader, struct feedback feedback, enum nfcgw_pad pad,
                     bool success)
{
    if (feedback.light)
        (void)nfcgw_light(reader, pad, feedback_color(success), NULL);
    if (feedback.beep)
        (void)nfcgw_beep(reader, feedback_beep_ms(success), 0, NULL);
}

void feedback_clear(struct nfcgw_reader *reader, struct feedback feedback, enum nfcgw_pad pad)
{
    if (feedback.light)
        (void)nfcgw_light(reader, pad, (struct nfcgw_color){0}, NULL);
}
