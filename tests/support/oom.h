/* Runs nfcgw again and again, with another of its allocations failing each time. */
#ifndef TESTS_SUPPORT_OOM_H
#define TESTS_SUPPORT_OOM_H

#include "tests/support/preload/oom.h"
#include "tests/support/run.h"

/* One failure for each call stack; with $EVERY_ALLOCATION set, one for each allocation. */
struct oom *oom_new(void);
struct run *oom_start(const char *const *arguments);
void oom_arm(struct oom *oom);
/* Disarms. False when nothing failed, because everything has had its turn. */
bool oom_struck(struct oom *oom);

/* Whether `text` names the cause, in our words or libc's. */
bool blames_memory(const char *text);

#endif
