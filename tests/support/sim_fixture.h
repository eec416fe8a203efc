/* A simulated reader inside the test, for nfcgw to reach over a pty. */
#ifndef TESTS_SUPPORT_SIM_FIXTURE_H
#define TESTS_SUPPORT_SIM_FIXTURE_H

#include "sim/chips/samples.h"
#include "sim/sim.h"
#include "tests/support/run.h"

struct sim_fixture {
    struct sim *sim;
    const char *reader; /* "--reader=DRIVER:DEVICE" */
};

/* `profile` and `tag` may be NULL. End it with sim_stop. */
struct sim_fixture sim_fixture_start(const char *driver, const char *profile, struct sim_tag *tag);
/* Loads a tag from a sample name or from the path of a dump file. */
struct sim_tag tag_from(const char *source);
/* A genuine Gandalf whose UID is not that of a sample, so that the default library takes it. */
struct sim_tag real_gandalf(void);
/* Checks that the JSON dump holds the tag's pages below `end`, and null from there on. */
void check_dump_pages(const char *dump, struct sim_tag *tag, unsigned end);

#endif
