/* Tells the person at the reader how a tap went, with the reader's buzzer and light. */
#ifndef CORE_READER_FEEDBACK_H
#define CORE_READER_FEEDBACK_H

#include "nfcgw.h"

struct feedback {
    bool beep;
    bool light;
};

/* Parses "beep", "light", "beep,light" or "none". False for any other text. */
bool feedback_parse(struct feedback *feedback, const char *text);
#define FEEDBACK_CHOICES "beep, light, both as beep,light, or none"

/*
 * Success is a short beep and a green light; failure is a longer beep and a red light. The light
 * stays on until feedback_clear. Neither function fails: a reader may have no light or buzzer, and
 * the next call to a reader that has failed reports that.
 */
void feedback_signal(struct nfcgw_reader *reader, struct feedback feedback, enum nfcgw_pad pad,
                     bool success);
void feedback_clear(struct nfcgw_reader *reader, struct feedback feedback, enum nfcgw_pad pad);

/* The same signal, for a caller that sends it some other way. */
struct nfcgw_color feedback_color(bool success);
uint32_t feedback_beep_ms(bool success);

#endif
