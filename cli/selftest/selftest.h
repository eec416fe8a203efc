/*
 * `nfcgw selftest` runs a list of steps on one reader. Each step tests a behaviour that captures
 * and documents do not settle, and records findings. A driver adds its own steps in
 * cli/devices/NAME/selftest.c, as `const struct selftest_step NAME_selftest[]`, which ends with
 * {0}. A step must be harmless: it writes to a tag only if it needs SELFTEST_WRITE, sends a
 * password only if it needs SELFTEST_TOY, and restores the reader's settings. The reader is opened
 * with NFCGW_PASSWORD_NONE.
 */
#ifndef CLI_SELFTEST_SELFTEST_H
#define CLI_SELFTEST_SELFTEST_H

#include "cli/cli.h"
#include "core/reader/reader.h"
#include "tag/image.h"

enum {
    SELFTEST_STEP_FINDINGS_MAX = 6,
};

/* A step whose needs are not met is skipped, and its findings stay null. */
enum selftest_need {
    SELFTEST_TAG = 1 << 0,    /* an Ultralight or NTAG is on the reader: `tag` and `image` */
    SELFTEST_TOY = 1 << 1,    /* that tag is a genuine toy, so its LEGO password is harmless */
    SELFTEST_PERSON = 1 << 2, /* someone at a terminal can follow instructions */
    SELFTEST_WRITE = 1 << 3,  /* --write was given */
};

struct selftest_finding {
    const char *name;    /* the JSON key; a time ends in _ms */
    const char *meaning; /* a few words for the text view */
    const char *assumed; /* what the driver assumes or accepts; NULL when it assumes nothing */
};

struct selftest;

struct selftest_step {
    /* A failure is listed under "problems", and the next step runs unless the reader is gone. */
    enum nfcgw_status (*run)(struct selftest *test);
    unsigned needs; /* flags of enum selftest_need */
    bool early;     /* runs right after opening, before the search for a tag */
    struct selftest_finding findings[SELFTEST_STEP_FINDINGS_MAX];
};

struct selftest {
    struct cli *cli;
    struct nfcgw_reader *reader;
    struct nfcgw_error *error;
    unsigned met;              /* the enum selftest_need flags that hold */
    nfcgw_time open_time;      /* how long opening took */
    struct nfcgw_tag tag;      /* its UID is empty while there is none */
    struct nfcgw_image *image; /* the pages that were read without a password */
    cJSON *findings;           /* NULL once memory has run out */
    cJSON *problems;           /* NULL once memory has run out */
};

/* Record a finding of the running step. */
void selftest_text(struct selftest *test, const char *name, const char *value);
void selftest_bool(struct selftest *test, const char *name, bool value);
void selftest_number(struct selftest *test, const char *name, double value);
/* In milliseconds, to one decimal place. */
void selftest_duration(struct selftest *test, const char *name, nfcgw_time duration);

/* These need SELFTEST_PERSON. */
void selftest_instruct(struct selftest *test, const char *instruction);
/* Asks a yes-or-no question while it keeps the reader awake, and records the answer, if any. */
enum nfcgw_status selftest_ask(struct selftest *test, const char *name, const char *question);
/* These ask the user to lift the tag or put it back, and wait. `seen` is false on a timeout. */
enum nfcgw_status selftest_await_lift(struct selftest *test, bool *seen);
enum nfcgw_status selftest_await_return(struct selftest *test, bool *seen);

/* The steps for every reader. A driver's own steps run between these two lists. */
extern const struct selftest_step selftest_first_steps[], selftest_last_steps[];

#endif
