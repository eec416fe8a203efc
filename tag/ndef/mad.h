/*
 * NDEF on a MIFARE Classic card. Its application directory (MAD) lists the sectors that hold the
 * message. See NXP's application notes AN10787, AN1304 and AN1305.
 */
#ifndef TAG_NDEF_MAD_H
#define TAG_NDEF_MAD_H

#include "tag/ndef/ndef.h"

enum {
    MAD_1_BLOCK = 1,  /* lists sectors 1-15 */
    MAD_2_BLOCK = 64, /* lists sectors 17-39, on a card that has them */
};

enum mad_state {
    MAD_OK,
    MAD_ABSENT, /* no directory, or no NDEF sector in it */
    MAD_UNREAD,
    MAD_BAD_CRC,
};

struct mad {
    enum mad_state state;
    unsigned block;        /* MAD_UNREAD and MAD_BAD_CRC: where that part of the directory starts */
    struct ndef_area area; /* the NDEF sectors, as far as the directory is known and valid */
};

struct mad mad_parse(const struct nfcgw_image *image);
/* ndef_find for a Classic card. It asks for the second directory only if the search gets there. */
struct ndef_message mad_find_message(const struct nfcgw_image *image);
/* Fails unless the card is formatted for NDEF, and all of its NDEF sectors are marked writable. */
enum nfcgw_status mad_writable_area(const struct nfcgw_image *image, struct ndef_area *area,
                                    struct nfcgw_error *error);

#endif
