/* A simulated MIFARE Classic card. It has no cipher, since readers hide that from the host. */
#ifndef SIM_CHIPS_CLASSIC_H
#define SIM_CHIPS_CLASSIC_H

#include "sim/chips/tag.h"

void classic_manufacture(struct sim_tag *tag);
bool classic_authenticate(struct sim_tag *tag, uint8_t block, enum nfcgw_key_slot slot,
                          const uint8_t key[NFCGW_CLASSIC_KEY_SIZE]);
void classic_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                     struct sim_answer *answer);

#endif
