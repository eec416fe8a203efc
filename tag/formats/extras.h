/* Reads what other tools' files hold beyond a chip's own memory. See struct extras. */
#ifndef TAG_FORMATS_EXTRAS_H
#define TAG_FORMATS_EXTRAS_H

#include "tag/formats/lines.h"

enum {
    COUNTER_MAX = 0xFFFFFF,
    HIDDEN_BLOCKS = 8, /* sectors 16 and 17 of a Classic EV1 1K */
};

/* Whether a file may hold pages or blocks after this chip's last. `chip` may be NULL. */
bool extras_may_follow(const struct chip *chip);
/* Stores the page or block that is `index` places after the chip's last. */
enum nfcgw_status extras_store(struct parse *parse, unsigned index, const struct row *row);
/* Stores the row in the image, or in its extras if it follows `chip`, which may be NULL. */
enum nfcgw_status extras_store_row(struct parse *parse, const struct chip *chip, unsigned page,
                                   const struct row *row);
void extras_set_counter(struct extras *extras, unsigned index, uint32_t value);
/* Reads a UID of 4, 7 or 10 bytes, or the 8 bytes of an ISO 15693, FeliCa or ST25TB tag. */
bool extras_read_uid(struct nfcgw_uid *uid, const char *text);

#endif
