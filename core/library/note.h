/*
 * A tag's note is the record in the tag library's file shared/UID. It holds what the entry and the
 * label cannot: when they were removed, and a newer toy from the site that must not replace a dump.
 */
#ifndef CORE_LIBRARY_NOTE_H
#define CORE_LIBRARY_NOTE_H

#include "core/library/record.h"

#define NOTES_FOLDER "shared"

/* A note that is missing or damaged is a record of nothing. */
struct record note_load(const char *directory, const struct nfcgw_uid *uid);
/* Merges `change` into the tag's note. The caller holds the library's lock. */
enum nfcgw_status note_add(const char *directory, const struct record *change,
                           struct nfcgw_error *error);

#endif
