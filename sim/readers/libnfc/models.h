/*
 * Simulated libnfc readers that need more than a pty, so `nfcgw sim` does not list them. Start them
 * with sim_start_model.
 */
#ifndef SIM_READERS_LIBNFC_MODELS_H
#define SIM_READERS_LIBNFC_MODELS_H

#include "sim/model.h"

extern const struct sim_model acr122u_model;   /* needs tests/support/usb */
extern const struct sim_model pn532_i2c_model; /* needs tests/support/preload/i2cshim.c */

#endif
