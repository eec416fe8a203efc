/* Output on standard error: errors, warnings, frames, and a status line that is erased later. */
#ifndef CLI_OUTPUT_NOTICES_H
#define CLI_OUTPUT_NOTICES_H

#include "nfcgw_driver.h"

struct notices {
    int shown;                /* the length of the status line on the terminal */
    nfcgw_time reading_since; /* 0 when no tag is being read */
};

/* For nfcgw_options_set_notices, with a struct notices as the context. */
nfcgw_notice_fn notices_receive;

/*
 * Prints "nfcgw: ", `prefix` and `text`: wrapped on a terminal, else as one line. The caller must
 * have escaped control characters.
 */
void notices_say(struct notices *notices, const char *prefix, const char *text);
/* Prints a warning, with control characters escaped. */
void notices_warn(struct notices *notices, const char *format, ...) NFCGW_PRINTF(2, 3);
/* Erases the status line, which shows waiting or progress. */
void notices_erase(struct notices *notices);

#endif
