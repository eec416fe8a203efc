/* A whole driver, and the library above it, against a reader that says anything. */
#ifndef TESTS_FUZZ_DRIVER_H
#define TESTS_FUZZ_DRIVER_H

#include "tests/fuzz/script.h"

struct driver_target {
    const char *name;
    uint32_t variants;
    mend_fn *mend;
    /* Optional. The commands that only this driver has. */
    void (*own_commands)(struct nfcgw_device *device, const struct nfcgw_call *call);
};

/* The input's first byte picks the job, and its second the link's variant. The script follows. */
void fuzz_driver(const struct driver_target *target, const uint8_t *bytes, size_t length);

/* NULL when it fails. `driver` is one to add, or NULL. */
struct nfcgw_reader *open_checked(const char *name, const struct nfcgw_driver *driver);
void dump_checked(struct nfcgw_reader *reader);

#endif
