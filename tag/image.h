/* An image: all that is known about one tag. A byte that was not read is unknown, not zero. */
#ifndef TAG_IMAGE_H
#define TAG_IMAGE_H

#include "base/clock.h"
#include "tag/chip.h"

enum {
    IMAGE_BYTES_MAX = PAGES_MAX * NFCGW_BLOCK_SIZE,
    COUNTER_COUNT = 3,
    COUNTER_SIZE = 3,
    TBO_SIZE = 3,
    ATS_MAX = 64,
    EXTRA_BYTES_MAX = 1152, /* enough for the rest of an NTAG I2C 2K */
    FLIPPER_LINES_MAX = 4096,
    LABEL_MAX = 200, /* bytes of UTF-8 */
};

/* What other tools' files hold and nfcgw only passes on. Zero means absent. */
struct extras {
    uint8_t counters[COUNTER_COUNT][COUNTER_SIZE]; /* low byte first, as the tag sends them */
    uint8_t tearing[COUNTER_COUNT];
    uint8_t tbo[TBO_SIZE]; /* Proxmark3's TBO_0 and TBO_1 */
    uint32_t failed_auths;
    uint8_t ats_length;
    uint8_t ats[ATS_MAX];

    /* The pages or blocks after the chip's last: hidden sectors, or the sectors after sector 0. */
    uint16_t page_count;
    uint8_t bytes[EXTRA_BYTES_MAX];
    bool known[EXTRA_BYTES_MAX];

    /* The lines of a Flipper file about a card whose memory nfcgw does not read. */
    char flipper_lines[FLIPPER_LINES_MAX];
};

/* The reader that an image came from. `driver` is empty when there was none. */
struct origin {
    char name[64];
    char driver[32];
    char device[NFCGW_NAME_MAX];
    bool simulated;
};

enum lego_password_check {
    LEGO_PASSWORD_UNCHECKED,
    LEGO_PASSWORD_ACCEPTED,
    LEGO_PASSWORD_REFUSED,
};

/* Plain data: it may live on the stack, start as {0} and be copied. */
struct nfcgw_image {
    struct nfcgw_tag tag;
    const struct chip *chip; /* NULL when it cannot be told */
    bool type_inferred;
    uint16_t answered_end; /* READ succeeded below this page, secrets included; 0 for a file */
    enum nfcgw_auth auth;
    enum lego_password_check lego_password;
    struct origin origin;

    /* The toy according to the tag library. It is used only while the toy's pages are unread. */
    struct nfcgw_toy recalled;
    struct timestamp seen; /* when the tag library last saw the toy */

    char label[LABEL_MAX + 1]; /* the user's own name for this tag; empty without one */

    bool has_version, has_signature;
    uint8_t version[VERSION_SIZE];
    uint8_t signature[SIGNATURE_SIZE];
    struct extras extras;

    /* A secret page (chip_page_is_secret) is known only when a file supplied it. */
    uint8_t bytes[IMAGE_BYTES_MAX];
    bool known[IMAGE_BYTES_MAX];
};

/* In these functions a page means a block on a Classic card, so set `tag.family` first. */

bool image_is_classic(const struct nfcgw_image *image);
void image_set_page(struct nfcgw_image *image, unsigned page, const uint8_t *bytes);
void image_forget_page(struct nfcgw_image *image, unsigned page);
/* NULL unless all `count` pages are known. */
const uint8_t *image_pages(const struct nfcgw_image *image, unsigned first, unsigned count);
/* One past the last page of which anything is known. */
unsigned image_known_end(const struct nfcgw_image *image);
/* Whether the image lacks a page that can be read. Secret pages and Classic keys do not count. */
bool image_lacks_page(const struct nfcgw_image *image, unsigned page);
/* Sets the chip and its family, and forgets what lies beyond its end. */
void image_set_chip(struct nfcgw_image *image, const struct chip *chip, bool inferred);
/* All zeros count as absent: other tools write that for "not read". */
void image_set_version(struct nfcgw_image *image, const uint8_t version[VERSION_SIZE]);
void image_set_signature(struct nfcgw_image *image, const uint8_t signature[SIGNATURE_SIZE]);
/* Whether the image holds a Classic key, a password or an Ultralight C key. */
bool image_holds_secret(const struct nfcgw_image *image);
/* Whether the check bytes that follow the UID in memory are known and wrong. */
bool image_has_wrong_check_bytes(const struct nfcgw_image *image);
void image_repair_check_bytes(struct nfcgw_image *image);

uint32_t extras_counter(const struct extras *extras, unsigned index);

/* The values of "auth" and "pad" in JSON. pad_name returns NULL for NFCGW_PAD_NONE. */
const char *auth_name(enum nfcgw_auth auth);
const char *pad_name(enum nfcgw_pad pad);
bool pad_by_name(const char *name, enum nfcgw_pad *pad);

#endif
