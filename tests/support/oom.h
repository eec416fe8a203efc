/* Out-of-memory tests: runs nfcgw repeatedly, and fails a different allocation each time. */
#ifndef TESTS_SUPPORT_OOM_H
#define TESTS_SUPPORT_OOM_H

#include "tests/support/preload/oom.h"
#include "tests/support/run.h"

/* Fails one allocation per call stack; with $EVERY_ALLOCATION set, every allocation in turn. */
struct oom *oom_new(void);
struct run *oom_start(const char *const *arguments);
void oom_arm(struct oom *oom);
/* Disarms. Returns false if no allocation failed, which means that all have been tried. */
bool oom_disarm(struct oom *oom);

/* Whether `text` reports a lack of memory, in nfcgw's words or in libc's. */
bool reports_oom(const char *text);

#endif
