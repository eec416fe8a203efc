/*
 * A link on which the fuzzer's input plays the reader. The input is a series of steps, each of them
 * F5 5F, a kind, and the bytes up to the next step. So a mutation can grow one and leave the rest.
 */
#ifndef TESTS_FUZZ_SCRIPT_H
#define TESTS_FUZZ_SCRIPT_H

#include "tests/fuzz/chunk.h"
#include "tests/fuzz/fuzz.h"

enum {
    FRAME_INPUT_MAX = 1024,
};

/* make-seeds writes the first two by number. */
enum step_kind {
    STEP_AWAIT, /* silence until the driver has sent one more request */
    STEP_FRAME, /* its bytes are mended, since no fuzzer guesses a checksum */
    STEP_RAW,
    STEP_QUIET,
    STEP_UNPLUG,
    STEP_KINDS,
};

struct script;

/* Makes `script->reply` a sound frame that answers `script->request`, from FRAME_INPUT_MAX bytes.
 */
typedef void mend_fn(struct script *script, const uint8_t *bytes, size_t length);

struct script {
    struct nfcgw_link link;
    mend_fn *mend; /* NULL for a protocol without checksums */
    const uint8_t *next, *end;
    unsigned requests; /* those that no STEP_AWAIT has taken yet */
    bool unplugged;
    struct chunk request, reply;
    size_t delivered; /* of the reply */
};

extern const struct nfcgw_link_ops script_ops;

#endif
