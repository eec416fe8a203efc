/* The state of reading one dump file, and the steps that all formats share. */
#ifndef TAG_FORMATS_PARSE_H
#define TAG_FORMATS_PARSE_H

#include <cJSON.h>

#include "base/error.h"
#include "tag/formats/formats.h"

/* The error for a file that is not a valid dump. */
#define PARSE_FAIL(parse, ...) FAIL((parse)->error, NFCGW_ERR_INPUT, __VA_ARGS__)
#define KEY_FILE_MESSAGE       "this looks like a key file, not a dump"
enum {
    EV1_BLOCKS = 72,   /* a Classic 1K and the two hidden sectors that hold its signature */
    HIDDEN_BLOCKS = 8, /* the blocks of those two sectors */
    COUNTER_MAX = 0xFFFFFF,
};

/* The bytes of a file. A text has been converted by encoding_decode, and ends in a NUL. */
struct source {
    const uint8_t *bytes;
    size_t length;
};

struct parse {
    struct source source;
    const cJSON *json;              /* the parsed source, for a JSON format */
    struct nfcgw_image *image;      /* the result; starts empty */
    bool verbatim;                  /* the file states type and auth, so neither is inferred */
    const struct chip *stated_chip; /* the chip that the file names; version bytes override it */
    bool listed[PAGES_MAX];         /* the pages that have a row in the file, read or not */
    unsigned listed_end;            /* one past the last of those */
    bool omits_reserved; /* the format leaves out the reserved bytes of lock and config pages */
    struct formats_warning warning;
    struct nfcgw_error *error;
};

/* Adds a clause to the warning, if there is room. */
void parse_warn(struct parse *parse, const char *format, ...) NFCGW_PRINTF(2, 3);

/* Whether a file may hold pages or blocks after this chip's last. `chip` may be NULL. */
bool extras_may_follow(const struct chip *chip);
void extras_set_counter(struct extras *extras, unsigned index, uint32_t value);
/* Reads a UID of 4, 7 or 10 bytes, or the 8 bytes of an ISO 15693, FeliCa or ST25TB tag. */
bool parse_any_uid(struct nfcgw_uid *uid, const char *text);

/* Whether pages 0-2 start at `offset`: each half of the UID is followed by its check byte. */
bool source_has_check_bytes(struct source source, size_t offset);
/* The number of pages without those at the end that a READ repeated by rolling over to page 0. */
size_t pages_before_rollover(const uint8_t *bytes, size_t pages);
/* The Classic card with this SAK, if it has at least `blocks` blocks; otherwise NULL. */
const struct chip *parse_classic_chip(uint8_t sak, unsigned blocks);
/* The SAK that a Classic card's block 0 holds after the UID. */
uint8_t parse_block0_sak(const uint8_t block[NFCGW_BLOCK_SIZE]);
/* Sets the Classic chip for a file that names none and may lack sectors. */
void parse_guess_classic_chip(struct parse *parse);
/* The chip that a capability container suggests. An amiibo, which has none, is an NTAG215. */
const struct chip *parse_chip_by_cc(const uint8_t cc[NFCGW_PAGE_SIZE]);

/*
 * The last step for every format. Derives the UID, the chip and `auth` where the file gave none,
 * and forgets rolled-over pages and secrets that are all zeros.
 */
enum nfcgw_status parse_finish(struct parse *parse);

#endif
