/* Fuzzes a whole driver, and the library above it, with arbitrary replies from the reader. */
#ifndef TESTS_FUZZ_DRIVER_H
#define TESTS_FUZZ_DRIVER_H

#include "tests/fuzz/script.h"

struct driver_target {
    const char *name;
    uint32_t variants;
    repair_frame_fn *repair_frame;
    /* Optional. The commands that only this driver has. */
    void (*own_commands)(struct nfcgw_device *device, const struct nfcgw_call *call);
};

/* The input's first byte picks the job, and its second the link's variant. The script follows. */
void fuzz_driver(const struct driver_target *target, const uint8_t *bytes, size_t length);

/* Opens a reader, or returns NULL. `driver` is an extra driver to register, or NULL. */
struct nfcgw_reader *open_checked(const char *name, const struct nfcgw_driver *driver);
void dump_checked(struct nfcgw_reader *reader);

#endif
