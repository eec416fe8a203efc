/* Runs nfcgw again and again, with another of its allocations failing each time. */
#ifndef TESTS_SUPPORT_OOM_H
#define TESTS_SUPPORT_OOM_H

#include "tests/support/preload/oom.h"
#include "tests/support/run.h"

/* One failure for each call stack; with $EVERY_ALLOCATION set, one for each allocation. */
struct shortage *shortage_new(void);
struct run *shortage_start(const char *const *arguments);
void shortage_arm(struct shortage *shortage);
/* Disarms. False when nothing failed, because everything has had its turn. */
bool shortage_struck(struct shortage *shortage);

/* Whether `text` names the cause, in our words or libc's. */
bool blames_memory(const char *text);

#endif
