/* The command sets of the simulated chips. Readers reach them through sim/chips/tag.h. */
#ifndef SIM_CHIPS_FAMILIES_H
#define SIM_CHIPS_FAMILIES_H

#include <string.h>

#include "sim/chips/tag.h"

/* Writes the factory contents into a zeroed tag whose chip and UID are set. */
void ultralight_manufacture(struct sim_tag *tag);
/* Restores the bytes that are fixed on a real chip: the UID, its BCC bytes and the BD byte. */
void ultralight_fix_constants(struct sim_tag *tag);
void ultralight_power_on(struct sim_tag *tag);
/* `answer` starts as silence. Unless it becomes an ACK or data, the caller deselects the tag. */
void ultralight_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                        struct sim_answer *answer);

/* What a READ shows of a page: the mirror replaces the stored bytes. */
void ultralight_show_page(struct sim_tag *tag, unsigned page, uint8_t shown[NFCGW_PAGE_SIZE]);
bool ultralight_page_locked(struct sim_tag *tag, unsigned page);
/* Writes a page; lock and CC bits can only be set. False if a counter would overflow. */
bool ultralight_store(struct sim_tag *tag, unsigned page, const uint8_t bytes[NFCGW_PAGE_SIZE]);

/* The Ultralight C's authentication. Whatever follows the challenge is taken as the response. */
void ultralight_c_challenge(struct sim_tag *tag, struct sim_answer *answer);
void ultralight_c_respond(struct sim_tag *tag, const uint8_t *command, size_t length,
                          struct sim_answer *answer);
void ultralight_c_end_challenge(struct sim_tag *tag);
/* The key in the cipher's order. */
void ultralight_c_key(struct sim_tag *tag, uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE]);

void classic_manufacture(struct sim_tag *tag);
/* Turns a Classic 1K into an EV1, whose hidden sector 17 holds `tag->signature`. */
void classic_add_hidden_sectors(struct sim_tag *tag);
/* Formats a card from the factory for NDEF, with an empty message. */
void classic_format_ndef(struct sim_tag *tag);
/* Adds an EV1's hidden sectors if the dump has them, or has a signature. */
void classic_copy_hidden_sectors(struct sim_tag *tag, const struct nfcgw_image *image);
bool classic_authenticate(struct sim_tag *tag, uint8_t block, enum nfcgw_key_slot slot,
                          const uint8_t key[NFCGW_CLASSIC_KEY_SIZE]);
void classic_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                     struct sim_answer *answer);

void desfire_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                     struct sim_answer *answer);
void desfire_deselect(struct sim_tag *tag);

/* Adds data to the answer. */
static inline void sim_answer_append(struct sim_answer *answer, const uint8_t *bytes, size_t length)
{
    answer->outcome = SIM_DATA;
    memcpy(answer->bytes + answer->length, bytes, length);
    answer->length += length;
}

#endif
