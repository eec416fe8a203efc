/* How a tag lays out its UID. */
#ifndef BASE_UID_H
#define BASE_UID_H

#include "nfcgw.h"

enum {
    UID_SINGLE = 4,
    UID_DOUBLE = 7,
    UID_TRIPLE = 10,
    ATQA_DOUBLE_UID = 0x0040,

    /* Page 0 holds this many bytes of the UID and their check byte. Page 1 holds the rest. */
    UID_HEAD_SIZE = 3,
    CASCADE_TAG = 0x88, /* is XORed into that check byte */
};

/* The UID in pages 0 and 1 of an Ultralight or NTAG. */
struct nfcgw_uid uid_from_pages(const uint8_t pages[2 * NFCGW_PAGE_SIZE]);
/* Whether the check bytes BCC0 (in page 0) and BCC1 (in page 2) match the UID. */
bool uid_check_bytes_valid(const uint8_t pages[2 * NFCGW_PAGE_SIZE + 1]);

/* Whether the tag draws a new UID each time that it enters the field (ISO 14443-3). */
bool uid_is_random(const struct nfcgw_uid *uid);

/* The simulator's made-up UIDs, 045Axxxx7E2180, which differ only in a serial number. */
struct nfcgw_uid uid_of_sample(uint16_t serial);
bool uid_is_sample(const struct nfcgw_uid *uid);

#endif
