/*
 * A real pcscd of the test's own, with simulated readers, which exits with the test.
 *
 *   struct pcscd pcscd = {0};
 *   struct sim *sim = pcscd_add(&pcscd, "ACR1252U", &tag);
 *   pcscd_start(&pcscd);
 *   ... RUN("dump", "--reader=pcsc") ...
 *   pcscd_finish(&pcscd);
 *
 * The functions of sim/sim.h work on each reader: sim_set_hung, for one, blocks pcscd's calls to
 * it.
 */
#ifndef TESTS_SUPPORT_PCSCD_H
#define TESTS_SUPPORT_PCSCD_H

#include "sim/readers/pcsc/models.h"
#include "tests/support/run.h"

struct pcscd {
    pid_t pid; /* 0 while it is not running */
    const char *folder, *socket;
    size_t count;
    struct pcscd_reader {
        struct sim *sim;       /* NULL for a SAM slot, and once unplugged */
        const char *device;    /* NULL once unplugged */
        const char *name;      /* may be changed before pcscd_start */
        const char *full_name; /* as pcscd lists it, set by pcscd_start */
    } readers[12];
};

/* Adds a reader for the next start, and its SAM slot if it has one. `tag` may be NULL. */
struct sim *pcscd_add(struct pcscd *pcscd, const char *profile, struct sim_tag *tag);
/*
 * Returns when every reader's state is known. From then on, the programs that the test runs use
 * this pcscd. So does the test itself, unless it has already called libpcsclite with another one:
 * the library reads the socket's name once. A restart keeps that name.
 */
void pcscd_start(struct pcscd *pcscd);
/* Returns once pcscd has stopped running. SIGCONT to `pid` resumes it. */
void pcscd_freeze(const struct pcscd *pcscd);
/* Ends pcscd and removes its socket. The readers and their tags stay. */
void pcscd_stop(struct pcscd *pcscd, int signal);
/* Stops the simulator, which pcscd sees as a pulled cable. */
void pcscd_unplug(struct pcscd *pcscd, struct sim *sim);
/* Ends pcscd if it is running, and all its readers. */
void pcscd_finish(struct pcscd *pcscd);

#endif
