/*
 * A simulated DESFire without keys: GetVersion, and one application with one free file, by native
 * commands or wrapped in APDUs. Blocks of ISO 14443-4 are not modelled, only their contents.
 */
#ifndef SIM_CHIPS_DESFIRE_H
#define SIM_CHIPS_DESFIRE_H

#include "sim/chips/tag.h"

void desfire_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                     struct sim_answer *answer);
void desfire_deselect(struct sim_tag *tag);

#endif
