/*
 * A record is what gateways share about one tag: its toy and its label, without pages. Each of the
 * two has its own time, so that a tap in one room cannot undo a label given in another.
 */
#ifndef CORE_LIBRARY_RECORD_H
#define CORE_LIBRARY_RECORD_H

#include "tag/image.h"

enum {
    RECORD_TEXT_MAX = 2048,
    RECORD_SKEW_MINUTES = 10, /* how far another gateway's clock may be ahead */
};

/* Milliseconds since 1970. A part with the time 0 is unknown, and loses against any other. */
typedef int64_t record_time;

/* With a time, NFCGW_TOY_NONE or an empty label means that the part was removed then. */
struct record {
    struct nfcgw_uid uid;
    struct nfcgw_toy toy;
    record_time toy_time;
    char label[LABEL_MAX + 1];
    record_time label_time;
};

/* These two give 0 for a time that is invalid, or too far in the future to be believed. */
record_time record_time_of(struct timespec time);
record_time record_time_parse(const char *text);
/* The time for a change that must win over `previous`: now, unless that is not later. */
record_time record_time_after(record_time previous);
struct timespec record_timespec(record_time time);

/* Parses and validates untrusted JSON about the tag `uid`. NFCGW_ERR_INPUT names the fault. */
enum nfcgw_status record_parse(struct record *record, const struct nfcgw_uid *uid, const char *text,
                               size_t length, struct nfcgw_error *error);
/* The caller frees it. NULL when out of memory. */
char *record_print(const struct record *record);

/* Whether that part of `a` wins over `b`. Contents break a tie, so that all gateways agree. */
bool record_toy_wins(const struct record *a, const struct record *b);
bool record_label_wins(const struct record *a, const struct record *b);
bool record_any_part_wins(const struct record *a, const struct record *b);
/* Takes each part of `other` that wins. */
void record_merge(struct record *record, const struct record *other);

#endif
