/* What must hold after a dump, however it ended. */
#ifndef TESTS_STRESS_INVARIANTS_H
#define TESTS_STRESS_INVARIANTS_H

#include "tests/stress/trial.h"

/* `image` may be NULL. On failure `violation` names the broken rule. */
enum nfcgw_status check_invariants(const struct trial *trial, const char *driver,
                                   enum nfcgw_status status, const struct nfcgw_image *image,
                                   struct nfcgw_error *violation);

#endif
