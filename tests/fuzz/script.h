/*
 * A link whose replies come from the fuzzer's input. The input is a series of steps. Each is F5 5F,
 * a kind, and the bytes up to the next step, so a mutation can lengthen one step without shifting
 * the others.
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
    STEP_FRAME, /* a frame whose checksum is repaired, since no fuzzer guesses one */
    STEP_RAW,
    STEP_QUIET,
    STEP_UNPLUG,
    STEP_KINDS,
};

struct script;

/*
 * Builds a valid reply to `script->request` in `script->reply`, from at most FRAME_INPUT_MAX bytes.
 */
typedef void repair_frame_fn(struct script *script, const uint8_t *bytes, size_t length);

struct script {
    struct nfcgw_link link;
    repair_frame_fn *repair_frame; /* NULL for a protocol without checksums */
    const uint8_t *next, *end;
    unsigned requests; /* those that no STEP_AWAIT has taken yet */
    bool unplugged;
    struct chunk request, reply;
    size_t delivered; /* of the reply */
};

extern const struct nfcgw_link_ops script_ops;

#endif
