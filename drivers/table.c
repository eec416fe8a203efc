/* The table of built-in drivers. */
#include "core/reader/registry.h"

/* The Makefile defines BUILT_DRIVERS(X) as X(name) for each folder that DRIVERS names. */
#define DECLARE(name) extern const struct nfcgw_driver name##_driver;
#define LIST(name)    &name##_driver,

BUILT_DRIVERS(DECLARE)

const struct nfcgw_driver *const builtin_drivers[] = {BUILT_DRIVERS(LIST) NULL};
