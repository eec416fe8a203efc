/* MIFARE Classic: sectors, and the keys and access bits in the trailer that ends each one. */
#ifndef TAG_CLASSIC_H
#define TAG_CLASSIC_H

#include "tag/image.h"

enum {
    TRAILER_KEY_A = 0,
    TRAILER_ACCESS = 6,
    TRAILER_KEY_B = 10,
    ACCESS_BYTES = 4, /* three of access bits, and one for the user */

    /* A Classic 1K EV1 has two more sectors than it announces. An image keeps them as extras. */
    CLASSIC_HIDDEN_FIRST = 64,
    CLASSIC_SIGNATURE_BLOCK = 69, /* and the next one */
};

enum classic_action {
    CLASSIC_READ, /* of a trailer: its access bytes */
    CLASSIC_WRITE,
    CLASSIC_READ_KEY_B,
    CLASSIC_WRITE_KEYS,
};

unsigned classic_sector(unsigned block);
unsigned classic_first_block(unsigned block);
unsigned classic_trailer(unsigned block);
bool classic_is_trailer(unsigned block);

/*
 * Whether the access bits agree with their inverted copy. If they do not, the card blocks the
 * sector permanently.
 */
bool classic_access_is_valid(const uint8_t access[ACCESS_BYTES]);

/* Parts of the trailer of the sector that holds `block`; NULL when unknown. */
const uint8_t *classic_access(const struct nfcgw_image *image, unsigned block);
const uint8_t *classic_key(const struct nfcgw_image *image, unsigned block,
                           enum nfcgw_key_slot slot);
void classic_set_access(struct nfcgw_image *image, unsigned block, const uint8_t *access);
void classic_set_key(struct nfcgw_image *image, unsigned block, enum nfcgw_key_slot slot,
                     const uint8_t *key);
void classic_forget_key(struct nfcgw_image *image, unsigned block, enum nfcgw_key_slot slot);

/* Whether the access bits allow the action with this key. False if they are unknown. */
bool classic_allows(const struct nfcgw_image *image, unsigned block, enum nfcgw_key_slot slot,
                    enum classic_action action);
/* Whether the access bits allow the key in this slot to change the block to `bytes`. */
bool classic_allows_change(const struct nfcgw_image *image, unsigned block,
                           enum nfcgw_key_slot slot, const uint8_t bytes[NFCGW_BLOCK_SIZE]);
/* Finds the first slot whose key is known and may make that change. */
bool classic_find_writer(const struct nfcgw_image *image, unsigned block,
                         const uint8_t bytes[NFCGW_BLOCK_SIZE], enum nfcgw_key_slot *slot);

/* Sets the signature of a Classic 1K from its hidden blocks, if they hold one. */
void classic_take_signature(struct nfcgw_image *image);

#endif
