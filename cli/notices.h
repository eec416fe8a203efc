/* Everything that goes to standard error. */
#ifndef CLI_NOTICES_H
#define CLI_NOTICES_H

#include "nfcgw_driver.h"

struct notices {
    int shown;                /* the length of the passing line on the terminal */
    nfcgw_time reading_since; /* 0 when no tag is being read */
};

/* For nfcgw_options_set_notices, with a struct notices as the context. */
nfcgw_notice_fn notices_receive;

/* "nfcgw: " `prefix` `text`, which must be safe for a terminal. */
void notices_say(struct notices *notices, const char *prefix, const char *text);
/* A warning, made safe for a terminal. */
void notices_warn(struct notices *notices, const char *format, ...) NFCGW_PRINTF(2, 3);
/* Removes the line about waiting or progress. */
void notices_erase(struct notices *notices);

#endif
